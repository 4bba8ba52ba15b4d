package model

import (
	"math"

	"gonum.org/v1/gonum/optimize"

	"github.com/odbayes/odbayes/libs/numerics/special"
)

// A sizing says how the dispersion varies with a pair's mean m: it is c × exp(shift) × (1 + m)^growth.
// One dispersion for all is set by the many small pairs, and large ones scatter less than that.
type sizing struct{ shift, growth float64 }

func (s sizing) factor(mean float64) float64 { return math.Exp(s.shift + s.growth*math.Log1p(mean)) }

// fitSizing finds the most probable, given the means at the mode.
func (f *Fit) fitSizing() sizing {
	const shiftSD, growthSD = 1, 0.5
	dispersion := f.dispersion(f.mode)
	loss := func(x []float64) float64 {
		s := sizing{x[0], x[1]}
		sum := (s.shift*s.shift/(shiftSD*shiftSD) + s.growth*s.growth/(growthSD*growthSD)) / 2
		for cell, y := range f.Counts {
			if !f.Observed(cell) {
				continue
			}
			mean := f.means[cell]
			c := min(dispersion*s.factor(mean), 1e9)
			sum += (c + y) * math.Log1p(mean/c)
			if y > 0 {
				sum -= special.LogGamma(c+y) - special.LogGamma(c) - y*math.Log(c)
			}
		}
		return sum
	}
	settings := &optimize.Settings{
		FuncEvaluations: 150,
		Converger:       &optimize.FunctionConverge{Absolute: 0.01, Iterations: 10},
	}
	best, err := optimize.Minimize(optimize.Problem{Func: loss}, []float64{0, 0}, settings,
		&optimize.NelderMead{SimplexSize: 0.3})
	if err != nil {
		return sizing{}
	}
	return sizing{best.X[0], best.X[1]}
}

// sizeUnobserved sets the factor on the dispersion of each unobserved pair, if there are any.
func (p *Posterior) sizeUnobserved() {
	var s *sizing
	for cell, allowed := range p.Allowed {
		if !allowed || p.Observed(cell) {
			continue
		}
		if s == nil {
			s = new(p.fitSizing())
			p.dispersionFactors = make([]float64, len(p.means))
		}
		p.dispersionFactors[cell] = s.factor(p.means[cell])
	}
}
