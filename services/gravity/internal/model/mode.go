package model

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/odbayes/odbayes/internal/contract/fault"
	"github.com/odbayes/odbayes/libs/numerics/kernels"
)

const (
	maxNewtonSteps = 300
	// longestStep, in the log of an effect or of c, keeps the first steps near the data.
	longestStep = 4
	// settled is the squared distance from the mode, in standard deviations, that ends the search.
	settled = 1e-8
)

// Fit is the posterior's mode in θ, and its shape there.
type Fit struct {
	*design
	mode []float64
	// means are those at the mode, without their random effects.
	means         []float64
	logLikelihood float64
	root          *root
	// skews and stretches are by coordinate; see whitened.
	skews, stretches []float64
}

// NewFit finds the mode by Newton's method.
func NewFit(ctx context.Context, t *Table, prior Prior) (*Fit, error) {
	p := newDensity(newDesign(t, prior))
	f := &Fit{design: p.design, mode: p.firstGuess()}
	var h *curvature
	for steps, moved := 0, true; moved; steps++ {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		h = p.curvatureAt(f.mode)
		f.root = h.factor(f.learned())
		if f.root == nil {
			return nil, fault.New(fault.Infeasible, "problem.flows",
				"the model cannot be fitted, because its means overflow; "+
					"rescale the costs and covariates, remove their outliers, or loosen the priors")
		}
		moved = steps < maxNewtonSteps && f.improve(p)
	}
	p.LogDensity(f.mode, make([]float64, f.size()))
	f.logLikelihood = p.logLikelihood
	f.means = f.expected(f.mode)
	f.measureShape(p, h)
	return f, nil
}

// firstGuess has no deterrence, and effects in proportion to the totals.
func (d *design) firstGuess() []float64 {
	theta, cells := make([]float64, d.size()), make([]float64, d.zones())
	for cell := range d.Counts {
		if d.Observed(cell) {
			cells[cell/d.cols]++
			cells[d.rows+cell%d.cols]++
		}
	}
	mean := (d.trips + 1) / (floats.Sum(cells[:d.rows]) + 1)
	for zone, n := range cells {
		theta[zone] = math.Log((d.totals[zone] + mean) / (n + 1) / math.Sqrt(mean))
	}
	if d.prior.Bound > 0 {
		theta[d.zones()] = min(math.Log(d.slopeSDs[0]/defaultSlopeSD/10/d.prior.Bound), 0)
	}
	return theta
}

// improve takes one step, halved until it climbs, and reports whether one was needed.
func (f *Fit) improve(p *density) bool {
	n := f.size()
	// The mean of b is best at 1, and the curvature's priors are too rough to find that quickly.
	p.moveTo(f.mode)
	_, b := p.weighEffects()
	floats.AddConst(math.Log(b), f.mode[:f.rows])
	floats.AddConst(-math.Log(b), f.mode[f.rows:f.zones()])

	gradient, whitened, step := f.root.padded(), f.root.padded(), f.root.padded()
	here := p.LogDensity(f.mode, gradient[:n])
	f.root.transposedTimes(whitened, gradient)
	if kernels.Dot(whitened, whitened) < settled {
		return false
	}
	f.root.times(step, whitened)
	longest := floats.Norm(step[:f.zones()], math.Inf(1))
	if f.learned() {
		longest = max(longest, 4*math.Abs(step[n-1]))
	}
	if f.prior.Bound > 0 {
		longest = max(longest, 2*math.Abs(step[f.zones()]))
	}
	trial := make([]float64, n)
	for share := min(longestStep/longest, 1); share*longest > 1e-12; share /= 2 {
		floats.AddScaledTo(trial, f.mode, share, step[:n])
		if p.LogDensity(trial, gradient[:n]) > here {
			f.mode = trial
			return true
		}
	}
	return false
}

// Point is the model's parameters, in the terms that are reported.
type Point struct {
	Slopes []float64
	// Scale is m, the mean flow at x = 0 between zones of effect 1. Dispersion may be infinite.
	Scale, Dispersion float64
	// Each side's effects average 1.
	Origins, Destinations []float64
}

// report fills a point whose slices have their lengths.
func (p *density) report(point *Point) {
	copy(point.Slopes, p.slopes)
	logScale := -kernels.Dot(p.slopes, p.centres)
	for side, effects := range [...][]float64{point.Origins, point.Destinations} {
		logs := p.theta[side*p.rows:][:len(effects)]
		kernels.Exp(effects, logs)
		mean := floats.Sum(effects) / float64(len(effects))
		floats.Scale(1/mean, effects)
		logScale += math.Log(mean)
	}
	point.Scale, point.Dispersion = math.Exp(min(logScale, 300)), p.dispersion(p.theta)
	if point.Dispersion == noScatter {
		point.Dispersion = math.Inf(1)
	}
}

// Normal is the mode, and the normal approximation about it.
type Normal struct {
	Point
	// Covariance is square, over g and then log c if it is learned.
	Covariance []float64
	// Expected has the means without their random effects, and 0 for a structural zero.
	Expected      []float64
	LogLikelihood float64
}

// Normal returns that approximation.
func (f *Fit) Normal() Normal {
	p := newDensity(f.design)
	p.moveTo(f.mode)
	n := Normal{LogLikelihood: f.logLikelihood, Expected: f.means}
	n.Point = Point{
		Slopes:       slices.Clone(p.slopes),
		Origins:      make([]float64, f.rows),
		Destinations: make([]float64, f.cols),
	}
	p.report(&n.Point)
	derivatives := slices.Repeat([]float64{1}, f.size()-f.zones())
	derivatives[0] = f.slope(0, f.mode[f.zones()]).derivative
	for k, a := range derivatives {
		for l, b := range derivatives {
			n.Covariance = append(n.Covariance, a*b*kernels.Dot(rowOf(f.root.rest, f.cols+k), rowOf(f.root.rest, f.cols+l)))
		}
	}
	return n
}
