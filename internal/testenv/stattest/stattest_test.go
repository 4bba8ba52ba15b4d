package stattest

import (
	"math"
	"slices"
	"testing"

	"github.com/odbayes/odbayes/libs/numerics/random"
)

// autoregression has mean 0 and variance 1.
func autoregression(correlation float64) []float64 {
	stream, draws := random.New(1, 0), make([]float64, 10_000)
	x := stream.Normal()
	for k := range draws {
		x = correlation*x + math.Sqrt(1-correlation*correlation)*stream.Normal()
		draws[k] = x
	}
	return draws
}

func TestMeanPassesOnlyAChainThatMixesAboutTheRightValue(t *testing.T) {
	oneJump := slices.Concat(slices.Repeat([]float64{-1}, 4000), slices.Repeat([]float64{1}, 6000))
	for name, c := range map[string]struct {
		draws []float64
		want  float64
		fails bool
	}{
		"a sound chain":      {autoregression(0.5), 0, false},
		"a biased one":       {autoregression(0.5), 0.2, true},
		"a slow one":         {autoregression(0.995), 0, true},
		"one that is stuck":  {oneJump, 0, true},
		"the right constant": {slices.Repeat([]float64{2}, 1000), 2, false},
		"a wrong constant":   {slices.Repeat([]float64{2}, 1000), 2.001, true},
	} {
		if got := fails(t, func(t testing.TB) { Mean(t, name, c.draws, c.want, 0) }); got != c.fails {
			t.Errorf("for %s, failing is %v", name, got)
		}
	}
}
