package random

import (
	"math"

	"github.com/odbayes/odbayes/libs/numerics/special"
)

// Binomial counts the successes in the given number of trials.
func (s *Stream) Binomial(trials int64, chance float64) int64 {
	switch {
	case trials == 0 || chance <= 0:
		return 0
	case chance > 0.5:
		return trials - s.Binomial(trials, 1-chance)
	case float64(trials)*chance >= rejectionFrom:
		return s.binomialByRejection(trials, chance)
	}
	u := s.Float64()
	if u < 1-float64(trials)*chance { // a lower bound on P(0)
		return 0
	}
	odds := chance / (1 - chance)
	mass := math.Exp(float64(trials) * math.Log1p(-chance))
	n := int64(0)
	for u > mass && mass > 0 && n < trials {
		u -= mass
		mass *= odds * float64(trials-n) / float64(n+1)
		n++
	}
	return n
}

// binomialByRejection is BTRS (Hörmann 1993), for a chance of at most a half.
func (s *Stream) binomialByRejection(trials int64, chance float64) int64 {
	mean := float64(trials) * chance
	sd := math.Sqrt(mean * (1 - chance))
	b := 1.15 + 2.53*sd
	a := -0.0873 + 0.0248*b + 0.01*chance
	squeeze := 0.92 - 4.2/b
	for {
		u, v := s.Float64()-0.5, s.Float64()
		edge := 0.5 - math.Abs(u)
		x := math.Floor((2*a/edge+b)*u + mean + 0.5)
		if x < 0 || x > float64(trials) {
			continue
		}
		n := int64(x)
		if edge >= 0.07 && v <= squeeze {
			return n
		}
		mode := int64(float64(trials+1) * chance)
		logRatio := special.LogFactorial(mode) + special.LogFactorial(trials-mode) -
			special.LogFactorial(n) - special.LogFactorial(trials-n) +
			float64(n-mode)*math.Log(chance/(1-chance))
		if math.Log(v*(2.83+5.1/b)*sd/(a/(edge*edge)+b)) <= logRatio {
			return n
		}
	}
}
