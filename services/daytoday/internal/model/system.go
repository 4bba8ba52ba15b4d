package model

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/odbayes/odbayes/libs/numerics/dense"
	"github.com/odbayes/odbayes/libs/numerics/kernels"
)

// system is a dynamic linear model:
//
//	mean flows      θ[t] = s[t] + level × (trend and season),   s[t] = s[t−1] + N(0, W)
//	realised flows  x[t] = θ[t] + N(0, Σx)
//	counts          z[t] = F[t] x[t] + the scatter of route choice + N(0, Σz)
//
// Its state is s, and then the coefficients of trend and season, which do not change.
type system struct {
	// The flows are those of pairs, on their routes. If routing is nil they are abstract, and F is loading.
	routing *Routing
	loading dense.Matrix

	// level is the usual flows, and the mean of s before the first day. About that, s has the
	// variances start, and startLevel along level.
	level, start []float64
	startLevel   float64
	// W, Σx and Σz are diagonal, these times their scales. W has a part along level too.
	drift, flow, count []float64
	scales             [scaleCount]scale
	// discount replaces W with (1 − δ)/δ times the last posterior covariance, unless it is 0.
	discount float64

	trend  bool
	season int
	// memory is the days of costs that route choice depends on, and choiceSD the prior sd of each φ.
	memory   int
	choiceSD float64
}

// The scales of the variances.
const (
	driftScale = iota
	levelScale
	flowScale
	countScale
	scaleCount
)

// A scale is log-normal above its least value, or is stated if its sd is 0.
type scale struct{ median, sd, least float64 }

// The prior sd of the trend, over the usual flow and per period, and that of a season's effect.
const trendSD, seasonSD = 0.02, 0.5

func (s *system) flows() int { return len(s.level) }

// effects is the number of coefficients of trend and season.
func (s *system) effects() int {
	if s.trend {
		return s.season + 1
	}
	return s.season
}

func (s *system) states() int { return s.flows() + s.effects() }

// regressors writes a day's factor on each effect. The trend comes last.
func (s *system) regressors(dst []float64, day *Day) {
	clear(dst)
	if s.season > 0 {
		dst[day.Time%int64(s.season)] = 1
	}
	if s.trend {
		dst[s.season] = float64(day.Time)
	}
}

// meanFlows writes θ for a state.
func (s *system) meanFlows(dst, state, regressors []float64) {
	copy(dst, state[:s.flows()])
	if len(regressors) > 0 {
		kernels.AddScaled(dst, kernels.Dot(regressors, state[s.flows():]), s.level)
	}
}

// startVariance is the prior variance of one state, apart from that along level.
func (s *system) startVariance(state int) float64 {
	switch {
	case state < s.flows():
		return s.start[state]
	case state < s.flows()+s.season:
		return seasonSD * seasonSD
	}
	return trendSD * trendSD
}

// setting is a value of the parameters.
type setting struct {
	sensitivities []float64
	scales        [scaleCount]float64
}

// parameters is the number learned. Each has a coordinate whose prior is standard normal:
// first the sensitivities φ, and then the scales.
func (s *system) parameters() int {
	n := s.memory
	for _, scale := range s.scales {
		if scale.sd > 0 {
			n++
		}
	}
	return n
}

func (s *system) settle(to *setting, coordinates []float64) {
	// A route that is dearer on every day must not be likelier, so φ is mirrored to keep its sum positive.
	to.sensitivities = to.sensitivities[:0]
	mirror := 2 * min(floats.Sum(coordinates[:s.memory]), 0) / float64(max(s.memory, 1))
	for _, x := range coordinates[:s.memory] {
		to.sensitivities = append(to.sensitivities, s.choiceSD*(x-mirror))
	}
	rest := coordinates[s.memory:]
	for k, scale := range s.scales {
		to.scales[k] = scale.median
		if scale.sd > 0 {
			to.scales[k] = scale.least + scale.median*math.Exp(min(scale.sd*rest[0], 100))
			rest = rest[1:]
		}
	}
}

// work is the multiplications in filtering a day, and memory the numbers that it leaves for a path.
func (s *system) work() (products, memory float64) {
	d, m := float64(s.states()), float64(len(s.count))
	products, memory = 2*m*d*d+2*m*m*d+m*m*m/2+4*d*d, m*(2*d+m)
	if s.routing != nil {
		for _, route := range s.routing.Routes {
			products += float64(100 + 20*len(route.Counted)*len(route.Counted))
		}
	}
	if s.discount > 0 {
		products, memory = products+d*d*d, memory+d*d
	}
	return products + 50_000, memory
}
