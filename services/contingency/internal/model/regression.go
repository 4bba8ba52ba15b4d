package model

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/odbayes/odbayes/libs/numerics/mcmc"
	"github.com/odbayes/odbayes/libs/numerics/random"
	"github.com/odbayes/odbayes/libs/numerics/special"
	"github.com/odbayes/odbayes/libs/numerics/table"
)

// collapsedGamma keeps the collapsed sampler's jumps no longer than independent ones, since the
// table must catch up with each.
const collapsedGamma = 0.0

// regression holds the overdispersed prior's parameters, and updates them given the table.
// It works with the mean m = (1 + s)μ = row[i] col[j] pattern[i,j] of the counts y = T + t.
type regression struct {
	prior  *overdispersed
	stream *random.Stream
	grid   table.Grid

	// theta is the terms' coefficients, and then log k if it is learned.
	theta    []float64
	row, col []float64
	// pattern is 0 in a cell that is not live. proposed is its value at the last proposal.
	pattern, proposed []float64
	counts            []float64
	// seen is what theta is learned from: those counts, or the collapsed sampler's evidence.
	seen *sample

	mover    *mcmc.Overrelaxed
	target   mcmc.Target
	gradient []float64
	rising   special.Rising
	line     line
	residual []float64
	values   []float64
}

func (p *overdispersed) newRegression(stream *random.Stream) *regression {
	grid, cells := p.table.space.Grid, len(p.live)
	r := &regression{
		prior: p, stream: stream, grid: grid,
		row: slices.Repeat([]float64{1}, grid.Rows), col: slices.Repeat([]float64{1}, grid.Cols),
		pattern: make([]float64, cells), proposed: make([]float64, cells), counts: make([]float64, cells),
		residual: make([]float64, grid.Cols),
	}
	for _, term := range p.terms {
		r.theta = append(r.theta, term.centre)
	}
	if p.learnDispersion {
		r.theta = append(r.theta, math.Log(p.dispersion)+0.3*stream.Normal())
	}
	r.gradient, r.values = make([]float64, len(r.theta)), make([]float64, len(r.theta))
	gamma := collapsedGamma
	r.seen = p.collapsed
	if r.seen == nil {
		r.seen, gamma = &sample{r.counts, slices.Repeat([]float64{1}, cells)}, mcmc.FarSide
	}
	if len(r.theta) > 0 {
		r.mover = mcmc.NewOverrelaxed(len(r.theta), gamma)
	}
	r.target = func(theta, gradient []float64) float64 {
		r.fillPattern(r.proposed, theta)
		return r.logDensity(r.proposed, theta, gradient)
	}
	r.fillPattern(r.pattern, r.theta)
	return r
}

func (r *regression) dispersion(theta []float64) float64 {
	if r.prior.learnDispersion {
		return math.Exp(theta[len(theta)-1])
	}
	return r.prior.dispersion
}

func (r *regression) Parameters() []float64 {
	copy(r.values, r.theta)
	if r.prior.learnDispersion {
		r.values[len(r.values)-1] = r.dispersion(r.theta)
	}
	return r.values
}

func (r *regression) fillPattern(pattern, theta []float64) {
	p := r.prior
	copy(pattern, p.offset)
	for m, term := range p.terms {
		floats.AddScaled(pattern, term.centre-theta[m], term.values)
	}
	for cell, live := range p.live {
		if live {
			pattern[cell] = (1 + p.surveyRate) * table.Rate(pattern[cell])
		} else {
			pattern[cell] = 0
		}
	}
}

// observe takes in the free cells of the current table.
func (r *regression) observe(free []int64) {
	p := r.prior
	for cell, live := range p.live {
		if live {
			r.counts[cell] = float64(free[cell]+p.table.space.Fixed[cell]) + p.survey[cell]
		}
	}
}

// updateEffects moves each zone's effects.
func (r *regression) updateEffects() {
	k := r.dispersion(r.theta)
	for i := range r.row {
		r.updateEffect(&r.row[i], k, r.col, i*r.grid.Cols, 1)
	}
	for j := range r.col {
		r.updateEffect(&r.col[j], k, r.row, j, r.grid.Cols)
	}
}

// updateTheta moves the coefficients and the dispersion together.
func (r *regression) updateTheta() {
	if r.mover != nil && r.mover.Step(r.stream, r.target, r.theta, r.logDensity(r.pattern, r.theta, r.gradient),
		r.gradient) {
		r.pattern, r.proposed = r.proposed, r.pattern
	}
}

// walkDispersion offers log k a random-walk step as wide as its prior. Where the data allow a table with
// no scatter, the density has a long flat tail, which steps fitted to its peak are slow to leave.
func (r *regression) walkDispersion() {
	if !r.prior.learnDispersion {
		return
	}
	last := len(r.theta) - 1
	logDensity := func(logK float64) float64 {
		r.theta[last] = logK
		return r.logDensity(r.pattern, r.theta, r.gradient)
	}
	from := r.theta[last]
	r.theta[last], _ = mcmc.RandomWalk(r.stream, logDensity, from, logDensity(from), r.prior.logDispersion.sd)
}

// logDensity is that of theta given the counts seen and the zone effects. A cell contributes
//
//	log Γ(y + k) − log Γ(k) + y log(m/k) − (y + k) log(1 + m/k).
func (r *regression) logDensity(pattern, theta, gradient []float64) float64 {
	p, k := r.prior, r.dispersion(theta)
	r.rising.Reset(k)
	clear(gradient)
	var value, residuals, slopeK float64
	growth := logProduct{product: 1}
	for i, rowEffect := range r.row {
		first, scale := i*r.grid.Cols, rowEffect/k
		counts, shares := r.seen.counts[first:][:len(r.col)], r.seen.shares[first:][:len(r.col)]
		residual := r.residual // the slope in log m
		for j, weight := range pattern[first:][:len(r.col)] {
			ratio := scale * r.col[j] * weight * shares[j]
			growth = growth.times(1 + ratio)
			chance := ratio / (1 + ratio)
			residual[j] = -k * chance
			if y := counts[j]; y > 0 {
				value += r.rising.At(y) + y*math.Log(chance)
				slopeK += r.rising.Slope(y)
				residual[j] += y * (1 - chance)
			}
		}
		residuals += floats.Sum(residual)
		for m, term := range p.terms {
			gradient[m] -= floats.Dot(residual, term.values[first:][:len(r.col)])
		}
	}
	value -= k * growth.log()
	if p.learnDispersion {
		gradient[len(theta)-1] = k*(slopeK-growth.log()) - residuals
	}
	for m, x := range theta {
		logPrior, slope := r.priorOf(m).at(x)
		value += logPrior
		gradient[m] += slope
	}
	for m, slope := range p.pilot.slopes {
		value += slope * theta[m]
		gradient[m] += slope
	}
	return value
}

func (r *regression) priorOf(m int) normal {
	if m < len(r.prior.terms) {
		return r.prior.terms[m].prior
	}
	return r.prior.logDispersion
}

// tune sets the proposal's precision.
func (r *regression) tune() {
	if r.mover != nil {
		r.mover.SetPrecision(r.information())
	}
}

// information gives the coefficients their Fisher information at the current state. They are orthogonal to log k.
func (r *regression) information() *mat.SymDense {
	p, k, n := r.prior, r.dispersion(r.theta), len(r.theta)
	precision := mat.NewSymDense(n, nil)
	for cell, weight := range r.pattern {
		mean := r.row[cell/r.grid.Cols] * r.col[cell%r.grid.Cols] * weight * r.seen.shares[cell]
		for m, term := range p.terms {
			for l, other := range p.terms[:m+1] {
				precision.SetSym(l, m, precision.At(l, m)+mean/(1+mean/k)*term.values[cell]*other.values[cell])
			}
		}
	}
	for m := range n {
		precision.SetSym(m, m, precision.At(m, m)+1/(r.priorOf(m).sd*r.priorOf(m).sd))
	}
	if p.learnDispersion {
		precision.SetSym(n-1, n-1, max(r.dispersionCurvature(), precision.At(n-1, n-1)))
	}
	return precision
}

// dispersionCurvature is measured at the peak in log k. The density flattens as k grows, so a chain
// tuned in that tail would make proposals far too long.
func (r *regression) dispersionCurvature() float64 {
	const step = 0.1
	theta, last := slices.Clone(r.theta), len(r.theta)-1
	at := func(logK float64) float64 {
		theta[last] = logK
		return r.logDensity(r.pattern, theta, r.gradient)
	}
	peak := climb(theta[last], at)
	return (2*at(peak) - at(peak-step) - at(peak+step)) / (step * step)
}

// setLaw writes the table's law given the parameters.
func (r *regression) setLaw(law *table.Law) {
	law.Shape = r.dispersion(r.theta)
	free, exposure := r.prior.table.space.Free, 1+r.prior.surveyRate
	for i, rowEffect := range r.row {
		first := i * r.grid.Cols
		for j, colEffect := range r.col {
			if cell := first + j; free[cell] {
				mean := rowEffect * colEffect * r.pattern[cell]
				law.Rate[cell] = table.Ratio(mean / (exposure * (law.Shape + mean)))
			}
		}
	}
}
