package mcmc

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/odbayes/odbayes/libs/numerics/kernels"
	"github.com/odbayes/odbayes/libs/numerics/random"
)

// Smooth is a log density, up to a constant. Where it cannot be evaluated it may give NaN.
type Smooth interface {
	// Gradient writes the gradient at x.
	Gradient(x, gradient []float64)
	// LogDensity does so too, and may cost more.
	LogDensity(x, gradient []float64) float64
}

const (
	// A path lasts a little over a quarter of a standard normal's period, so it ends nearly
	// independent of its start, and slightly on the far side.
	shortestPath, longestPath = 1.4, 2.3
	targetAcceptance          = 0.8
	leastStep, mostStep       = 0.01, 1.2
	// One path in carefulEvery takes short steps, which free a chain from a stiff tail.
	carefulEvery, carefulFactor = 16, 3
)

// Hamiltonian is Hamiltonian Monte Carlo (Neal 2011) for a density that has been transformed to be
// nearly standard normal. Its paths then have a known length, and only the step is tuned.
type Hamiltonian struct {
	target Smooth
	stream *random.Stream
	step   float64

	position, gradient []float64
	logDensity         float64
	// These hold a path.
	x, force, momentum []float64
	// tried and accepted are since the last tuning. The second sums chances.
	tried, accepted float64
}

// NewHamiltonian starts at a random point, further out than a typical draw. Its last call of the
// target is at that point.
func NewHamiltonian(target Smooth, n int, stream *random.Stream) *Hamiltonian {
	vector := func() []float64 { return make([]float64, n) }
	h := &Hamiltonian{
		target: target, stream: stream, step: min(1.5/math.Pow(float64(n), 0.25), 0.7),
		position: vector(), gradient: vector(), x: vector(), force: vector(), momentum: vector(),
	}
	for spread := 1.5; ; spread /= 2 {
		for i := range h.position {
			h.position[i] = spread * stream.Normal()
		}
		h.logDensity = target.LogDensity(h.position, h.gradient)
		// A standard normal's gradient has a squared length near n.
		if spread < 1e-3 || kernels.Dot(h.gradient, h.gradient) < 10*float64(n)+50 {
			return h
		}
	}
}

// Step reports whether the chain moved. If so, its last call of the target was at the new point.
func (h *Hamiltonian) Step() bool {
	step, careful := h.step, h.stream.Below(carefulEvery) == 0
	if careful {
		step /= carefulFactor
	}
	length := shortestPath + (longestPath-shortestPath)*h.stream.Float64()
	steps := math.Ceil(length / step)
	for i := range h.momentum {
		h.momentum[i] = h.stream.Normal()
	}
	energy := kernels.Dot(h.momentum, h.momentum)/2 - h.logDensity
	logDensity := h.leapfrog(int(steps), length/steps)
	gain := energy - (kernels.Dot(h.momentum, h.momentum)/2 - logDensity)
	if math.IsNaN(gain) || math.IsInf(gain, 1) {
		gain = math.Inf(-1)
	}
	if !careful {
		h.tried, h.accepted = h.tried+1, h.accepted+math.Exp(min(gain, 0))
	}
	if !h.stream.Accept(gain) {
		return false
	}
	h.position, h.x, h.gradient, h.force, h.logDensity = h.x, h.position, h.force, h.gradient, logDensity
	return true
}

func (h *Hamiltonian) leapfrog(steps int, step float64) float64 {
	copy(h.x, h.position)
	kernels.AddScaled(h.momentum, step/2, h.gradient)
	for range steps - 1 {
		kernels.AddScaled(h.x, step, h.momentum)
		h.target.Gradient(h.x, h.force)
		kernels.AddScaled(h.momentum, step, h.force)
	}
	kernels.AddScaled(h.x, step, h.momentum)
	logDensity := h.target.LogDensity(h.x, h.force)
	kernels.AddScaled(h.momentum, step/2, h.force)
	return logDensity
}

// Tune sets the step from the acceptance since it was last called. The error in energy has an sd
// that grows as the square of the step, and paths are accepted with chance 2Φ(−sd/2).
func (h *Hamiltonian) Tune() {
	// Two imagined paths at the target steady a short window.
	rate := (h.accepted + 2*targetAcceptance) / (h.tried + 2)
	factor := math.Sqrt(distuv.UnitNormal.Quantile(targetAcceptance/2) / distuv.UnitNormal.Quantile(rate/2))
	h.step = min(max(h.step*min(factor, 1.5), leastStep), mostStep)
	h.tried, h.accepted = 0, 0
}

// Gradients is the usual number of gradients in a step.
func (h *Hamiltonian) Gradients() float64 { return (shortestPath+longestPath)/2/h.step + 1 }
