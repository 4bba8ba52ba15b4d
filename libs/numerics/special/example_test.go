package special_test

import (
	"fmt"
	"math"

	"github.com/odbayes/odbayes/libs/numerics/special"
)

func Example() {
	fmt.Printf("5! = %.0f\n", math.Exp(special.LogFactorial(5)))

	var rising special.Rising
	rising.Reset(2)
	fmt.Printf("2 × 3 × 4 = %.0f\n", math.Exp(rising.At(3)))
	// Output:
	// 5! = 120
	// 2 × 3 × 4 = 24
}
