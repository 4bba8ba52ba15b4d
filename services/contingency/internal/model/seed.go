package model

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/odbayes/odbayes/libs/numerics/random"
)

// seedPattern is the posterior of the pattern behind a seed matrix. Its counts t are Poisson about a pattern that
// is gamma, with shape k, about a smooth table m. So the pattern is Gamma(k + t) / (k/m + 1): close to a large count,
// and not 0 where the seed is.
type seedPattern struct{ shapes, logDivisors []float64 }

// newSeedPattern takes the weights of the smooth table, and leaves them at the pattern's mean.
func (p *uncertain) newSeedPattern(w *weights) *seedPattern {
	t, seed := p.table, slices.Clone(p.Seed)
	// Fractions show a table that was modelled or scaled, whose size does not say how much was counted.
	if total := floats.Sum(seed); total < t.trips &&
		slices.ContainsFunc(seed, func(x float64) bool { return x != math.Trunc(x) }) {
		floats.Scale(t.trips/total, seed)
	}
	if d := p.deterrence; d != nil && floats.Dot(seed, t.Costs) > 0 {
		w.matchCost(d, d.centre, t.Costs, floats.Dot(seed, t.Costs)/floats.Sum(seed))
	}
	smooth := w.balance(roughBalance)
	var counts evidence
	var seeded float64
	for cell, free := range t.space.Free {
		if free {
			counts = append(counts, observation{cell: cell, count: seed[cell]})
			seeded += seed[cell]
		}
	}
	exposure := max(seeded, 1) / max(float64(t.space.Trips()), 1)
	for k := range counts {
		counts[k].exposure = exposure
	}
	shape := counts.likeliestDispersion(smooth, normal{math.Log(uncertainDispersion), uncertainDispersionSD})
	s := &seedPattern{shapes: make([]float64, len(seed)), logDivisors: make([]float64, len(seed))}
	for cell, count := range seed {
		s.shapes[cell] = shape + count
		s.logDivisors[cell] = math.Log1p(shape / max(exposure*smooth[cell], 1e-100))
		w.logs[cell] = math.Log(s.shapes[cell]) - s.logDivisors[cell]
	}
	return s
}

func (s *seedPattern) draw(logs []float64, batch *random.Batch) {
	logGammas(logs, s.shapes, batch)
	floats.Sub(logs, s.logDivisors)
}
