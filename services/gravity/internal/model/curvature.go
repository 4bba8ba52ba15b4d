package model

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/lapack64"

	"github.com/odbayes/odbayes/libs/numerics/kernels"
)

// curvature is minus the Hessian of the log posterior. No two origins interact, so it is
//
//	| diag(own)  cross |
//	| crossᵀ     rest  |
//
// where rest covers the destinations, g and log c. Only its upper triangle is filled. The priors
// contribute their diagonal alone.
type curvature struct {
	// own has every zone's diagonal entry.
	own         []float64
	cross, rest blas64.General
	// For each zone and g: how much of its curvature grows with c. For each zone: minus its third derivative.
	scattered, third []float64
}

func newGeneral(rows, cols int) blas64.General {
	stride := kernels.Pad(cols)
	return blas64.General{Rows: rows, Cols: cols, Stride: stride, Data: make([]float64, rows*stride)}
}

func rowOf(m blas64.General, i int) []float64 { return m.Data[i*m.Stride:][:m.Stride] }

func (p *density) curvatureAt(theta []float64) *curvature {
	n := p.size() - p.rows
	h := &curvature{
		own: make([]float64, p.zones()), cross: newGeneral(p.rows, n), rest: newGeneral(n, n),
		scattered: make([]float64, len(p.totals)), third: make([]float64, p.zones()),
	}
	if p.learned() {
		p.borderDispersion(h, theta)
	}
	p.moveTo(theta)
	means := make([]float64, p.stride)
	for i := range p.rows {
		p.means(means, i)
		p.addRow(h, i, means)
	}
	a, b := p.weighEffects()
	scale := p.prior.ScaleShape * a * b / p.prior.ScaleMean
	for zone, size := range p.relative {
		prior := size * (p.prior.ZoneShape + scale/float64(p.rows)) / a
		if zone >= p.rows {
			prior = size * (p.prior.ZoneShape + scale/float64(p.cols)/b)
		}
		h.own[zone], h.third[zone] = h.own[zone]+prior, h.third[zone]+prior
	}
	for j, own := range h.own[p.rows:] {
		rowOf(h.rest, j)[j] = own
	}
	for k := range p.x {
		rowOf(h.rest, p.cols+k)[p.cols+k] += p.slope(k, theta[p.zones()+k]).curvature
	}
	return h
}

// addRow takes in the likelihood of one origin's counts.
func (p *density) addRow(h *curvature, i int, means []float64) {
	c, cross := p.dispersion(p.theta), rowOf(h.cross, i)
	x, derivatives := make([]float64, len(p.x)), make([]float64, len(p.x))
	for k := range x {
		derivatives[k] = p.slope(k, p.theta[p.zones()+k]).derivative
	}
	for j, y := range p.row(p.counts, i) {
		if y < 0 {
			continue
		}
		share := means[j] / (c + means[j])
		weight := (y + c) * share * (1 - share)
		cross[j] = weight
		for _, zone := range [...]int{i, p.rows + j} {
			h.own[zone] += weight
			h.scattered[zone] += weight * share
			h.third[zone] += weight * (1 - 2*share)
		}
		for k := range x {
			x[k] = p.x[k][i*p.stride+j] * derivatives[k]
			cross[p.cols+k] += weight * x[k]
			rowOf(h.rest, j)[p.cols+k] += weight * x[k]
			h.scattered[p.zones()+k] += weight * share * x[k] * x[k]
			for l := range k + 1 {
				rowOf(h.rest, p.cols+l)[p.cols+k] += weight * x[k] * x[l]
			}
		}
	}
}

// borderDispersion fills the last column, by differences of the gradient.
func (p *density) borderDispersion(h *curvature, theta []float64) {
	const step = 1e-3
	last, moved := len(theta)-1, slices.Clone(theta)
	below, above := make([]float64, len(theta)), make([]float64, len(theta))
	moved[last] = theta[last] - step
	p.Gradient(moved, below)
	moved[last] = theta[last] + step
	p.Gradient(moved, above)
	for k := range theta {
		if entry := (below[k] - above[k]) / (2 * step); k < p.rows {
			rowOf(h.cross, k)[last-p.rows] = entry
		} else {
			rowOf(h.rest, k-p.rows)[last-p.rows] = entry
		}
	}
}

// root is a square root of the inverse of a curvature. It turns independent standard normals into a
// step in θ, at a cost that follows the cells. It is triangular, and log c depends on the last alone.
type root struct {
	// origins is 1 / √own, cross is the curvature's times that, and rest is the inverse Cholesky
	// factor of what is left when the origins are eliminated.
	origins     []float64
	cross, rest blas64.General
}

// factor takes over the curvature's cross. It returns nil if the curvature is not finite.
func (h *curvature) factor(learned bool) *root {
	r := &root{origins: make([]float64, h.cross.Rows), cross: h.cross, rest: newGeneral(h.rest.Rows, h.rest.Cols)}
	for i := range r.origins {
		r.origins[i] = 1 / math.Sqrt(h.own[i])
		floats.Scale(r.origins[i], rowOf(r.cross, i))
	}
	// Covariates that the zone effects can mimic leave pivots that rounding may turn negative.
	for ridge := 1e-13; ridge < 1; ridge *= 1e3 {
		copy(r.rest.Data, h.rest.Data)
		for k := range r.rest.Rows {
			rowOf(r.rest, k)[k] *= 1 + ridge
		}
		blas64.Gemm(blas.Trans, blas.NoTrans, -1, r.cross, r.cross, 1, r.rest)
		if r.invert(learned) {
			return r
		}
	}
	return nil
}

// invert replaces rest with its inverse Cholesky factor. Away from the mode the posterior need not
// be concave in log c, so that pivot is held at its prior's or above.
func (r *root) invert(learned bool) bool {
	m, n := r.rest, r.rest.Rows
	if learned {
		n--
	}
	upper, ok := lapack64.Potrf(blas64.Symmetric{Uplo: blas.Upper, N: n, Stride: m.Stride, Data: m.Data})
	if ok && learned {
		column := blas64.Vector{N: n, Inc: m.Stride, Data: m.Data[n:]}
		blas64.Trsv(blas.Trans, upper, column)
		pivot := &rowOf(m, n)[n]
		*pivot = math.Sqrt(max(*pivot-blas64.Dot(column, column), 1.0/(dispersionSD*dispersionSD)))
		upper.N++
	}
	for k := range m.Rows {
		clear(rowOf(m, k)[:k])
	}
	return ok && lapack64.Trtri(upper) && !floats.HasNaN(m.Data)
}

// padded is the room that times and transposedTimes need in their vectors. The padding stays 0.
func (r *root) padded() []float64 { return make([]float64, len(r.origins)+r.rest.Stride) }

// times sets dst to the root times v.
func (r *root) times(dst, v []float64) {
	rest, vRest := dst[len(r.origins):], v[len(r.origins):]
	for k := range r.rest.Rows {
		from := k &^ (kernels.Lanes - 1)
		rest[k] = kernels.Dot(rowOf(r.rest, k)[from:], vRest[from:])
	}
	for i, scale := range r.origins {
		dst[i] = scale * (v[i] - kernels.Dot(rowOf(r.cross, i), rest))
	}
}

// transposedTimes sets dst to the root's transpose times v, and overwrites v.
func (r *root) transposedTimes(dst, v []float64) {
	rest, vRest := dst[len(r.origins):], v[len(r.origins):]
	for i, scale := range r.origins {
		dst[i] = scale * v[i]
		kernels.AddScaled(vRest, -dst[i], rowOf(r.cross, i))
	}
	clear(rest)
	for k := range r.rest.Rows {
		from := k &^ (kernels.Lanes - 1)
		kernels.AddScaled(rest[from:], vRest[k], rowOf(r.rest, k)[from:])
	}
}
