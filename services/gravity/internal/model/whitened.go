package model

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/odbayes/odbayes/libs/numerics/kernels"
	"github.com/odbayes/odbayes/libs/numerics/mcmc"
	"github.com/odbayes/odbayes/libs/numerics/random"
)

// A smaller skew than leastSkew is not worth its logarithm.
const leastSkew, mostSkew = 0.15, 2.5

// whitened is the posterior in coordinates z that make it nearly standard normal:
//
//	θ = mode + root × stretch(warp(z)).
//
// The warp gives each coordinate the skew of a log-gamma variable, which is what the effect of a
// zone with few trips is. The stretch widens the effects and g as c falls, which straightens the funnel
// of a small table. Both are exact changes of variable, so a poor fit only slows the chain.
type whitened struct {
	*Fit
	density *density
	// theta is the point of the last evaluation.
	theta []float64
	// v is the argument of the root, and the rest are scratch.
	v, step, pull, pulled, factors []float64
	// slopes and bends are the warp's derivative, and that of its log.
	slopes, bends []float64
}

func newWhitened(f *Fit) *whitened {
	vector := func() []float64 { return make([]float64, f.size()) }
	return &whitened{
		Fit:     f,
		density: newDensity(f.design),
		theta:   vector(),
		slopes:  vector(),
		bends:   vector(),
		factors: make([]float64, len(f.stretches)),
		v:       f.root.padded(), step: f.root.padded(), pull: f.root.padded(), pulled: f.root.padded(),
	}
}

// measureShape sets the skews and the stretches. A coordinate's sd is taken to vary as
// c^stretch. A zone's skew comes from its derivatives, and any other from the density on both sides.
func (f *Fit) measureShape(p *density, h *curvature) {
	f.skews = make([]float64, f.size())
	for zone, own := range h.own {
		f.skews[zone] = h.third[zone] / (own * math.Sqrt(own))
	}
	const reach = 1.5
	v, theta, scratch := f.root.padded(), f.root.padded(), make([]float64, f.size())
	for k := f.zones(); k < f.size(); k++ {
		for _, side := range [...]float64{-1, 1} {
			v[k] = side * reach
			f.root.times(theta, v)
			floats.Add(theta[:f.size()], f.mode)
			f.skews[k] -= 3 * side * p.LogDensity(theta[:f.size()], scratch) / (reach * reach * reach)
		}
		v[k] = 0
	}
	for k, skew := range f.skews {
		f.skews[k] = min(max(skew, -mostSkew), mostSkew)
		if !(math.Abs(skew) >= leastSkew) {
			f.skews[k] = 0
		}
	}
	for k := 0; k < len(h.scattered) && f.learned(); k++ {
		own := rowOf(h.rest, max(k-f.rows, 0))[max(k-f.rows, 0)]
		if k < f.rows {
			own = h.own[k]
		} else if k == f.zones()-1 { // this one moves the mean of b, which the counts do not hold
			own = math.Inf(1)
		}
		f.stretches = append(f.stretches, -h.scattered[k]/own/2)
	}
}

// warp has the derivative √(1 + t²) − t, for t = skew × z / 3. It returns that too, its log, and the
// derivative of the log.
func warp(z, skew float64) (w, slope, logSlope, bend float64) {
	t := skew * z / 3
	hypotenuse := math.Sqrt(1 + t*t)
	slope = hypotenuse - t
	if t > 0 {
		slope = 1 / (hypotenuse + t)
	}
	logSlope = math.Log(slope)
	return 1.5 / skew * (t*slope - logSlope), slope, logSlope, -skew / 3 / hypotenuse
}

// dispersionSD is the change in log c for a unit of the last coordinate.
func (w *whitened) dispersionSD() float64 {
	last := w.root.rest.Rows - 1
	return rowOf(w.root.rest, last)[last]
}

// place sets theta, and returns the log of the Jacobian.
func (w *whitened) place(z []float64) (logJacobian float64) {
	for k, skew := range w.skews {
		w.v[k], w.slopes[k] = z[k], 1
		if skew != 0 {
			var logSlope float64
			w.v[k], w.slopes[k], logSlope, w.bends[k] = warp(z[k], skew)
			logJacobian += logSlope
		}
	}
	if last := len(w.stretches); last > 0 {
		floats.ScaleTo(w.factors, w.v[last]*w.dispersionSD(), w.stretches)
		logJacobian += floats.Sum(w.factors)
		kernels.Exp(w.factors, w.factors)
		floats.Mul(w.v[:last], w.factors)
	}
	w.root.times(w.step, w.v)
	floats.AddTo(w.theta, w.mode, w.step[:len(z)])
	return logJacobian
}

// pullBack turns the gradient in θ into that in z.
func (w *whitened) pullBack(gradient []float64) {
	w.root.transposedTimes(w.pulled, w.pull)
	if last := len(w.stretches); last > 0 {
		sum := 0.0
		for k, stretch := range w.stretches {
			sum += stretch * (w.pulled[k]*w.v[k] + 1)
			w.pulled[k] *= w.factors[k]
		}
		w.pulled[last] += sum * w.dispersionSD()
	}
	for k := range gradient {
		gradient[k] = w.pulled[k]*w.slopes[k] + w.bends[k]
	}
}

// Gradient implements mcmc.Smooth.
func (w *whitened) Gradient(z, gradient []float64) {
	w.place(z)
	w.density.Gradient(w.theta, w.pull[:len(z)])
	w.pullBack(gradient)
}

// LogDensity implements mcmc.Smooth.
func (w *whitened) LogDensity(z, gradient []float64) float64 {
	logDensity := w.place(z) + w.density.LogDensity(w.theta, w.pull[:len(z)])
	w.pullBack(gradient)
	return logDensity
}

// Smooth returns the density that the default sampler moves on, and its dimension.
func (f *Fit) Smooth() (mcmc.Smooth, int) { return newWhitened(f), f.size() }

// hamiltonianChain is the default sampler.
type hamiltonianChain struct {
	*reader
	target *whitened
	kernel *mcmc.Hamiltonian
}

func newHamiltonianChain(r *reader, stream *random.Stream) *hamiltonianChain {
	c := &hamiltonianChain{reader: r, target: newWhitened(r.Fit)}
	c.kernel = mcmc.NewHamiltonian(c.target, r.size(), stream)
	c.keep()
	return c
}

func (c *hamiltonianChain) keep() {
	copy(c.theta, c.target.theta)
	c.currentLogLikelihood = c.target.density.logLikelihood
}

func (c *hamiltonianChain) Step() {
	if c.kernel.Step() {
		c.keep()
	}
}

func (c *hamiltonianChain) Tune() { c.kernel.Tune() }

func (c *hamiltonianChain) Cost() float64 {
	return c.kernel.Gradients() * float64(2*len(c.counts)+c.cols*c.cols/2+50*c.size())
}
