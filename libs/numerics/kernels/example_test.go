package kernels_test

import (
	"fmt"

	"github.com/odbayes/odbayes/libs/numerics/kernels"
)

// The trips of one origin, under the deterrence exp(−0.1 cost).
func Example() {
	costs, jobs := []float64{0, 10, 20}, []float64{100, 200, 300}
	deterrence := make([]float64, len(costs))
	kernels.AddScaled(deterrence, -0.1, costs)
	kernels.Exp(deterrence, deterrence)
	fmt.Printf("%.3f %.1f\n", deterrence, kernels.Dot(deterrence, jobs))
	// Output: [1.000 0.368 0.135] 214.2
}
