// Package pattern is a Gaussian process for the log weight θ of each pair of a route's stops, and its
// posterior given normal evidence. For a ride from stop i to stop j, over L = j − i stops,
//
//	θ[i,j] = α log L + γ [L = 1] + (1 + 1/L) (smooth[i,j] + noise[i,j]).
//
// The smooth surface has the correlation exp(−(|i − i′| + |j − j′|) / 15), which is a Markov chain along each
// side. So a draw, or a product with the covariance, takes one pass over the pairs.
//
// Tables are square and run origin by origin. Only the part above the diagonal is used.
package pattern

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/odbayes/odbayes/libs/numerics/kernels"
	"github.com/odbayes/odbayes/libs/numerics/random"
)

// The prior means of α and γ, and the stops over which the smooth surface loses all but 1/e of its correlation.
const lengthExponent, adjacentEffect, smoothReach = -0.13, -0.65, 15

// A Spread has the sd of the noise, of the smooth surface, and of α and γ.
type Spread struct{ Pair, Smooth, Curve float64 }

// Times multiplies each sd.
func (s Spread) Times(factor float64) Spread {
	return Spread{factor * s.Pair, factor * s.Smooth, factor * s.Curve}
}

// field is the prior on a route of n stops.
type field struct {
	n                                int
	mean, scale, logLength, adjacent []float64
}

func newField(n int) *field {
	square := func() []float64 { return make([]float64, n*n) }
	f := &field{n: n, mean: square(), scale: square(), logLength: square(), adjacent: square()}
	for i := range n - 1 {
		f.adjacent[i*n+i+1] = 1
		for j := i + 1; j < n; j++ {
			f.scale[i*n+j] = 1 + 1/float64(j-i)
			f.logLength[i*n+j] = math.Log(float64(j - i))
		}
	}
	floats.AddScaled(f.mean, lengthExponent, f.logLength)
	floats.AddScaled(f.mean, adjacentEffect, f.adjacent)
	return f
}

var neighbourCorrelation = math.Exp(-1.0 / smoothReach)

// addDraw adds a draw of mean 0. The scratch has an entry for each stop.
func (f *field) addDraw(theta []float64, s Spread, stream *random.Stream, scratch []float64) {
	kept := neighbourCorrelation
	fresh := math.Sqrt(1 - kept*kept)
	smooth := scratch[:f.n]
	for i := range f.n - 1 {
		innovation := stream.Normal()
		for j := i + 1; j < f.n; j++ {
			innovation = kept*innovation + fresh*stream.Normal()
			if i == 0 {
				smooth[j] = innovation
			} else {
				smooth[j] = kept*smooth[j] + fresh*innovation
			}
			theta[i*f.n+j] += f.scale[i*f.n+j] * (s.Smooth*smooth[j] + s.Pair*stream.Normal())
		}
	}
	kernels.AddScaled(theta, s.Curve*stream.Normal(), f.logLength)
	kernels.AddScaled(theta, s.Curve*stream.Normal(), f.adjacent)
}

// addTimes adds the covariance times v, and overwrites v. The scratch has an entry for each stop.
func (f *field) addTimes(theta []float64, s Spread, v, scratch []float64) {
	for _, term := range [...][]float64{f.logLength, f.adjacent} {
		kernels.AddScaled(theta, s.Curve*s.Curve*kernels.Dot(term, v), term)
	}
	for cell, scale := range f.scale {
		v[cell] *= scale
		theta[cell] += s.Pair * s.Pair * scale * v[cell]
	}
	for stop := range f.n {
		correlate(v[stop*f.n:], 1, scratch[:f.n])
	}
	for stop := range f.n {
		correlate(v[stop:], f.n, scratch[:f.n])
	}
	for cell, scale := range f.scale {
		theta[cell] += s.Smooth * s.Smooth * scale * v[cell]
	}
}

// correlate multiplies a row or a column by the correlation along one side.
func correlate(x []float64, stride int, earlier []float64) {
	sum := 0.0
	for k := range earlier {
		earlier[k] = neighbourCorrelation * sum
		sum = earlier[k] + x[k*stride]
	}
	sum = 0
	for k, before := range slices.Backward(earlier) {
		sum = neighbourCorrelation*sum + x[k*stride]
		x[k*stride] = sum + before
	}
}
