package model

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/odbayes/odbayes/internal/run/inference"
	"github.com/odbayes/odbayes/internal/testenv"
	"github.com/odbayes/odbayes/internal/testenv/stattest"
	"github.com/odbayes/odbayes/libs/numerics/random"
	"github.com/odbayes/odbayes/libs/numerics/special"
)

// lawOf enumerates a trip's square tables, with their chances under Π weight^T / T!.
func lawOf(c Counts, theta []float64) (tables [][]int64, chances []float64) {
	n := c.Stops()
	on, off, allowed := make([]int64, n), make([]int64, n), make([]bool, n*n)
	for j := range n {
		on[j], off[j] = c.On(j), c.Off(j)
		for i := range j {
			allowed[i*n+j] = true
		}
	}
	tables = stattest.Tables(on, off, allowed)
	logWeights := make([]float64, len(tables))
	for k, table := range tables {
		for cell, riders := range table {
			logWeights[k] += float64(riders)*theta[cell] - special.LogFactorial(riders)
		}
	}
	return tables, stattest.Normalise(logWeights)
}

func TestExchangesBringATableToItsLaw(t *testing.T) {
	const n, draws = 6, 20_000
	c, stream := Counts{0, 3, 0, 2, 2, 2, 2, 1, 2, 0, 2, 0}, random.New(1, 0)
	theta := make([]float64, n*n)
	for cell := range theta {
		theta[cell] = 0.8 * stream.Normal()
	}
	tables, chances := lawOf(c, theta)
	dealWith := func(sweeps int) func() []int64 {
		d := newPatternDealer(n, 1, sweeps, stream)
		d.begin(&Fit{width: n, vehicleTrips: 1, margins: []margins{make(margins, 2*n).set(c)}, TripDispersion: math.Inf(1)}, [][]float64{theta})
		return func() []int64 {
			table := make([]int64, n*n)
			for _, j := range d.deal(nil, 0, c, sequence(n)) {
				table[j.origin*n+j.destination] += j.riders
			}
			return table
		}
	}
	stattest.MatchTables(t, tables, chances, draws, dealWith(exactSweeps))

	// The default is allowed a tenth of an sd.
	deal, cells := dealWith(usualSweeps), make([][]float64, n*n)
	for range draws {
		for cell, riders := range deal() {
			cells[cell] = append(cells[cell], float64(riders))
		}
	}
	for cell, drawn := range cells {
		var values []float64
		for _, table := range tables {
			values = append(values, float64(table[cell]))
		}
		mean, sd := stat.PopMeanStdDev(values, chances)
		stattest.Mean(t, "a cell", drawn, mean, sd/10+1e-9)
	}
}

func TestFreePairsAreThoseThatTheFlowNetworkLeavesFree(t *testing.T) {
	stream := random.New(1, 0)
	for range 2000 {
		n := 2 + stream.Below(7)
		c, _ := ride(stream, 2*stream.Float64(), uniformChances(stream, n, 1))
		space, err := c.Space(t.Context())
		testenv.Check(t, err)
		free := c.freePairs()
		for j := range n {
			for i := range j {
				if free[pair(i, j)] != space.Free[i*n+j] {
					t.Fatalf("in %v, the pair %d, %d is free: %v", c, i, j, free[pair(i, j)])
				}
			}
		}
	}
}

// miscounted has trips whose counters err at random, and also miss a share of the boardings.
func miscounted(stream *random.Stream, trips int, chance, missed float64) (r *Route, distance float64) {
	chances := uniformChances(stream, 12, 0.4)
	var all []Counts
	for range trips {
		counts, _ := ride(stream, 5, chances)
		load := int64(0)
		for m, n := range counts {
			load += sign(m) * n
			if m%2 == 1 {
				distance += float64(load)
				counts[m] -= stream.Binomial(n, missed)
			}
			wrong := stream.Binomial(counts[m], chance)
			counts[m] += wrong - 2*stream.Binomial(wrong, 0.5)
		}
		all = append(all, counts)
	}
	return routeOf(all...), distance
}

func TestUnbalancedTripsMeasureTheCountersError(t *testing.T) {
	r, _ := miscounted(random.New(1, 0), 2000, 0.1, 0.05)
	r.DoubtCounts(0)
	// Missing boardings adds half its chance, and the trips that balance by luck are not counted.
	stattest.Near(t, "the chance", r.CounterError.Chance, 0.135, 0.025)
	stattest.Near(t, "the drift", r.CounterError.Drift, 0.055, 0.012)
}

func TestRecountedDistancesCoverTheTruth(t *testing.T) {
	for _, missed := range []float64{0, 0.03} {
		stream, covered, runs := random.New(1, 0), 0.0, stattest.Scale(60)
		for run := range uint64(runs) {
			r, truth := miscounted(stream, 12, 0.1, missed)
			r.DoubtCounts(0)
			draws := stattest.Collect(t, posteriorOf(t, Options{TotalsOnly: true}, r), run, inference.Schedule{Draws: 79, Thin: 1})
			distances := slices.Sorted(slices.Values(draws["passenger_distance"][0]))
			if distances[1] <= truth && truth <= distances[77] {
				covered++
			}
		}
		// A bias that twelve trips cannot show is allowed five points.
		t.Logf("with %v of boardings missed, %.1f%% of %d runs are covered", missed, 100*covered/float64(runs), runs)
		stattest.Near(t, "the coverage", covered/float64(runs), 0.95, 0.05+3*math.Sqrt(0.05*0.95/float64(runs)))
	}
}

func TestEveryDrawnTableMatchesThatDrawsLoads(t *testing.T) {
	stream := random.New(1, 0)
	r, _ := miscounted(stream, 20, 0.1, 0)
	crowded, _ := ride(stream, 300, uniformChances(stream, 12, 0.4))
	r.Patterns[0].Trips = append(r.Patterns[0].Trips, routeOf(crowded).Patterns[0].Trips[0])
	r.Patterns[0].Trips[20].ID = "crowded"
	r.DoubtCounts(0)
	testenv.Check(t, Learn(t.Context(), []*Route{r}, 0))
	model := posteriorOf(t, Options{}, r)
	draws := stattest.Collect(t, model, 1, inference.Schedule{Draws: 30, Thin: 1})
	next := draws.Tables(model.Variables()[0], 21*12*12)
	for draw := range 30 {
		tables := next()
		for k, trip := range r.Patterns[0].Trips {
			on, off := stattest.Totals(tables[k*144:][:144], 12)
			load := int64(0)
			for stop := range 11 {
				load += on[stop] - off[stop]
				stattest.Near(t, "a load", draws["load"][k*11+stop][draw], float64(load), 0)
				if trip.Balanced && (on[stop] != trip.Counts.On(stop) || off[stop] != trip.Counts.Off(stop)) {
					t.Fatalf("trip %s balances, and a draw changes its counts at stop %d", trip.ID, stop)
				}
			}
		}
	}
}
