package random_test

import (
	"fmt"

	"github.com/odbayes/odbayes/libs/numerics/random"
)

// A seed and an index give the same stream, so each chain of a run takes its own index.
func Example() {
	stream := random.New(1, 0)
	const draws = 100_000
	var sum int64
	for range draws {
		sum += stream.Poisson(stream.Gamma(3)) // negative binomial, with mean 3
	}
	fmt.Printf("%.1f\n", float64(sum)/draws)
	// Output: 3.0
}
