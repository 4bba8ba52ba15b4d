package model

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/odbayes/odbayes/internal/run/inference"
	"github.com/odbayes/odbayes/internal/testenv"
	"github.com/odbayes/odbayes/internal/testenv/stattest"
	"github.com/odbayes/odbayes/libs/numerics/random"
)

func withOrder(order int, r *Route) *Route {
	r.Priors = slices.Repeat([]Alighting{{1, 1}}, order*len(r.Stops))
	return r
}

// logMarginal is the log chance of some square tables given their boardings, up to a constant, with
// uniform chances integrated out. It follows each journey by the definition. It also returns the
// evidence for each chance.
func logMarginal(tables []int64, n, order int, skipped []int) (float64, []Alighting) {
	sum, seen := 0.0, make([]Alighting, n*order)
	for cell, count := range tables {
		trip, origin, destination := cell/(n*n), cell/n%n, cell%n
		sum -= stattest.LogGamma(float64(count) + 1)
		aboard := 0
		for stop := origin + 1; stop <= destination && stop < n-1; stop++ {
			if stop == skipped[trip] {
				continue
			}
			aboard++
			if a := &seen[stop*order+min(aboard, order)-1]; stop == destination {
				a.Alighted += float64(count)
			} else {
				a.Stayed += float64(count)
			}
		}
	}
	for _, a := range seen {
		sum += stattest.LogGamma(1+a.Alighted) + stattest.LogGamma(1+a.Stayed) - stattest.LogGamma(2+a.Alighted+a.Stayed)
	}
	return sum, seen
}

// Two trips are pooled, and in the second layout one of them skips a stop.
func TestHigherOrdersMatchEnumeration(t *testing.T) {
	const n = 6
	first, second := Counts{0, 3, 1, 2, 1, 2, 2, 1, 2, 0, 2, 0}, Counts{0, 2, 0, 1, 1, 1, 0, 0, 2, 1, 2, 0}
	var tables [][]int64
	for _, a := range stattest.Tables(marginsOfTable(first)) {
		for _, b := range stattest.Tables(marginsOfTable(second)) {
			tables = append(tables, slices.Concat(a, b))
		}
	}
	for _, c := range []struct {
		order, skipped int
		reference      bool
	}{{1, -1, false}, {2, -1, false}, {2, -1, true}, {3, -1, false}, {3, 3, false}, {3, 3, true}, {4, -1, false}} {
		t.Run(fmt.Sprintf("%+v", c), func(t *testing.T) {
			r := withOrder(c.order, routeOf(first, second))
			if c.skipped >= 0 {
				short := routeOf(slices.Delete(slices.Clone(second), 6, 8)).Patterns[0]
				short.Stops, short.Trips[0].ID = []int{0, 1, 2, 4, 5}, "1"
				r.Patterns[0].Trips = r.Patterns[0].Trips[:1]
				r.Patterns = append(r.Patterns, short)
			}
			logWeights, means := make([]float64, len(tables)), make([]float64, len(tables))
			for k, pair := range tables {
				var seen []Alighting
				logWeights[k], seen = logMarginal(pair, n, c.order, []int{-1, c.skipped})
				last := seen[(n-1)*c.order-1]
				means[k] = (1 + last.Alighted) / (2 + last.Alighted + last.Stayed)
			}
			chances, want := stattest.Normalise(logWeights), 0.0
			for k, chance := range chances {
				want += chance * means[k]
			}
			model, size := posteriorOf(t, Options{Reference: c.reference}, r), stattest.Scale(20_000)
			draws := stattest.Collect(t, model, 1, inference.Schedule{Draws: size, Thin: 1})
			stattest.MatchTables(t, tables, chances, size, draws.Tables(model.Variables()[0], 2*n*n))
			stattest.Mean(t, "the last chance", draws["alighting_chance"][len(draws["alighting_chance"])-1], want, 0)
		})
	}
}

func TestHigherOrdersAreCalibrated(t *testing.T) {
	testenv.OnlyLong(t)
	const n = 6
	for order := 2; order <= 3; order++ {
		stream := random.New(1, uint64(order))
		ranks := stattest.NewCalibration(stream)
		for run := range uint64(stattest.Scale(200)) {
			chances := uniformChances(stream, n*order, 1)
			small, first := rideInOrder(stream, 5, chances, order)
			large, second := rideInOrder(stream, 60, chances, order)
			model := posteriorOf(t, Options{}, withOrder(order, routeOf(small, large)))
			draws := stattest.Collect(t, model, run, inference.Schedule{Warmup: 3, Draws: stattest.CalibrationDraws, Thin: 20})
			ranks.Add("the chance after one stop", chances[2*order], draws["alighting_chance"][1])
			ranks.Add("the last chance", chances[(n-1)*order-1], draws["alighting_chance"][len(draws["alighting_chance"])-1])
			ranks.Add("a cell", float64(first[n+3]), draws["trips"][6])
			ranks.Add("a total", float64(first[4]+second[4]), draws["total_trips"][3])
			for origin, first := range []int{0, 5, 9, 12, 14} {
				sum := 0.0
				for _, chance := range draws["probability"][first:][:n-1-origin] {
					sum += chance[0]
				}
				stattest.Near(t, "a row of chances", sum, 1, 1e-12)
			}
		}
		ranks.Check(t)
	}
}

// The second-order likelihood at a stop is a convolution of two binomials, so its posterior can be
// had by quadrature, with counts far past enumeration.
func TestSecondOrderMatchesQuadratureOnLargeCounts(t *testing.T) {
	trips := []Counts{{0, 300, 100, 40, 70, 0, 170, 0}, {0, 90, 30, 260, 200, 0, 120, 0}, {0, 150, 50, 100, 95, 0, 105, 0}}
	const side = 100
	logWeights := make([]float64, side*side)
	logBinomial := func(k, n int64, p float64) float64 {
		return stattest.LogGamma(float64(n+1)) - stattest.LogGamma(float64(k+1)) - stattest.LogGamma(float64(n-k+1)) + float64(k)*math.Log(p) + float64(n-k)*math.Log1p(-p)
	}
	for point := range logWeights {
		recent, older := (float64(point/side)+0.5)/side, (float64(point%side)+0.5)/side
		for _, c := range trips {
			sum, old := 0.0, c.On(0)-c.Off(1)
			for s := max(c.Off(2)-old, 0); s <= min(c.On(1), c.Off(2)); s++ {
				sum += math.Exp(logBinomial(s, c.On(1), recent) + logBinomial(c.Off(2)-s, old, older))
			}
			logWeights[point] += math.Log(sum)
		}
	}
	var mean, square float64
	for point, chance := range stattest.Normalise(logWeights) {
		recent := (float64(point/side) + 0.5) / side
		mean, square = mean+chance*recent, square+chance*recent*recent
	}
	draws := stattest.Collect(t, posteriorOf(t, Options{}, withOrder(2, routeOf(trips...))), 1, inference.Schedule{Warmup: 100, Draws: 5000, Thin: 1})
	stattest.Mean(t, "the chance after one stop", draws["alighting_chance"][1], mean, 1e-5)
	stattest.MeanOf(t, "its variance", draws["alighting_chance"][1], func(x float64) float64 { return (x - mean) * (x - mean) }, square-mean*mean, 1e-6)
}

func TestTheCheckOfLikenessAllowsForTheOrder(t *testing.T) {
	stream := random.New(1, 0)
	var trips []Counts
	for range 60 {
		counts, _ := rideInOrder(stream, 100, slices.Repeat([]float64{0.05, 0.5}, 8), 2)
		trips = append(trips, counts)
	}
	if _, chance := routeOf(trips...).Unlikeness(); chance > 1e-9 {
		t.Errorf("in the first order they have a chance of %g", chance)
	}
	if _, chance := withOrder(2, routeOf(trips...)).Unlikeness(); chance < 1e-3 {
		t.Errorf("in their own order they have a chance of %g", chance)
	}
}
