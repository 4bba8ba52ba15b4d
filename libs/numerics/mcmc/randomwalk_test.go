package mcmc_test

import (
	"math"
	"testing"

	"github.com/odbayes/odbayes/internal/testenv/stattest"
	"github.com/odbayes/odbayes/libs/numerics/mcmc"
	"github.com/odbayes/odbayes/libs/numerics/random"
)

// The target is Exponential(1), so half the proposals near its edge are impossible.
func TestRandomWalkKeepsATargetWithAnEdge(t *testing.T) {
	logDensity := func(x float64) float64 {
		if x < 0 {
			return math.Inf(-1)
		}
		return -x
	}
	stream, draws := random.New(1, 0), make([]float64, stattest.Scale(200_000))
	x, here := 1.0, logDensity(1)
	for k := range draws {
		x, here = mcmc.RandomWalk(stream, logDensity, x, here, 2)
		if here != logDensity(x) {
			t.Fatalf("at %v it reports the log density %v", x, here)
		}
		draws[k] = x
	}
	stattest.Mean(t, "x", draws, 1, 0)
	stattest.MeanOf(t, "the chance of x ≤ 0.2", draws, stattest.AtMost(0.2), -math.Expm1(-0.2), 0)
}
