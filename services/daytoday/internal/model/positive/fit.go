package positive

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/odbayes/odbayes/internal/contract/fault"
	"github.com/odbayes/odbayes/internal/contract/wording"
	"github.com/odbayes/odbayes/internal/run/inference"
	"github.com/odbayes/odbayes/services/daytoday/internal/model"
	"github.com/odbayes/odbayes/services/daytoday/internal/model/counters"
	"github.com/odbayes/odbayes/services/daytoday/internal/model/crossing"
)

const (
	// maxLinks bounds the dense algebra, maxZones its other side, and maxWork the multiplications of a fit.
	maxLinks, maxZones, maxWork = 3000, 6000, 2e13
	// scoringBudget, in multiplications, sets how many days teach the variances.
	scoringBudget = 2e10
	// emptyLevel is that of a day on which so little moved that it shows no pattern.
	emptyLevel = 0.002
	// A fit meets a count to within fitTolerance of it, and a draw to within drawTolerance.
	fitTolerance, drawTolerance = 1e-5, 1e-3
)

// Options shape a fit.
type Options struct {
	// FirstDay is the first whose flows are given, and Seasons labels the effects of a season.
	FirstDay int
	Seasons  []string
	// TrustCounts fits every count.
	TrustCounts bool
	// GuessedRoutes means that the routes are not known, and so may put a lasting error on each link.
	GuessedRoutes bool
	// HeldOut has the counts that the fit is not to see.
	HeldOut []HeldOut
}

// fitter holds a fit in progress.
type fitter struct {
	*model.Problem
	*network
	options   Options
	review    *counters.Review
	projector *crossing.Projector
	scorer    *scorer

	// means has each link's count on a day of level 1. levels has each day's, or NaN if it has no count.
	means, levels []float64
	// counted lists the days that have a count and are not empty, and scored those that teach the variances.
	counted, scored []int
	// corrections multiplies each link's counts, to take out its lasting error.
	corrections []float64
	// whole means that the counts are of things that come one at a time.
	whole bool
	rank  int
}

// CheckSize refuses what is too large, before any of the work.
func CheckSize(p *model.Problem) error {
	n, m := newNetwork(&p.Routing), float64(p.Counted)
	if p.Counted <= maxLinks && n.firstLink <= maxZones && m*m*m*float64(len(p.Days)) <= maxWork {
		return nil
	}
	return fault.New(fault.TooLarge, "problem.days",
		"%s over %s is past the limit of %s links, or of %s for the days times the cube of the links; send fewer of either",
		wording.Count(p.Counted, "counted link"), wording.Count(len(p.Days), "day"), wording.Number(maxLinks), "2e13")
}

// MostDays is how many can have their flows given, since each keeps a factor of the links' overlaps.
func MostDays(p *model.Problem) int {
	const mostNumbers = 1.2e8
	return max(int(mostNumbers/float64(p.Counted*p.Counted)), 1)
}

func newFitter(ctx context.Context, p *model.Problem, options Options) (*fitter, error) {
	f := &fitter{Problem: p, network: newNetwork(&p.Routing), options: options, whole: true}
	var counts [][]float64
	for _, day := range p.Days {
		counts = append(counts, day.Counts)
		f.whole = f.whole && !slices.ContainsFunc(day.Counts, func(x float64) bool { return x > math.Floor(x) })
	}
	var err error
	if f.review, err = counters.Check(ctx, f.Matrix, counts, options.TrustCounts); err != nil {
		return nil, err
	}
	f.unit, f.projector, f.scorer = f.review.Unit(), f.NewProjector(), newScorer(f.network)
	f.rank = f.independentLinks()
	f.fitLevels()
	most := max(int(scoringBudget/f.scoreWork()), 2)
	for k := range min(most, len(f.counted)) {
		f.scored = append(f.scored, f.counted[k*len(f.counted)/min(most, len(f.counted))])
	}
	return f, nil
}

// fitLevels fits each count as its link's mean times its day's level.
func (f *fitter) fitLevels() {
	counts := f.review.Counts
	f.means, f.levels = make([]float64, f.Counted), slices.Repeat([]float64{1}, len(counts))
	ratio := func(n int, least float64, at func(k int) (count, size float64)) float64 {
		var sum, sizes float64
		for k := range n {
			if count, size := at(k); !math.IsNaN(count + size) {
				sum, sizes = sum+count, sizes+size
			}
		}
		if sizes < emptyLevel*least {
			return math.NaN()
		}
		return sum / sizes
	}
	for range 8 {
		for link := range f.means {
			f.means[link] = ratio(len(counts), 1, func(t int) (float64, float64) { return counts[t][link], f.levels[t] })
		}
		for t, day := range counts {
			// A day on which nothing moved still has flows that can be scaled.
			f.levels[t] = max(ratio(len(day), 0, func(link int) (float64, float64) { return day[link], f.means[link] }), 1e-6)
		}
	}
	for t, level := range f.levels {
		if level > emptyLevel {
			f.counted = append(f.counted, t)
		}
	}
}

// observe readies some counts for projection. doubts may be nil.
func (f *fitter) observe(counts, doubts []float64) *observation {
	byLink := func() []float64 { return make([]float64, f.Counted) }
	o := &observation{
		target: f.NewTarget(), errors: byLink(), doubts: byLink(), multipliers: byLink(),
		flows: make([]float64, f.Matrix.Routes()), tilts: make([]float64, f.Matrix.Routes()),
	}
	copy(o.target.Counts, counts)
	copy(o.doubts, doubts)
	for link, count := range counts {
		if !math.IsNaN(count) {
			o.errors[link] = f.review.Variance(count)
			o.target.Tolerance[link] = fitTolerance * (count + 100*f.unit)
		}
	}
	return o
}

func (f *fitter) observeDay(t int) *observation {
	counts := slices.Clone(f.review.Counts[t])
	for link, count := range counts {
		counts[link] = count * f.corrections[link]
		if math.IsInf(f.corrections[link], 1) { // its counts are all 0, and are not believed
			counts[link] = math.NaN()
		}
	}
	return f.observe(counts, f.review.Doubts[t])
}

// slacken weighs the counts' errors against the scatter of flows near the given ones.
func (f *fitter) slacken(o *observation, flows []float64, v *scatter) {
	dispersion := f.scorer.dispersion(flows, v)
	for link, variance := range o.errors {
		// The floor keeps exact counts that depend on each other from making the curvature singular.
		o.target.Slack[link] = (v[countScatter]*variance+o.doubts[link])/dispersion + 1e-7*math.Sqrt(variance)
	}
}

// project starts from the seed times a level. The tilts are from the seed itself.
func (f *fitter) project(o *observation, seed []float64, level float64) {
	p := f.projector
	floats.ScaleTo(o.flows, level, seed)
	clear(p.Multipliers)
	p.Project(o.flows, o.target, nil)
	copy(o.multipliers, p.Multipliers)
	for route, flow := range o.flows {
		o.tilts[route] = math.Log(flow / seed[route])
	}
}

// fitScatter moves some variances to their most probable values, given projected observations.
// It returns the log likelihood and the expected squares before its last step.
func (f *fitter) fitScatter(
	ctx context.Context, v *scatter, b *belief, observations []*observation, steps int,
) (logLikelihood float64, expected scatter) {
	const settled = 0.03
	for step := 0; step < steps && ctx.Err() == nil; step++ {
		var seen scatter
		logLikelihood, expected = 0, scatter{}
		for k := 0; k < len(observations) && ctx.Err() == nil; k++ {
			logLikelihood += f.scorer.logLikelihood(observations[k], v)
			f.scorer.addSquares(&seen, &expected, observations[k], v)
		}
		if b.update(v, &seen, &expected) < settled {
			break
		}
	}
	return logLikelihood, expected
}

// dailyBelief takes the counts' noise as known where redundant counts have measured it.
func (f *fitter) dailyBelief(usualFlow float64) *belief {
	const measured = 4
	b := &belief{}
	for kind := range b.usual {
		b.usual[kind], b.freedom[kind] = 0.01, 1
	}
	b.usual[poissonScatter], b.freedom[poissonScatter] = min(usualFlow/50, 1), 0.5
	if f.whole {
		b.usual[poissonScatter], b.least[poissonScatter] = 1, 1
	}
	// With few days, their own departures cannot be told from lasting ones.
	b.usual[routeScatter] += 0.1 / float64(len(f.counted))
	if f.DailySD > 0 {
		b.usual[routeScatter], b.freedom[routeScatter] = f.DailySD*f.DailySD, 0
	}
	b.usual[countScatter], b.freedom[countScatter] = f.review.Noise*f.review.Noise, 2
	if f.review.Freedom >= measured || f.review.Noise == 0 {
		b.freedom[countScatter] = 0
	}
	if len(f.counted) == 1 { // the lasting pattern has all the error
		b.usual[countScatter], b.freedom = 0, scatter{}
	}
	return b
}

// A pattern is one account of the lasting flows, and of how days stray from them.
type pattern struct {
	// weight is its posterior chance.
	weight float64
	// usual has the flows on a day of level 1, and the counts that hold them.
	usual *observation
	// lasting and daily are the scatter of the truth about those flows, and of a day about the truth.
	// spreads has the part of the first that is each route's own, as a squared coefficient of variation.
	lasting, daily scatter
	spreads        []float64
	// days has the scored days, projected, and logLikelihood and expected are as fitScatter gives them.
	days          []*observation
	logLikelihood float64
	expected      scatter
}

// fitDays learns the daily scatter about a pattern.
func (f *fitter) fitDays(ctx context.Context, p *pattern, b *belief) error {
	p.daily = b.usual
	for round, steps := range [...]int{4, 10} {
		if err := inference.Announce(ctx, "learning how days vary, pass %d of 2", round+1); err != nil {
			return err
		}
		p.days = p.days[:0]
		for k := 0; k < len(f.scored) && ctx.Err() == nil; k++ {
			p.days = append(p.days, f.projectDay(f.scored[k], p, p.usual.flows))
		}
		p.logLikelihood, p.expected = f.fitScatter(ctx, &p.daily, b, p.days, steps)
	}
	return ctx.Err()
}

// projectDay takes a seed for a day of level 1.
func (f *fitter) projectDay(t int, p *pattern, seed []float64) *observation {
	o := f.observeDay(t)
	f.slacken(o, floats.ScaleTo(o.flows, f.levels[t], seed), &p.daily)
	f.project(o, seed, f.levels[t])
	return o
}
