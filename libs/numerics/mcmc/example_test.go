package mcmc_test

import (
	"fmt"
	"math"

	"github.com/odbayes/odbayes/libs/numerics/mcmc"
	"github.com/odbayes/odbayes/libs/numerics/random"
)

// The mean of a Gamma(3) variable, by a random walk on its log.
func Example() {
	logDensity := func(x float64) float64 { return 3*x - math.Exp(x) }
	stream := random.New(1, 0)
	const steps = 200_000
	x, here, sum := 0.0, logDensity(0), 0.0
	for range steps {
		x, here = mcmc.RandomWalk(stream, logDensity, x, here, 1.5)
		sum += math.Exp(x)
	}
	fmt.Printf("%.1f\n", sum/steps)
	// Output: 3.0
}
