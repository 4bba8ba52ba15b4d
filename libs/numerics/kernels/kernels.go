// Package kernels holds the vector loops that samplers spend their time in. Each runs in AVX-512
// or AVX2 if the processor has it, and otherwise in plain Go. The build tag noasm forces plain Go.
//
// Results differ in their last bits between the three. The assembly is written by tools/kernelgen.
package kernels

import "math"

// Lanes is the most numbers in a vector.
const Lanes = 8

// Pad rounds a length up to whole vectors.
func Pad(n int) int { return (n + Lanes - 1) &^ (Lanes - 1) }

type instructions int

const (
	plain instructions = iota
	avx2
	avx512
)

// inUse is changed only by tests.
var inUse = best()

// Instructions names the instruction set in use.
func Instructions() string { return inUse.String() }

func (i instructions) String() string { return [...]string{"plain Go", "AVX2", "AVX-512"}[i] }

// vectorPart is how much of a length the assembly takes.
func vectorPart(n int) int {
	if inUse == plain {
		return 0
	}
	return n &^ (Lanes - 1)
}

// Exp sets dst[i] = exp(x[i]), to within 2 ulp. The two may be the same slice.
func Exp(dst, x []float64) {
	n := vectorPart(len(x))
	if n > 0 {
		vectorExp(dst[:n], x)
	}
	for i := n; i < len(x); i++ {
		dst[i] = plainExp(x[i])
	}
}

// plainExp mends the top of the range, where math.Exp overflows too soon on amd64.
func plainExp(x float64) float64 {
	if x > 709 {
		return math.Exp(x-1) * math.E
	}
	return math.Exp(x)
}

// plainLog mends the subnormal numbers, which math.Log gets wrong on amd64.
func plainLog(x float64) float64 {
	if x < 0x1p-1022 {
		return math.Log(x*0x1p54) - 54*math.Ln2
	}
	return math.Log(x)
}

// Log sets dst[i] = log(x[i]), to within 2 ulp. The two may be the same slice.
func Log(dst, x []float64) {
	n := vectorPart(len(x))
	if n > 0 {
		vectorLog(dst[:n], x)
	}
	for i := n; i < len(x); i++ {
		dst[i] = plainLog(x[i])
	}
}

// Dot is Σ x[i] y[i], over the length of x.
func Dot(x, y []float64) (sum float64) {
	y = y[:len(x)]
	n := vectorPart(len(x))
	if n > 0 {
		sum = vectorDot(x[:n], y)
	}
	for i := n; i < len(x); i++ {
		sum += x[i] * y[i]
	}
	return sum
}

// AddScaled adds scale × x[i] to dst[i], over the length of x.
func AddScaled(dst []float64, scale float64, x []float64) {
	dst = dst[:len(x)]
	n := vectorPart(len(x))
	if n > 0 {
		vectorAddScaled(dst[:n], scale, x)
	}
	for i := n; i < len(x); i++ {
		dst[i] += scale * x[i]
	}
}
