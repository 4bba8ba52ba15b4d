package mcmc

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/odbayes/odbayes/libs/numerics/random"
)

// Target returns a log density at x, up to a constant, and writes its gradient.
type Target func(x, gradient []float64) float64

// Overrelaxed is a Metropolis–Hastings kernel for a few parameters whose density is nearly
// normal. With precision H and gradient g at x, it proposes
//
//	N(x + (1 − γ) H⁻¹g, (1 − γ²) H⁻¹),
//
// which leaves an exactly normal target invariant for any γ in (−1, 1). A negative γ lands on
// the far side of the mode (Adler 1981), which nearly halves the autocorrelation time of a Gibbs
// scheme. One proposal in five is short instead, so that a poor H only slows the chain.
type Overrelaxed struct {
	pull                      float64       // the usual 1 − γ
	root                      *mat.TriDense // root rootᵀ = H⁻¹
	jump, proposal, gradient2 []float64
}

// FarSide is the γ that suits a Gibbs scheme.
const FarSide = -0.85

// NewOverrelaxed returns a kernel for n parameters, with unit precision.
func NewOverrelaxed(n int, gamma float64) *Overrelaxed {
	k := &Overrelaxed{
		pull:      1 - gamma,
		root:      mat.NewTriDense(n, mat.Upper, nil),
		jump:      make([]float64, n),
		proposal:  make([]float64, n),
		gradient2: make([]float64, n),
	}
	for i := range n {
		k.root.SetTri(i, i, 1)
	}
	return k
}

// SetPrecision sets H. If it is not positive definite, the old one stays and the result is false.
func (k *Overrelaxed) SetPrecision(precision mat.Symmetric) bool {
	var factor mat.Cholesky
	var upper, root mat.TriDense
	if !factor.Factorize(precision) {
		return false
	}
	factor.UTo(&upper)
	if root.InverseTri(&upper) != nil || math.IsNaN(mat.Sum(&root)) {
		return false
	}
	k.root = &root
	return true
}

// Pull draws 1 − γ for a proposal: the usual value, or one time in five a smaller one.
func Pull(stream *random.Stream, usual float64) float64 {
	if stream.Float64() < 0.2 {
		return math.Exp(-5 * stream.Float64())
	}
	return usual
}

// Step updates x, given its log density and gradient, and reports whether it moved.
// It calls the target once, at the proposal.
func (k *Overrelaxed) Step(
	stream *random.Stream, target Target, x []float64, logDensity float64, gradient []float64,
) bool {
	pull := Pull(stream, k.pull)
	variance := pull * (2 - pull)

	forward := 0.0
	for i := range k.jump {
		noise := stream.Normal()
		k.jump[i] = pull*k.whitened(gradient, i) + math.Sqrt(variance)*noise
		forward += noise * noise
	}
	for i := range x {
		k.proposal[i] = x[i]
		for j := i; j < len(x); j++ {
			k.proposal[i] += k.root.At(i, j) * k.jump[j]
		}
	}
	gain := target(k.proposal, k.gradient2) - logDensity
	backward := 0.0
	for i, jump := range k.jump {
		noise := jump + pull*k.whitened(k.gradient2, i)
		backward += noise * noise / variance
	}
	if !stream.Accept(gain + (forward-backward)/2) {
		return false
	}
	copy(x, k.proposal)
	return true
}

// whitened is element i of rootᵀ gradient.
func (k *Overrelaxed) whitened(gradient []float64, i int) float64 {
	sum := 0.0
	for j := range i + 1 {
		sum += k.root.At(j, i) * gradient[j]
	}
	return sum
}
