package random

import (
	"math"

	"github.com/odbayes/odbayes/libs/numerics/special"
)

// rejectionFrom is the least mean for which Hörmann's rejection methods hold.
const rejectionFrom = 10

// MaxMean is the largest Poisson mean that is drawn faithfully. A larger one is drawn as
// if it were this, which is beyond any count that a table can hold.
const MaxMean = 1e15

// Poisson has the given mean, which must not be negative.
func (s *Stream) Poisson(mean float64) int64 {
	if mean >= rejectionFrom {
		return s.poissonByRejection(min(mean, MaxMean))
	}
	u := s.Float64()
	if u < 1-mean { // 1 − mean ≤ P(0), which spares most small means the exp
		return 0
	}
	return invertPoisson(mean, u, 0, math.Exp(-mean))
}

// invertPoisson goes on from the count n, given its chance, and a uniform less the chances of all smaller counts.
func invertPoisson(mean, u float64, n int64, chance float64) int64 {
	for u > chance && chance > 0 {
		u -= chance
		n++
		chance *= mean / float64(n)
	}
	return n
}

// poissonByRejection is PTRS, transformed rejection with a squeeze (Hörmann 1993).
func (s *Stream) poissonByRejection(mean float64) int64 {
	b := 0.931 + 2.53*math.Sqrt(mean)
	a := -0.059 + 0.02483*b
	squeeze := 0.9277 - 3.6224/(b-2)
	for {
		u, v := s.Float64()-0.5, s.Float64()
		edge := 0.5 - math.Abs(u)
		n := math.Floor((2*a/edge+b)*u + mean + 0.43)
		if edge >= 0.07 && v <= squeeze {
			return int64(n)
		}
		if n < 0 || (edge < 0.013 && v > edge) || n > 2*MaxMean {
			continue
		}
		v *= (1.1239 + 1.1328/(b-3.4)) / (a/(edge*edge) + b)
		if math.Log(v) <= n*math.Log(mean)-mean-special.LogFactorial(int64(n)) {
			return int64(n)
		}
	}
}

// NegativeBinomial gives n a chance in proportion to Γ(shape + n) ratioⁿ / n!,
// for a positive shape and 0 ≤ ratio < 1.
func (s *Stream) NegativeBinomial(shape, ratio float64) int64 {
	scale := ratio / (1 - ratio)
	if shape*scale >= rejectionFrom || ratio > 0.99 {
		return s.Poisson(s.Gamma(shape) * scale)
	}
	u := s.Float64()
	if u < 1-shape*scale { // a lower bound on P(0)
		return 0
	}
	chance := math.Exp(shape * math.Log1p(-ratio))
	n := 0.0
	for u > chance && chance > 0x1p-80 {
		u -= chance
		chance *= ratio * (shape + n) / (n + 1)
		n++
	}
	return int64(n)
}
