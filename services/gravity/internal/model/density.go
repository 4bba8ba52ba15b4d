package model

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mathext"

	"github.com/odbayes/odbayes/libs/numerics/kernels"
	"github.com/odbayes/odbayes/libs/numerics/special"
)

// density evaluates the posterior of θ, with the random effects integrated out. It holds scratch,
// so each chain has its own.
type density struct {
	*design
	// logLikelihood is that of the last call of LogDensity.
	logLikelihood float64

	theta []float64
	// slopes and effects are g and log b at θ. The second is padded.
	slopes, effects    []float64
	kernel             kernels.CountRow
	combined, relative []float64
}

func newDensity(d *design) *density {
	padded := func() []float64 { return make([]float64, d.stride) }
	p := &density{
		design:   d,
		slopes:   make([]float64, len(d.x)),
		effects:  padded(),
		combined: padded(),
		relative: make([]float64, d.zones()),
	}
	p.kernel = kernels.CountRow{Effects: p.effects, Pulls: padded(), Sums: padded()}
	return p
}

// moveTo keeps θ, which must not change while it is in use.
func (p *density) moveTo(theta []float64) {
	p.theta = theta
	copy(p.effects, theta[p.rows:p.zones()])
	for k := range p.slopes {
		p.slopes[k] = p.slope(k, theta[p.zones()+k]).value
	}
}

// linear returns g·x along a row, as a slice times a factor.
func (p *density) linear(i int) ([]float64, float64) {
	if len(p.x) == 1 {
		return p.row(p.x[0], i), p.slopes[0]
	}
	clear(p.combined)
	for k, x := range p.x {
		kernels.AddScaled(p.combined, p.slopes[k], p.row(x, i))
	}
	return p.combined, 1
}

// means writes a padded row of the means without their random effects.
func (p *density) means(dst []float64, i int) {
	copy(dst, p.effects)
	floats.AddConst(p.theta[i], dst)
	x, factor := p.linear(i)
	kernels.AddScaled(dst, factor, x)
	kernels.Exp(dst, dst)
}

// Gradient implements mcmc.Smooth.
func (p *density) Gradient(theta, gradient []float64) { p.evaluate(theta, gradient, false) }

// LogDensity implements mcmc.Smooth.
func (p *density) LogDensity(theta, gradient []float64) float64 {
	return p.evaluate(theta, gradient, true)
}

func (p *density) evaluate(theta, gradient []float64, wanted bool) float64 {
	p.moveTo(theta)
	c, zones := p.dispersion(theta), p.zones()
	copy(gradient, p.totals)
	pulls, logs, shapeLogs := p.sweep(gradient, c, wanted || p.learned())

	logPrior := p.zonePrior(gradient)
	for k := range p.slopes {
		s := p.slope(k, theta[zones+k])
		gradient[zones+k] = gradient[zones+k]*s.derivative + s.gradient
		logPrior += s.logPrior
	}
	if last := len(p.totals); p.learned() {
		own, slope := dispersionPrior(theta[last])
		gradient[last], logPrior = c*p.risingSlope(c)-p.trips-shapeLogs+pulls+slope, logPrior+own
	}
	if wanted {
		p.logLikelihood = kernels.Dot(theta[:zones], p.totals) + kernels.Dot(p.slopes, p.totals[zones:]) - logs +
			p.rising(c) + p.constant
	}
	return p.logLikelihood + logPrior
}

// sweep takes each cell's pull off the gradient, and returns the sums of kernels.CountRow.
func (p *density) sweep(gradient []float64, c float64, withLogs bool) (pulls, logs, shapeLogs float64) {
	r, logShape, slopes := &p.kernel, math.Log(c), gradient[p.zones():]
	clear(r.Sums)
	r.Shape = c
	for i := range p.rows {
		r.X, r.Slope = p.linear(i)
		r.Counts, r.Shift = p.row(p.counts, i), p.theta[i]-logShape
		var total, moment, rowLogs, rowShapeLogs float64
		if withLogs {
			total, moment, rowLogs, rowShapeLogs = r.GradientAndLogs()
		} else {
			total, moment = r.Gradient()
		}
		gradient[i] -= total
		pulls, logs, shapeLogs = pulls+total, logs+rowLogs, shapeLogs+rowShapeLogs
		if len(p.x) == 1 {
			slopes[0] -= moment
			continue
		}
		for k, x := range p.x {
			slopes[k] -= kernels.Dot(r.Pulls, p.row(x, i))
		}
	}
	kernels.AddScaled(gradient[p.rows:], -1, r.Sums[:p.cols])
	return pulls, logs, shapeLogs
}

// rising is Σ log(Γ(c + y) / Γ(c) c^y), over the counts. It vanishes as c grows.
func (p *density) rising(c float64) float64 {
	if c > 1e12 { // where the differences below would be all rounding
		return 0
	}
	sum, base := -p.trips*math.Log(c), special.LogGamma(c)
	for _, t := range p.tallies {
		sum += t.cells * (special.LogGamma(c+t.count) - base)
	}
	return sum
}

// risingSlope is Σ ψ(c + y) − ψ(c).
func (p *density) risingSlope(c float64) (sum float64) {
	base := mathext.Digamma(c)
	for _, t := range p.tallies {
		sum += t.cells * (mathext.Digamma(c+t.count) - base)
	}
	return sum
}

// weighEffects sets relative to each effect over its prior mean, and returns their mean on each side.
// The product of the two is m.
func (p *density) weighEffects() (origins, destinations float64) {
	kernels.Exp(p.relative, p.theta[:p.zones()])
	floats.Div(p.relative, p.sizes)
	return floats.Sum(p.relative[:p.rows]) / float64(p.rows), floats.Sum(p.relative[p.rows:]) / float64(p.cols)
}

// zonePrior adds the gradient of the prior of m and the effects, and returns its log density.
func (p *density) zonePrior(gradient []float64) float64 {
	a, b := p.weighEffects()
	rows, cols, shape := float64(p.rows), float64(p.cols), p.prior.ZoneShape
	scalePull := p.prior.ScaleShape * (1 - a*b/p.prior.ScaleMean)
	floats.AddConst(shape, gradient[:p.zones()])
	kernels.AddScaled(gradient, (scalePull/rows-shape)/a, p.relative[:p.rows])
	kernels.AddScaled(gradient[p.rows:], scalePull/cols/b-shape, p.relative[p.rows:])
	return shape*(floats.Sum(p.theta[:p.zones()])-rows*math.Log(a)-cols*b) + p.prior.ScaleShape*math.Log(a*b) + scalePull
}

// expected returns the means at θ, without their random effects.
func (d *design) expected(theta []float64) []float64 {
	p, means, all := newDensity(d), make([]float64, d.stride), make([]float64, len(d.Counts))
	p.moveTo(theta)
	for i := range d.rows {
		p.means(means, i)
		for j, mean := range means[:d.cols] {
			if d.Allowed[i*d.cols+j] {
				all[i*d.cols+j] = min(mean, mostMean)
			}
		}
	}
	return all
}
