package mcmc_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/mathext"

	"github.com/odbayes/odbayes/internal/testenv/stattest"
	"github.com/odbayes/odbayes/libs/numerics/mcmc"
	"github.com/odbayes/odbayes/libs/numerics/random"
)

// The target is skewed and correlated: x is the log of a Gamma(3), and y is normal about x.
func TestOverrelaxedKeepsASkewedTargetWhateverItsPrecision(t *testing.T) {
	target := func(v, gradient []float64) float64 {
		x, gap := v[0], v[1]-v[0]
		gradient[0], gradient[1] = 3-math.Exp(x)+gap, -gap
		return 3*x - math.Exp(x) - gap*gap/2
	}
	for _, precision := range [][]float64{{4, -1, -1, 1}, {0.3, 0, 0, 5}} {
		kernel, stream := mcmc.NewOverrelaxed(2, mcmc.FarSide), random.New(1, 0)
		if !kernel.SetPrecision(mat.NewSymDense(2, precision)) || kernel.SetPrecision(mat.NewSymDense(2, []float64{1, 2, 2, 1})) {
			t.Fatal("only a positive definite precision should be taken")
		}
		v, gradient := make([]float64, 2), make([]float64, 2)
		var xs, gaps []float64
		for range stattest.Scale(200_000) {
			kernel.Step(stream, target, v, target(v, gradient), gradient)
			xs, gaps = append(xs, v[0]), append(gaps, (v[1]-v[0])*(v[1]-v[0]))
		}
		stattest.Mean(t, "x", xs, mathext.Digamma(3), 0)
		stattest.MeanOf(t, "exp x", xs, math.Exp, 3, 0)
		stattest.Mean(t, "the squared gap", gaps, 1, 0)
	}
}
