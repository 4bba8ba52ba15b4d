package model

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/odbayes/odbayes/internal/run/inference"
	"github.com/odbayes/odbayes/libs/numerics/mcmc"
	"github.com/odbayes/odbayes/libs/numerics/special"
)

// gibbsChain is the sampler of West (1997, section 3.4). It keeps the random effects, and draws each
// unknown from its conditional in turn.
type gibbsChain struct {
	*reader
	// rates has each observed cell's Poisson mean, and effects its h. Both are padded.
	rates, effects []float64
	sums, gradient []float64
}

func newGibbsChain(r *reader) *gibbsChain {
	newHamiltonianChain(r, r.stream.Stream) // for its starting point
	return &gibbsChain{
		reader: r, rates: make([]float64, len(r.counts)), effects: make([]float64, len(r.counts)),
		sums: make([]float64, r.zones()), gradient: make([]float64, r.size()),
	}
}

func (c *gibbsChain) Step() {
	c.drawRandomEffects()
	c.drawSide(0, c.rows, func(cell int) int { return cell / c.stride })
	c.drawSide(c.rows, c.cols, func(cell int) int { return cell % c.stride })
	for k := range c.x {
		c.drawSlope(k)
	}
	if c.learned() {
		c.drawDispersion()
	}
}

func (c *gibbsChain) Read(draw inference.Draw) {
	c.density.LogDensity(c.theta, c.gradient)
	c.currentLogLikelihood = c.density.logLikelihood
	c.reader.Read(draw)
}

func (c *gibbsChain) drawRandomEffects() {
	c.density.moveTo(c.theta)
	dispersion := c.dispersion(c.theta)
	for i := range c.rows {
		c.density.means(c.row(c.rates, i), i)
	}
	for cell, y := range c.counts {
		if y < 0 {
			c.rates[cell] = 0
			continue
		}
		c.effects[cell] = max(c.randomEffect(y, c.rates[cell], dispersion), 1e-300)
		c.rates[cell] *= c.effects[cell]
	}
}

// drawSide draws m times the effects of n zones. Given the reciprocal of their mean, which is
// drawn first and plays the part of the paper's m, they are independent gammas.
func (c *gibbsChain) drawSide(first, n int, zoneOf func(cell int) int) {
	own, other := c.density.weighEffects()
	if first > 0 {
		own, other = other, own
	}
	sums, shape, count := c.sums[:n], c.prior.ZoneShape, float64(n)
	clear(sums)
	for cell, rate := range c.rates {
		if rate > 0 {
			sums[zoneOf(cell)] += rate
		}
	}
	// A sharp prior on m leaves a power of the mean that no gamma absorbs, and a Metropolis test takes it.
	leftover := max(c.prior.ScaleShape-count*shape+1, 0)
	pull := (c.stream.Gamma(count*shape-c.prior.ScaleShape+leftover)/own + c.prior.ScaleShape*other/c.prior.ScaleMean) / count
	mean := 0.0
	for zone := range sums {
		size := c.density.relative[first+zone]
		sums[zone] = max(c.stream.Gamma(shape+c.totals[first+zone]), 1e-100) / (sums[zone] + pull*size) // the factor of change
		mean += sums[zone] * size / count
	}
	if !c.stream.Accept(leftover * math.Log(mean/own)) {
		return
	}
	for zone, factor := range sums {
		c.theta[first+zone] += math.Log(factor)
	}
	for cell, rate := range c.rates {
		if rate > 0 {
			c.rates[cell] *= sums[zoneOf(cell)]
		}
	}
	// Only products of effects matter, and this keeps the two sides from drifting apart.
	_, b := c.density.weighEffects()
	floats.AddConst(math.Log(b), c.theta[:c.rows])
	floats.AddConst(-math.Log(b), c.theta[c.rows:c.zones()])
}

// drawSlope takes a random-walk step. The paper's fixed proposal, five conditional sd wide, cannot
// cover a posterior that is often wider than that.
func (c *gibbsChain) drawSlope(k int) {
	at, x := c.zones()+k, c.x[k]
	information, usual := 0.0, c.slope(k, c.mode[at])
	for cell, y := range c.counts {
		information += max(y, 0) * x[cell] * x[cell]
	}
	from := c.slope(k, c.theta[at])
	gain := func(coordinate float64) float64 {
		to := c.slope(k, coordinate)
		change := to.value - from.value
		sum := change*c.totals[at] + to.logPrior - from.logPrior
		for cell, rate := range c.rates {
			sum -= rate * math.Expm1(change*x[cell])
		}
		return sum
	}
	sd := 2.4 / math.Sqrt(information*usual.derivative*usual.derivative+usual.curvature)
	c.theta[at], _ = mcmc.RandomWalk(c.stream.Stream, gain, c.theta[at], 0, sd)
	if change := c.slope(k, c.theta[at]).value - from.value; change != 0 {
		for cell := range c.rates {
			c.rates[cell] *= math.Exp(change * x[cell])
		}
	}
}

func (c *gibbsChain) drawDispersion() {
	var cells, sum float64
	for cell, y := range c.counts {
		if y >= 0 {
			cells, sum = cells+1, sum+math.Log(c.effects[cell])-c.effects[cell]
		}
	}
	logDensity := func(x float64) float64 {
		logPrior, _ := dispersionPrior(x)
		return logPrior + cells*(math.Exp(x)*x-special.LogGamma(math.Exp(x))) + math.Exp(x)*sum
	}
	logDispersion := &c.theta[len(c.totals)]
	here := logDensity(*logDispersion)
	for range 5 {
		*logDispersion, here = mcmc.RandomWalk(c.stream.Stream, logDensity, *logDispersion, here, 3/math.Sqrt(cells))
	}
}

// randomEffect draws h given a count.
func (c *gibbsChain) randomEffect(y, mean, dispersion float64) float64 {
	if dispersion == noScatter {
		return 1
	}
	return c.stream.Gamma(dispersion+y) / (dispersion + mean)
}
