package model

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/odbayes/odbayes/internal/run/inference"
	"github.com/odbayes/odbayes/internal/testenv"
	"github.com/odbayes/odbayes/internal/testenv/stattest"
	"github.com/odbayes/odbayes/libs/numerics/random"
	"github.com/odbayes/odbayes/libs/numerics/table"
)

// routeOf pools trips that serve the same stops, a unit apart, under uniform priors.
func routeOf(trips ...Counts) *Route {
	n := trips[0].Stops()
	r := &Route{Priors: slices.Repeat([]Alighting{{1, 1}}, n), Patterns: make([]Pattern, 1)}
	for stop := range n {
		r.Stops, r.Patterns[0].Stops = append(r.Stops, fmt.Sprint(stop)), append(r.Patterns[0].Stops, stop)
	}
	r.Labels = r.Stops
	for i, c := range trips {
		trip := Trip{ID: fmt.Sprint(i), Counts: c.Correct(), Distances: slices.Repeat([]float64{1}, n)}
		trip.Balanced, trip.Rank = slices.Equal(c, trip.Counts), i
		for _, count := range c {
			trip.Observed = append(trip.Observed, float64(count))
		}
		r.Patterns[0].Trips = append(r.Patterns[0].Trips, trip)
	}
	return r
}

func posteriorOf(t *testing.T, options Options, r *Route) *Posterior {
	t.Helper()
	p, err := New(t.Context(), []*Route{r}, options)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

// ride follows each rider along a route, and returns the counts and the square table.
func ride(stream *random.Stream, demand float64, chances []float64) (Counts, []int64) {
	return rideInOrder(stream, demand, chances, 1)
}

func rideInOrder(stream *random.Stream, demand float64, chances []float64, order int) (Counts, []int64) {
	n := len(chances) / order
	counts, trips := make(Counts, 2*n), make([]int64, n*n)
	for origin := range n - 1 {
		for range stream.Poisson(demand * stream.Exponential()) {
			stop := origin + 1
			for stop < n-1 && stream.Float64() > chances[stop*order+min(stop-origin, order)-1] {
				stop++
			}
			counts[2*origin+1]++
			counts[2*stop]++
			trips[origin*n+stop]++
		}
	}
	return counts, trips
}

func uniformChances(stream *random.Stream, n int, most float64) []float64 {
	chances := make([]float64, n)
	for stop := range chances {
		chances[stop] = most * stream.Float64()
	}
	return chances
}

func marginsOfTable(c Counts) (on, off []int64, allowed []bool) {
	for i := range c.Stops() {
		on, off = append(on, c.On(i)), append(off, c.Off(i))
		for j := range c.Stops() {
			allowed = append(allowed, i < j)
		}
	}
	return on, off, allowed
}

// This is Theorem 2 of Li (2009).
func TestMaximumLikelihoodIsTheProportionalFitAndChancesSumToOne(t *testing.T) {
	stream := random.New(1, 0)
	for _, demand := range []float64{0.7, 4, 300} {
		const n = 20
		counts, _ := ride(stream, demand, uniformChances(stream, n, 0.5))
		space, err := counts.Space(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		fit := table.NewBalancer(space)
		fit.Balance(t.Context(), make([]float64, n*n), 1e-12)
		estimate := routeOf(counts).Estimate()
		for cell, got := range routeOf(counts).MaximumLikelihood() {
			stattest.Near(t, fmt.Sprint("cell ", cell), got, fit.Expected[cell]+float64(space.Fixed[cell]), 1e-8)
		}
		for origin := range n - 1 {
			stattest.Near(t, "a row of chances", floats.Sum(estimate.Probabilities[origin*n:][:n]), 1, 1e-12)
		}
	}
}

func TestTablesMatchEnumeration(t *testing.T) {
	// The second has enough riders to be drawn origin by origin.
	for _, counts := range []Counts{{0, 4, 1, 3, 3, 2, 2, 1, 4, 0}, {0, 90, 30, 50, 45, 20, 85, 0}} {
		tables := stattest.Tables(marginsOfTable(counts))
		logWeights := make([]float64, len(tables))
		for k, trips := range tables {
			for _, n := range trips {
				logWeights[k] -= stattest.LogGamma(float64(n) + 1)
			}
		}
		model, n := posteriorOf(t, Options{}, routeOf(counts)), stattest.Scale(30_000)
		draws := stattest.Collect(t, model, 1, inference.Schedule{Draws: n, Thin: 1})
		stattest.MatchTables(t, tables, stattest.Normalise(logWeights), n, draws.Tables(model.Variables()[0], counts.Stops()*counts.Stops()))
		cell := draws["trips"][1]
		stattest.Near(t, "the correlation of successive draws", stat.Correlation(cell[1:], cell[:n-1], nil), 0, stattest.Sigmas/math.Sqrt(float64(n)))
	}
}

func TestDrawsAgreeWithTheClosedForm(t *testing.T) {
	r := routeOf(Counts{0, 4, 1, 3, 3, 2, 5, 0}, Counts{0, 9, 4, 1, 2, 0, 4, 0})
	model := posteriorOf(t, Options{}, r)
	draws, estimate := stattest.Collect(t, model, 1, inference.Schedule{Draws: 20_000, Thin: 1}), r.Estimate()
	stattest.Mean(t, "the chance at stop 1", draws["alighting_chance"][0], (1.0+5)/(2+13), 0)
	for element, cell := range model.Variables()[1].Present.All() {
		stattest.Mean(t, "an expected count", draws["expected_trips"][element], estimate.Expected[cell], 1e-9)
		stattest.Mean(t, "a probability", draws["probability"][element], estimate.Probabilities[cell], 1e-9)
	}
	stattest.Mean(t, "the passenger distance", draws["passenger_distance"][0], 4+6+5+9+6+4, 1e-9)
}

func calibrate(t *testing.T, route func(small, large Counts) *Route) *stattest.Calibration {
	t.Helper()
	stream := random.New(1, 1)
	ranks := stattest.NewCalibration(stream)
	for run := range uint64(stattest.Scale(1000)) {
		chances := uniformChances(stream, 5, 1)
		small, first := ride(stream, 5, chances)
		large, second := ride(stream, 100, chances)
		r := route(small, large)
		draws := stattest.Collect(t, posteriorOf(t, Options{}, r), run, inference.Schedule{Draws: stattest.CalibrationDraws, Thin: 1})
		ranks.Add("a chance", chances[2], draws["alighting_chance"][1])
		ranks.Add("a cell", float64(first[2]), draws["trips"][1])
		if len(r.Patterns[0].Trips) == 2 { // a third trip would shift the totals
			ranks.Add("a total", float64(first[3]+second[3]), draws["total_trips"][2])
		}
	}
	return ranks
}

func TestFirstOrderIsCalibrated(t *testing.T) {
	calibrate(t, func(small, large Counts) *Route { return routeOf(small, large) }).Check(t)
}

func TestCalibrationFindsASamplerThatCountsATripTwice(t *testing.T) {
	calibrate(t, func(small, large Counts) *Route { return routeOf(small, large, large) }).CheckFails(t)
}

func TestUnlikeTripsAreToldFromLikeOnes(t *testing.T) {
	stream := random.New(1, 0)
	shared := uniformChances(stream, 12, 0.5)
	var like, unlike []Counts
	for range 40 {
		a, _ := ride(stream, 20, shared)
		b, _ := ride(stream, 20, uniformChances(stream, 12, 0.5))
		like, unlike = append(like, a), append(unlike, b)
	}
	if _, chance := routeOf(like...).Unlikeness(); chance < 1e-3 {
		t.Errorf("like trips have a chance of %g", chance)
	}
	if _, chance := routeOf(unlike...).Unlikeness(); chance > 1e-9 {
		t.Errorf("unlike trips have a chance of %g", chance)
	}
}

// leastChange finds, by dynamic programming over the load, the fewest riders that must be changed.
func leastChange(c Counts, most int64) int64 {
	costs := map[int64]int64{0: 0}
	for m, observed := range c {
		next := map[int64]int64{}
		for load, cost := range costs {
			for n := int64(0); n <= most && load+sign(m)*n >= 0 && (n == 0 || m < len(c)-1); n++ {
				after, total := load+sign(m)*n, cost+max(n-observed, observed-n)
				if known, ok := next[after]; !ok || total < known {
					next[after] = total
				}
			}
		}
		costs = next
	}
	return costs[0]
}

func TestCorrectionIsFeasibleAndAsSmallAsCanBe(t *testing.T) {
	stream := random.New(1, 0)
	for run := range 600 {
		size := []float64{0.5, 2, 1e7}[run%3]
		observed := make(Counts, 2*(2+stream.Below(4)))
		for m := range observed {
			observed[m] = stream.Poisson(size * stream.Exponential())
		}
		fixed, change := observed.Correct(), int64(0)
		for m, n := range fixed {
			change += max(n-observed[m], observed[m]-n)
		}
		if deepest, final := fixed.Shortfall(); deepest != 0 || final != 0 || slices.Min(fixed) < 0 || fixed[len(fixed)-1] != 0 {
			t.Fatalf("%v became %v, which no vehicle could have", observed, fixed)
		}
		if size < 10 && change != leastChange(observed, slices.Max(observed)) {
			t.Fatalf("%v became %v, but %d changes are enough", observed, fixed, leastChange(observed, slices.Max(observed)))
		}
	}
}

func TestRoundingKeepsTheTotalsOfSmallAverages(t *testing.T) {
	if got, want := Round([]float64{0, 0.4, 0.3, 0.4, 0.3, 0.4, 0.6, 0}), (Counts{0, 0, 0, 1, 1, 0, 0, 0}); !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestTrueCountsMatchEnumeration(t *testing.T) {
	const chance = 0.2
	trip := routeOf(Counts{0, 3, 4, 2, 2, 0}).Patterns[0].Trips[0]
	m := newMiscount(trip, chance)
	var paths [][]int64
	var logWeights []float64
	for code := range int64(20 * 20 * 20) {
		on, off, again := code%20, code/20%20, code/400
		if path := []int64{0, on, off, again, on - off + again, 0}; off <= on {
			logWeight := 0.0
			for k := 1; k < 5; k++ {
				logWeight += logMiscount(trip.Observed[k], path[k], chance) - math.Log1p(float64(path[k]))
			}
			paths, logWeights = append(paths, path), append(logWeights, logWeight)
		}
	}
	counts, stream := make(Counts, 6), random.New(1, 0)
	stattest.MatchTables(t, paths, stattest.Normalise(logWeights), 30_000, func() []int64 {
		m.draw(counts, stream)
		return counts
	})
}

// The errors here are made rider by rider, and not from the model's own likelihood or prior.
func TestPassengerDistanceCoversTheTruthUnderCountingErrors(t *testing.T) {
	testenv.OnlyLong(t)
	const chance, stops = 0.1, 20
	stream, covered, runs := random.New(1, 0), 0.0, stattest.Scale(300)
	for run := range uint64(runs) {
		chances, truth := uniformChances(stream, stops, 0.4), 0.0
		var trips []Counts
		for range 5 {
			counts, _ := ride(stream, 4, chances)
			load := int64(0)
			for m, n := range counts {
				if load += sign(m) * n; m%2 == 1 {
					truth += float64(load)
				}
				wrong := stream.Binomial(n, chance)
				counts[m] += wrong - 2*stream.Binomial(wrong, 0.5)
			}
			trips = append(trips, counts)
		}
		model := posteriorOf(t, Options{CountingError: chance, TotalsOnly: true}, routeOf(trips...))
		distances := stattest.Collect(t, model, run, inference.Schedule{Draws: 199, Thin: 1})["passenger_distance"][0]
		if slices.Sort(distances); distances[4] <= truth && truth <= distances[194] {
			covered++
		}
	}
	share := covered / float64(runs)
	if t.Logf("covered in %.1f%% of %d runs", 100*share, runs); share < 0.9 || share > 0.99 {
		t.Error("that is outside 90 to 99%")
	}
}

func TestDrawsAllocateNothing(t *testing.T) {
	route := func() *Route { return routeOf(Counts{0, 4, 1, 3, 3, 2, 5, 0}, Counts{0, 90, 30, 50, 45, 20, 85, 0}) }
	surveyed := route()
	surveyed.AddSurvey(t.Context(), surveyed.Entropy(), 3)
	learnt := route()
	learnt.DoubtCounts(0.1)
	learnt.Patterns[0].Trips[0].Periods = 1
	testenv.Check(t, Learn(t.Context(), []*Route{learnt}, 0))
	filtered := Options{CountingError: 0.1}
	for r, options := range map[*Route]Options{
		route(): filtered, withOrder(2, route()): filtered, surveyed: filtered,
		learnt: {Profiles: true, Capacity: 9, Periods: []string{"AM"}},
	} {
		model := posteriorOf(t, options, r)
		chain, draw := model.NewChain(random.New(1, 0)), inference.NewDraw(model.Variables())
		if n := testing.AllocsPerRun(100, func() { chain.Step(); chain.Read(draw) }); n > 0 {
			t.Errorf("a draw of %s makes %v allocations", model.Name(), n)
		}
	}
}
