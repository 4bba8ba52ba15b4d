package dense_test

import (
	"fmt"

	"github.com/odbayes/odbayes/libs/numerics/dense"
)

// Solving A x = b by the Cholesky factor of A.
func Example() {
	a := dense.New(2, 2)
	copy(a.Data, []float64{4, 2, 2, 3})
	rank := a.Factor(0)

	x := []float64{8, 8}
	a.Solve(x)
	a.SolveTransposed(x)
	fmt.Printf("rank %d, x = %.1f\n", rank, x)
	// Output: rank 2, x = [1.0 2.0]
}
