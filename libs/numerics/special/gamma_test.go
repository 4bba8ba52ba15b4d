package special

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mathext"
)

func lgamma(x float64) float64 {
	y, _ := math.Lgamma(x)
	return y
}

func check(t *testing.T, name string, at, got, want float64) {
	t.Helper()
	if !(math.Abs(got-want) <= 1e-12*(1+math.Abs(want))) {
		t.Errorf("%s at %v is %v, want %v", name, at, got, want)
	}
}

func TestLogGammaAndFactorialMatchTheStandardLibrary(t *testing.T) {
	for x := 0.01; x < 1e13; x *= 1.13 {
		check(t, "LogGamma", x, LogGamma(x), lgamma(x))
		check(t, "LogFactorial", x, LogFactorial(int64(x)), lgamma(math.Floor(x)+1))
	}
}

func TestRisingMatchesADifferenceOfLogGammas(t *testing.T) {
	var r Rising
	for _, shape := range []float64{0.03, 1, 7.5, 900} {
		r.Reset(shape)
		for _, n := range []float64{0, 1, 2.5, 40, 511, 512, 1e7} {
			check(t, "Rising", n, r.At(n), lgamma(shape+n)-lgamma(shape))
			if want := mathext.Digamma(shape+n) - mathext.Digamma(shape); math.Abs(r.Slope(n)-want) > 1e-8 {
				t.Errorf("the slope at %v is %v, want %v", n, r.Slope(n), want)
			}
		}
	}
}
