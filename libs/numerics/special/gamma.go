// Package special holds the special functions that samplers call in their inner loops.
package special

import (
	"math"

	"gonum.org/v1/gonum/mathext"
)

// stirlingFrom is where Stirling's series, cut after four terms, is good to 1e-14.
const stirlingFrom = 16

const halfLogTwoPi = 0.91893853320467274178

var logFactorials = func() (table [1 << 13]float64) {
	for n := range table {
		table[n], _ = math.Lgamma(float64(n) + 1)
	}
	return table
}()

// LogFactorial returns log n! for n ≥ 0.
func LogFactorial(n int64) float64 {
	if uint64(n) < uint64(len(logFactorials)) {
		return logFactorials[n]
	}
	return LogGamma(float64(n) + 1)
}

// LogGamma returns log Γ(x) for x > 0. For large x it is faster than math.Lgamma.
func LogGamma(x float64) float64 {
	if x < stirlingFrom {
		y, _ := math.Lgamma(x)
		return y
	}
	r := 1 / x
	r2 := r * r
	series := r * (1.0/12 - r2*(1.0/360-r2*(1.0/1260-r2*(1.0/1680))))
	return (x-0.5)*math.Log(x) - x + halfLogTwoPi + series
}

// Rising gives log Γ(shape + n) − log Γ(shape), the log of the rising factorial.
// It is quickest when n is a small whole number.
type Rising struct {
	shape, logGamma float64
	table, slopes   [512]float64
}

// Reset sets the shape, which must be positive.
func (r *Rising) Reset(shape float64) {
	if shape == r.shape {
		return
	}
	r.shape, r.logGamma = shape, LogGamma(shape)
	for n := 1; n < len(r.table); n++ {
		r.table[n] = r.table[n-1] + math.Log(shape+float64(n-1))
		r.slopes[n] = r.slopes[n-1] + 1/(shape+float64(n-1))
	}
}

// At returns the value at n ≥ 0.
func (r *Rising) At(n float64) float64 {
	if i := int(n); uint(i) < uint(len(r.table)) && float64(i) == n {
		return r.table[i]
	}
	return LogGamma(r.shape+n) - r.logGamma
}

// Slope returns the derivative of At(n) with respect to the shape, ψ(shape + n) − ψ(shape).
func (r *Rising) Slope(n float64) float64 {
	if i := int(n); uint(i) < uint(len(r.slopes)) && float64(i) == n {
		return r.slopes[i]
	}
	return mathext.Digamma(r.shape+n) - mathext.Digamma(r.shape)
}
