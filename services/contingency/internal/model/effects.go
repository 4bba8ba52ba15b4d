package model

import (
	"math"

	"github.com/odbayes/odbayes/libs/numerics/mcmc"
)

// logProduct is the log of a product of many factors of at least 1, with few calls of log.
// Most cells of a large table are empty, and contribute only such a factor.
type logProduct struct{ product, flushed float64 }

func (p logProduct) times(factor float64) logProduct {
	p.product *= factor
	if p.product > 1e100 {
		return logProduct{1, p.log()}
	}
	return p
}

func (p logProduct) log() float64 { return p.flushed + math.Log(p.product) }

// line is one zone's row or column, gathered for an update of its effect.
type line struct {
	// ratios holds m/k for each cell. occupied holds it for each cell with a count, beside counts.
	ratios, occupied, counts []float64
	dispersion               float64
}

// point is a log density with its slope, and the Fisher information.
type point struct{ value, slope, information float64 }

// at evaluates the line's likelihood with every mean multiplied by exp(shift).
func (l *line) at(shift float64) (p point) {
	scale, growth := math.Exp(shift), logProduct{product: 1}
	for _, ratio := range l.ratios {
		ratio *= scale
		growth = growth.times(1 + ratio)
		p.information += ratio / (1 + ratio)
	}
	p.information *= l.dispersion
	p.value, p.slope = -l.dispersion*growth.log(), -p.information
	for n, y := range l.counts {
		grown := 1 + l.occupied[n]*scale
		p.value += y * (shift - math.Log(grown))
		p.slope += y / grown
	}
	return p
}

// gather takes in the line that starts at a cell, for a given effect over k.
func (l *line) gather(r *regression, scale float64, across []float64, cell, stride int) {
	ratios, occupied, counts := l.ratios[:0], l.occupied[:0], l.counts[:0]
	for _, other := range across {
		ratio := scale * other * r.pattern[cell]
		ratios = append(ratios, ratio)
		if y := r.counts[cell]; y > 0 {
			occupied = append(occupied, ratio)
			counts = append(counts, y)
		}
		cell += stride
	}
	l.ratios, l.occupied, l.counts = ratios, occupied, counts
}

// updateEffect makes a Metropolis–Hastings step on the log of one zone's effect. The proposal is
// that of mcmc.Overrelaxed, with the precision taken afresh at each point.
func (r *regression) updateEffect(effect *float64, dispersion float64, across []float64, first, stride int) {
	l := &r.line
	l.dispersion = dispersion
	l.gather(r, *effect/dispersion, across, first, stride)
	prior, current := normal{sd: r.prior.effectSD}, math.Log(*effect)
	at := func(shift float64) point {
		p := l.at(shift)
		logPrior, slope := prior.at(current + shift)
		return point{p.value + logPrior, p.slope + slope, p.information + 1/(prior.sd*prior.sd)}
	}
	pull := mcmc.Pull(r.stream, 1.75)
	proposal := func(p point) normal {
		return normal{pull * p.slope / p.information, math.Sqrt(pull * (2 - pull) / p.information)}
	}

	here := at(0)
	forward := proposal(here)
	shift := forward.mean + forward.sd*r.stream.Normal()
	there := at(shift)
	backward := proposal(there)
	to, _ := forward.at(shift)
	from, _ := backward.at(-shift)
	if r.stream.Accept(there.value - here.value + from - to + math.Log(forward.sd/backward.sd)) {
		*effect *= math.Exp(shift)
	}
}
