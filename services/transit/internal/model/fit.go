package model

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/odbayes/odbayes/internal/run/inference"
	"github.com/odbayes/odbayes/libs/numerics/dense"
	"github.com/odbayes/odbayes/libs/numerics/random"
	"github.com/odbayes/odbayes/services/transit/internal/model/pattern"
)

const (
	// A cell has at least so many riders, each surveyed one counting as many more.
	fewestInCell = 20
	// mostCells bounds one route, and sharedCells the root of the sum of squares over all routes and groups.
	mostCells, sharedCells = 1000, 2500
	// mostLearntStops bounds the routes whose counts are regressed, at a cost of the cube of the stops.
	mostLearntStops = 400
	// strataBudget, in multiplications, sets how many blocks can have their own shares.
	strataBudget = 1e10
	// The fit takes so many scoring steps, none longer than longestStep in any pair.
	scoringSteps, longestStep = 5, 1.5
	// padRiders for each stop, spread over all pairs, give shares to the stops that nobody used.
	padRiders = 0.02
)

// Fit is the Laplace approximation to the posterior of a route's pattern.
type Fit struct {
	posterior           *pattern.Posterior
	width, vehicleTrips int
	// margins has the padded counts of each group of trips.
	margins []margins
	// TripDispersion is κ, and BusChance the posterior chance of a bus's prior.
	TripDispersion, BusChance float64
}

// fitter holds a fit in progress.
type fitter struct {
	*Fit
	route   *Route
	space   *pattern.Space
	strata  []stratum
	padding margins
	shares  []float64

	overdispersion
	// gain is 0 until a survey's has been measured.
	gain float64
	// theta is the route's, and thetas has that of each group.
	theta  []float64
	thetas [][]float64
}

// Learn gives routes the default model. tripDispersion is κ, or 0 to estimate it.
func Learn(ctx context.Context, routes []*Route, tripDispersion float64) error {
	return learn(ctx, routes, tripDispersion, usualAllowance)
}

func learn(ctx context.Context, routes []*Route, tripDispersion float64, a allowance) error {
	groups := 0
	for _, r := range routes {
		r.groupTrips()
		groups += len(r.groups)
	}
	cells := min(int(sharedCells/math.Sqrt(float64(groups))), mostCells)
	for k, r := range routes {
		if err := inference.Announce(ctx, "fitting route %d of %d", k+1, len(routes)); err != nil {
			return err
		}
		f := newFitter(r, cells)
		if err := f.fit(ctx, tripDispersion, a); err != nil {
			return err
		}
		r.Fit = f.Fit
	}
	return nil
}

func newFitter(r *Route, cells int) *fitter {
	n := len(r.Stops)
	f := &fitter{Fit: &Fit{width: n}, route: r, overdispersion: usualOverdispersion}
	for _, p := range r.Patterns {
		f.vehicleTrips += len(p.Trips)
	}
	riders := r.Entropy()
	f.pad(riders)
	f.sumGroups()
	fewest := float64(fewestInCell)
	if r.survey != nil {
		fewest /= 1 + fewestInCell*min(floats.Sum(r.survey.counts)/floats.Sum(riders), 1)
	}
	if n > mostLearntStops {
		cells = 0
	}
	f.space = pattern.NewSpace(riders, n, fewest, cells)
	if n <= mostLearntStops {
		cost := math.Pow(float64(len(f.space.Cells)), 2)*float64(n+8) + 50*math.Pow(float64(n), 3)
		f.strata = r.strata(1 + int(strataBudget/cost))
	}
	f.theta = slices.Clone(f.space.Mean())
	for range r.groups {
		f.thetas = append(f.thetas, slices.Clone(f.theta))
	}
	return f
}

// pad sets the padding, which has the shape of a square table and a trace in every pair.
func (f *fitter) pad(riders []float64) {
	const trace = 1e-4
	n := f.width
	factor := quotient(padRiders*float64(n), floats.Sum(riders))
	f.padding = make(margins, 2*n)
	for destination := range n {
		for origin := range destination {
			added := trace + factor*riders[origin*n+destination]
			f.padding[2*origin+1] += added
			f.padding[2*destination] += added
		}
	}
}

func (f *fitter) sumGroups() {
	for range f.route.groups {
		f.margins = append(f.margins, slices.Clone(f.padding))
	}
	for _, trips := range f.route.kinds() {
		floats.Add(f.margins[trips[0].group], marginsOf(trips, f.width))
	}
	for _, m := range f.margins {
		f.shares = append(f.shares, floats.Sum(m))
	}
	floats.Scale(1/floats.Sum(f.shares), f.shares)
}

// fit climbs to the mode under one wide prior, and then weighs all the priors by the evidence there.
func (f *fitter) fit(ctx context.Context, tripDispersion float64, a allowance) error {
	f.regress(ctx, nil)
	for step := 1; ctx.Err() == nil; step++ {
		data := pattern.Data{Shares: f.shares, Between: periodSpread, Inflation: a.inflation}
		for range f.shares {
			data.Counts = append(data.Counts, f.space.NoEvidence())
		}
		f.regress(ctx, data.Counts)
		f.TripDispersion = cmp.Or(tripDispersion, f.tripDispersion())
		confounding := a.confounding * f.confounding()
		data.Confounding = busSpread.Times(math.Sqrt(confounding))
		// Its size is itself a guess, so counts that are much confounded cannot say how large θ is.
		data.Trust = math.Exp(-2 * confounding)
		if f.route.survey != nil && len(f.space.Cells) > 0 {
			data.Survey, data.Inflation = f.surveyEvidence(ctx), a.surveyedInflation
		}
		if step == scoringSteps || len(f.space.Cells) == 0 {
			f.weighPriors(data)
			break
		}
		mode := f.space.Posterior(data, []pattern.Prior{{Spread: busSpread, Weight: 1}}).Mode()
		approach(f.theta, mode.Route)
		for g, theta := range mode.Groups {
			approach(f.thetas[g], theta)
		}
	}
	return ctx.Err()
}

func (f *fitter) weighPriors(data pattern.Data) {
	sums := 1.0
	if len(f.strata) > 0 {
		sums = summed(f.trips)
	}
	f.posterior = f.space.Posterior(data, priorsOf(f.route.busChance(f.allMargins(), sums), sums))
	weights := f.posterior.Weights
	f.BusChance = floats.Sum(weights[len(weights)/2:])
}

func approach(theta, target []float64) {
	floats.Sub(target, theta)
	floats.AddScaled(theta, longestStep/max(floats.Norm(target, math.Inf(1)), longestStep), target)
}

// regress adds each group's evidence, if any is wanted, and then estimates the overdispersion afresh.
func (f *fitter) regress(ctx context.Context, evidence []pattern.Evidence) {
	var weights [][]float64
	for _, theta := range f.thetas {
		weights = append(weights, exponentiate(make([]float64, pairs(f.width)), theta, f.width))
	}
	cells := f.space.Cells
	b := newBalancer(f.width, 2*routeSweeps)
	padded := make(margins, 2*f.width)
	scratch := dense.New(len(cells), len(cells))
	var squares []meanSquare
	for k := 0; k < len(f.strata) && ctx.Err() == nil; k++ {
		s := &f.strata[k]
		floats.AddTo(padded, s.margins, f.padding)
		b.balance(padded, weights[s.group])
		r := s.regress(b.means)
		if r == nil {
			continue
		}
		squares = append(squares, r.squares()...)
		if evidence != nil && len(cells) > 0 {
			r.addTo(evidence[s.group], cells, f.overdispersion, scratch)
		}
	}
	for g, e := range evidence {
		f.space.Centre(e, f.thetas[g])
	}
	f.overdispersion = fitOverdispersion(squares)
}

func (f *Fit) allMargins() margins {
	all := make(margins, 2*f.width)
	for _, m := range f.margins {
		floats.Add(all, m)
	}
	return all
}

// Riders counts the route's, with the padding.
func (f *Fit) Riders() float64 { return floats.Sum(f.allMargins()) / 2 }

// PriorShare is the variance that is left in the route's table, over what it had before the data.
func (f *Fit) PriorShare() float64 {
	return min(quotient(f.tableVariance(f.posterior), f.tableVariance(f.posterior.Unconditioned())), 1)
}

// tableVariance sums that of the root of each pair's riders, over a few draws with a seed of their own.
func (f *Fit) tableVariance(p *pattern.Posterior) (sum float64) {
	const draws = 24
	all := f.allMargins()
	stream := random.New(0, 0)
	w := pattern.NewWorkspace(p)
	b := newBalancer(f.width, routeSweeps)
	weights, means := make([]float64, pairs(f.width)), make([]float64, pairs(f.width))
	for draw := range draws {
		p.Draw(w, stream)
		b.balance(all, exponentiate(weights, w.Route, f.width))
		for cell, riders := range b.means {
			gap := math.Sqrt(riders) - means[cell]
			means[cell] += gap / float64(draw+1)
			sum += gap * (math.Sqrt(riders) - means[cell])
		}
	}
	return sum
}
