package kernels

import (
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"
)

// eachInstructionSet runs a test on all that this processor has.
func eachInstructionSet(t *testing.T, test func(*testing.T, *rand.Rand)) {
	t.Cleanup(func() { inUse = best() })
	for inUse = plain; inUse <= best(); inUse++ {
		t.Run(inUse.String(), func(t *testing.T) { test(t, rand.New(rand.NewPCG(1, 0))) })
	}
}

func wide(x float64) *big.Float { return big.NewFloat(x).SetPrec(160) }

// exactExp sums the Taylor series of x / 2¹⁶, and squares the result 16 times.
func exactExp(x float64) *big.Float {
	sum, term := wide(1), wide(1)
	for k := 1.0; k < 18; k++ {
		term.Quo(term.Mul(term, wide(x)), wide(k*0x1p16))
		sum.Add(sum, term)
	}
	for range 16 {
		sum.Mul(sum, sum)
	}
	return sum
}

func ulp(x float64) float64 { return math.Nextafter(math.Abs(x), math.Inf(1)) - math.Abs(x) }

func TestExpIsWithinTwoUlp(t *testing.T) {
	eachInstructionSet(t, func(t *testing.T, s *rand.Rand) {
		x := []float64{0, 709.78, 709.5, -708.4, -720, -745, 1e-300}
		for range 10_000 {
			x = append(x, 1454*s.Float64()-745, s.NormFloat64())
		}
		got, worst := slices.Clone(x), 0.0
		Exp(got, got)
		for i := range x {
			exact := exactExp(x[i])
			gap, _ := exact.Quo(exact.Sub(exact, wide(got[i])), wide(ulp(got[i]))).Float64()
			worst = max(worst, math.Abs(gap))
		}
		if t.Logf("the worst error is %.2f ulp", worst); !(worst <= 2) {
			t.Fail()
		}
	})
}

func TestLogIsWithinTwoUlp(t *testing.T) {
	eachInstructionSet(t, func(t *testing.T, s *rand.Rand) {
		x := []float64{5e-324, 1e-310, 0x1p-1022, math.MaxFloat64, math.Sqrt2, math.Sqrt2 / 2}
		for range 6000 {
			x = append(x, math.Exp(1400*s.Float64()-700), 2*s.Float64(), 1+1e-6*s.NormFloat64())
		}
		got, worst := make([]float64, len(x)), 0.0
		Log(got, x)
		for i := range x {
			// The error in a log is the relative error of its exponential.
			exact := exactExp(got[i])
			gap, _ := exact.Sub(exact.Quo(exact, wide(x[i])), wide(1)).Float64()
			worst = max(worst, math.Abs(gap)/ulp(got[i]))
		}
		if t.Logf("the worst error is %.2f ulp", worst); !(worst <= 2) {
			t.Fail()
		}
	})
}

func TestSpecialValues(t *testing.T) {
	inf, nan := math.Inf(1), math.NaN()
	same := func(a, b float64) bool { return a == b || (math.IsNaN(a) && math.IsNaN(b)) }
	eachInstructionSet(t, func(t *testing.T, _ *rand.Rand) {
		got := make([]float64, Lanes)
		if Exp(got, []float64{inf, -inf, nan, 709.79, -745.14, -745.13, 1e308, -1e308}); !slices.EqualFunc(got, []float64{inf, 0, nan, inf, 0, 5e-324, inf, 0}, same) {
			t.Errorf("exp gives %v", got)
		}
		if Log(got, []float64{inf, -inf, nan, 0, math.Copysign(0, -1), -1, -5e-324, 1}); !slices.EqualFunc(got, []float64{inf, nan, nan, -inf, -inf, nan, nan, 0}, same) {
			t.Errorf("log gives %v", got)
		}
	})
}

func normals(s *rand.Rand, n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = s.NormFloat64()
	}
	return x
}

func near(t *testing.T, name string, got, want float64) {
	t.Helper()
	if !(math.Abs(got-want) <= 1e-12*(1+math.Abs(want))) {
		t.Errorf("%s is %v, want %v", name, got, want)
	}
}

func TestLinearKernelsKeepToTheirLength(t *testing.T) {
	eachInstructionSet(t, func(t *testing.T, s *rand.Rand) {
		for n := range 40 {
			x, y := normals(s, n), normals(s, n+Lanes)
			sum, want := slices.Clone(y), 0.0
			AddScaled(sum, 3, x)
			for i := range x {
				want += x[i] * y[i]
				near(t, "a sum", sum[i], y[i]+3*x[i])
			}
			if near(t, "the dot product", Dot(x, y), want); !slices.Equal(sum[n:], y[n:]) {
				t.Errorf("it wrote past %d numbers", n)
			}
		}
	})
}

func TestCountRowMatchesItsDefinition(t *testing.T) {
	const n = 3 * Lanes
	eachInstructionSet(t, func(t *testing.T, s *rand.Rand) {
		for _, shape := range []float64{0.01, 2, 1e18} {
			r := CountRow{Effects: normals(s, n), X: normals(s, n), Shift: 1 - math.Log(shape), Slope: -4, Shape: shape, Pulls: make([]float64, n), Sums: make([]float64, n)}
			var want [4]float64
			pulls := make([]float64, n)
			for j := range n {
				y, mean := float64(s.IntN(6)), math.Exp(1+r.Effects[j]-4*r.X[j])
				if r.Counts = append(r.Counts, y); j%5 == 0 {
					r.Counts[j] = math.Inf(-1)
					continue
				}
				pulls[j] = (y + shape) * mean / (shape + mean)
				for k, term := range []float64{pulls[j], pulls[j] * r.X[j], (y + shape) * math.Log1p(mean/shape), shape * math.Log1p(mean/shape)} {
					want[k] += term
				}
			}
			var got [6]float64
			got[0], got[1], got[2], got[3] = r.GradientAndLogs()
			got[4], got[5] = r.Gradient()
			for k, x := range got {
				near(t, "a total", x, want[k%4])
			}
			for j, pull := range pulls {
				near(t, "a pull", r.Pulls[j], pull)
				near(t, "a sum", r.Sums[j], 2*pull)
			}
		}
	})
}
