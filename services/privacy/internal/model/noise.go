package model

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"
)

// NoiseKind is a way of hiding a count. The values are the contract's.
type NoiseKind int

// The kinds.
const (
	Laplace NoiseKind = iota + 1
	DiscreteLaplace
	RoundedLaplace
	Gaussian
	Rounding
)

// Noise is the law of a released value given the true count. As a function of the count, each is log-concave.
// A value of −∞ was suppressed, and NaN was not released.
type Noise struct {
	Kind NoiseKind
	// Scale is Laplace's b, the normal sd, or the base of rounding.
	Scale float64
	// Below is the threshold of suppression: on the true count under rounding, and otherwise on the noisy one.
	Below float64
}

// Whole reports whether the noise is Laplace's in whole numbers.
func (n Noise) Whole() bool { return n.Kind == DiscreteLaplace || n.Kind == RoundedLaplace }

// mostCount bounds a true count.
const mostCount = 1 << 50

// support gives the counts that a value allows.
func (n Noise) support(y float64) (least, most int64) {
	switch {
	case n.Kind != Rounding || math.IsNaN(y):
		return 0, mostCount
	case math.IsInf(y, -1):
		return 0, int64(math.Ceil(n.Below)) - 1
	}
	return int64(max(y-n.Scale+1, math.Ceil(n.Below), 0)), int64(y + n.Scale - 1)
}

// logLikelihood is up to a constant, for a count in the support.
func (n Noise) logLikelihood(y float64, count int64) float64 {
	gap := math.Abs(y - float64(count))
	switch {
	case math.IsNaN(y):
		return 0
	case math.IsInf(y, -1):
		return n.logSuppressed(float64(count))
	case n.Kind == Gaussian:
		return -gap * gap / (2 * n.Scale * n.Scale)
	case n.Kind == Rounding:
		return math.Log1p(-gap / n.Scale)
	case n.Kind == RoundedLaplace && gap == 0: // 1 − exp(−1/2b), over the others' sinh(1/2b)
		return math.Log(2/(1+math.Exp(-0.5/n.Scale))) - 0.5/n.Scale
	}
	return -gap / n.Scale
}

// threshold lies midway between whole values, where the noise is whole.
func (n Noise) threshold() float64 {
	if n.Whole() {
		return math.Ceil(n.Below) - 0.5
	}
	return n.Below
}

func (n Noise) logSuppressed(count float64) float64 {
	room, half := n.threshold()-count, math.Log(0.5) // half is the log chance of noise below 0
	switch n.Kind {
	case Rounding:
		return 0
	case Gaussian:
		if z := room / n.Scale; z < -30 {
			return -z*z/2 - math.Log(-z*math.Sqrt(2*math.Pi))
		}
		return math.Log(distuv.UnitNormal.CDF(room / n.Scale))
	case DiscreteLaplace:
		half = -0.5/n.Scale - math.Log1p(math.Exp(-1/n.Scale))
	default:
	}
	if room < 0 {
		return half + room/n.Scale
	}
	return math.Log1p(-math.Exp(half - room/n.Scale))
}

// moments sums up a value as a normal reading of the count.
func (n Noise) moments(y float64) (mean, variance float64) {
	switch variance = 2 * n.Scale * n.Scale; {
	case math.IsNaN(y):
		return 0, math.Inf(1)
	case n.Kind == Gaussian:
		variance /= 2
	case n.Kind == Rounding:
		variance /= 12
	}
	if math.IsInf(y, -1) {
		return max(n.Below, 0) / 2, variance + n.Below*n.Below/12
	}
	return y, variance
}

// hidden is the mean of a value that was suppressed, if its count is expected to have some mean.
func (n Noise) hidden(mean float64) float64 {
	room := n.threshold() - mean
	switch z := room / n.Scale; {
	case n.Kind == Rounding:
		// This is the mean itself where that is small, and nears the greatest count that is suppressed.
		most := max(math.Ceil(n.Below)-1, tiny)
		return most * math.Tanh(mean/most)
	case n.Kind == Gaussian && z < -30:
		return n.Below
	case n.Kind == Gaussian:
		return mean - n.Scale*distuv.UnitNormal.Prob(z)/distuv.UnitNormal.CDF(z)
	case z < 0:
		return mean + room - n.Scale
	default:
		return mean - (room+n.Scale)/(2*math.Exp(z)-1)
	}
}
