package table

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/odbayes/odbayes/internal/testenv/stattest"
	"github.com/odbayes/odbayes/libs/numerics/random"
)

// corridor has zones along a line, with random totals, and the distances between them.
func corridor(t testing.TB, zones int, trips float64) (space *Space, costs []float64) {
	t.Helper()
	stream := random.New(7, 0)
	counts := make([]int64, zones*zones)
	for cell := range counts {
		costs = append(costs, math.Abs(float64(cell/zones-cell%zones)))
		counts[cell] = stream.Poisson(trips * stream.Gamma(0.5) * math.Exp(-costs[cell]))
	}
	origins, destinations := stattest.Totals(counts, zones)
	return mustSpace(t, origins, destinations, nil), costs
}

func mustSpace(t testing.TB, origins, destinations []int64, allowed []bool) *Space {
	t.Helper()
	if allowed == nil {
		allowed = slices.Repeat([]bool{true}, len(origins)*len(destinations))
	}
	space, err := NewSpace(t.Context(), origins, destinations, allowed)
	if err != nil {
		t.Fatal(err)
	}
	return space
}

func deterrence(costs []float64, beta float64) []float64 {
	logWeight := make([]float64, len(costs))
	for cell, cost := range costs {
		logWeight[cell] = -beta * cost
	}
	return logWeight
}

func checkTotals(t *testing.T, space *Space, trips []float64, tolerance float64) {
	t.Helper()
	totals := make([]float64, space.Rows+space.Cols)
	for cell, x := range trips {
		row, col := space.ends(cell)
		totals[row] += x
		totals[col] += x
	}
	for node, want := range slices.Concat(space.Origins, space.Destinations) {
		stattest.Near(t, fmt.Sprint("total ", node), totals[node], float64(want), tolerance*float64(want))
	}
}

func TestFurnessMeetsTheTotalsAndKeepsTheOddsEvenWhenWeightsUnderflow(t *testing.T) {
	space, costs := corridor(t, 60, 500)
	for _, beta := range []float64{0, 1, 5, 40} {
		b := NewBalancer(space)
		if residual := b.Balance(t.Context(), deterrence(costs, beta), 1e-10); residual > 1e-10 {
			t.Errorf("beta %v: stopped at a residual of %g", beta, residual)
		}
		checkTotals(t, space, b.Expected, 1e-8)
		odds := b.Expected[0] * b.Expected[61] / (b.Expected[1] * b.Expected[60])
		stattest.Near(t, "the log odds", math.Log(odds), 2*beta, 1e-8)
	}
}

func TestDetrendedCostsKeepTheTotalsToFirstOrder(t *testing.T) {
	space, costs := corridor(t, 30, 500)
	b := NewBalancer(space)
	b.Balance(t.Context(), deterrence(costs, 1), 1e-12)
	const step = 1e-4
	for cell, x := range space.Detrend(costs, b.Expected) {
		b.Expected[cell] *= math.Exp(step * x)
	}
	checkTotals(t, space, b.Expected, 10*step*step)
}

func TestDirichletLawIsScaledToTheTotals(t *testing.T) {
	space, costs := corridor(t, 20, 1e5)
	for _, shape := range []float64{0.05, 1, 1e4} {
		checkTotals(t, space, DirichletLaw(t.Context(), space, shape, costs).Means(), 1e-2)
	}
}
