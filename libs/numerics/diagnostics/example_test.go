package diagnostics_test

import (
	"fmt"

	"github.com/odbayes/odbayes/libs/numerics/diagnostics"
	"github.com/odbayes/odbayes/libs/numerics/random"
)

// R-hat shows that one chain in four is in another place.
func Example() {
	const chains, length = 4, 1000
	stream, draws := random.New(1, 0), make([]float64, chains*length)
	for k := range draws {
		draws[k] = stream.Normal()
	}
	summariser := diagnostics.NewSummariser(chains, length)
	fmt.Printf("R-hat %.1f\n", summariser.Summarise(draws).Rhat)

	for k := range length {
		draws[k] += 2
	}
	fmt.Printf("R-hat %.1f\n", summariser.Summarise(draws).Rhat)
	// Output:
	// R-hat 1.0
	// R-hat 1.3
}
