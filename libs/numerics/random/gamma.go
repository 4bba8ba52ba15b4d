package random

import "math"

// Gamma has the given positive shape and scale 1 (Marsaglia and Tsang 2000).
// With a very small shape it can underflow to 0.
func (s *Stream) Gamma(shape float64) float64 {
	if shape < 1 {
		return s.Gamma(shape+1) * math.Exp(-s.Exponential()/shape)
	}
	d := shape - 1.0/3
	c := 1 / math.Sqrt(9*d)
	for {
		x := s.Normal()
		v := 1 + c*x
		if v <= 0 {
			continue
		}
		v = v * v * v
		u, x2 := s.Float64(), x*x
		if u < 1-0.0331*x2*x2 || math.Log(u) < x2/2+d*(1-v+math.Log(v)) {
			return d * v
		}
	}
}

// Dirichlet fills dst, which may be shapes itself, with proportions. A shape of 0 gives 0.
// At least one shape must be positive.
func (s *Stream) Dirichlet(dst, shapes []float64) {
	// Logs keep the ratios when every gamma variate would underflow.
	top := math.Inf(-1)
	for i, shape := range shapes {
		switch {
		case shape <= 0:
			dst[i] = math.Inf(-1)
		case shape < 1:
			dst[i] = math.Log(s.Gamma(shape+1)) - s.Exponential()/shape
		default:
			dst[i] = math.Log(s.Gamma(shape))
		}
		top = max(top, dst[i])
	}
	total := 0.0
	for i := range dst {
		dst[i] = math.Exp(dst[i] - top)
		total += dst[i]
	}
	for i := range dst {
		dst[i] /= total
	}
}

// Beta has the given positive shapes.
func (s *Stream) Beta(a, b float64) float64 {
	pair := [...]float64{a, b}
	s.Dirichlet(pair[:], pair[:])
	return pair[0]
}
