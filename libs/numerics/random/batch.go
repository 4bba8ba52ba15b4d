package random

import (
	"math"
	"slices"

	"github.com/odbayes/odbayes/libs/numerics/kernels"
)

// Batch draws many variates at once, so that their logs and exponentials are taken as vectors.
// It keeps its working memory between calls.
type Batch struct {
	*Stream
	scratch [3][]float64
}

// vector returns scratch space for n numbers, padded with ones.
func (b *Batch) vector(which, n int) []float64 {
	v := slices.Grow(b.scratch[which][:0], kernels.Pad(n))[:kernels.Pad(n)]
	for i := n; i < len(v); i++ {
		v[i] = 1
	}
	b.scratch[which] = v
	return v
}

// one is 1 for true, without a branch.
func one(condition bool) (n int64) {
	if condition {
		n = 1
	}
	return n
}

// raised is the shape that is drawn first. One below 1 is raised by 1, and lowered afterwards.
func raised(shape float64) float64 { return shape + float64(one(shape < 1)) }

// Gammas gives dst[i] the law of Gamma(shapes[i]). The slices must not overlap.
func (b *Batch) Gammas(dst, shapes []float64) {
	n := len(shapes)
	dst = dst[:n]
	uniforms, cubes, logs := b.vector(0, n), b.vector(1, n), b.vector(2, n)
	for i := range dst {
		dst[i], uniforms[i] = b.Normal(), b.Float64()
	}
	for i, shape := range shapes {
		v := 1 + dst[i]/math.Sqrt(9*raised(shape)-3)
		cubes[i] = v * v * v
	}
	kernels.Log(uniforms, uniforms)
	kernels.Log(logs, cubes)
	var small int64
	for i, shape := range shapes {
		// A negative cube has no log, and so fails the test. A rejected candidate starts afresh.
		if x, d := dst[i], raised(shape)-1.0/3; uniforms[i] < x*x/2+d*(1-cubes[i]+logs[i]) {
			dst[i] = d * cubes[i]
		} else {
			dst[i] = b.Gamma(raised(shape))
		}
		small += one(shape < 1)
	}
	if small > 0 {
		b.lower(dst, shapes)
	}
}

// lower multiplies each variate whose shape was raised by a uniform to the power 1/shape.
func (b *Batch) lower(dst, shapes []float64) {
	factors := b.vector(0, len(shapes))
	for i := range shapes {
		factors[i] = b.Float64()
	}
	kernels.Log(factors, factors)
	for i, shape := range shapes {
		factors[i] *= float64(one(shape < 1)) / shape
	}
	kernels.Exp(factors, factors)
	for i := range dst {
		dst[i] *= factors[i]
	}
}

// Poissons gives dst[i] the law of Poisson(means[i]).
func (b *Batch) Poissons(dst []int64, means []float64) {
	dst = dst[:len(means)]
	zeros := b.vector(0, len(means))
	for i, mean := range means {
		zeros[i] = -mean
	}
	kernels.Exp(zeros, zeros)
	for i, mean := range means {
		if mean >= rejectionFrom {
			dst[i] = b.Poisson(mean)
			continue
		}
		// Most counts are under 4, and are found with no branch to mispredict.
		u, p0 := b.Float64(), zeros[i]
		p1 := p0 * mean
		p2 := p1 * mean / 2
		p3 := p2 * mean * (1.0 / 3)
		if rest := u - p0 - p1 - p2; rest > p3 {
			dst[i] = invertPoisson(mean, rest, 3, p3)
		} else {
			dst[i] = one(u > p0) + one(u-p0 > p1) + one(rest > 0)
		}
	}
}
