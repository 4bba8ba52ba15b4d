package random

import (
	"math"

	"github.com/odbayes/odbayes/libs/numerics/special"
)

// Noncentral fills dst with Fisher's multivariate noncentral hypergeometric: a binomial count from
// each group, at its own odds, given that the counts total drawn. The odds must lie within e^±100.
// They are overwritten.
//
// It draws every group but the most variable, and accepts by that group's chance of making up the
// total. The tries grow no faster than the square root of the number of groups.
func (s *Stream) Noncentral(dst, sizes []int64, odds []float64, drawn int64) {
	total := int64(0)
	for _, n := range sizes {
		total += n
	}
	clear(dst)
	if drawn == 0 {
		return
	}
	if drawn == total {
		copy(dst, sizes)
		return
	}
	scale, last := centreOdds(sizes, odds, float64(drawn))
	size, logOdds := sizes[last], math.Log(scale*odds[last])
	for i, x := range odds {
		odds[i] = scale * x / (1 + scale*x)
	}
	logWeight := func(n int64) float64 {
		return float64(n)*logOdds - special.LogFactorial(n) - special.LogFactorial(size-n)
	}
	peak := logWeight(min(int64(float64(size+1)*odds[last]), size))
	for {
		rest := drawn
		for i, n := range sizes {
			if i != last {
				dst[i] = s.Binomial(n, odds[i])
				rest -= dst[i]
			}
		}
		dst[last] = rest
		if rest >= 0 && rest <= size && s.Accept(logWeight(rest)-peak) {
			return
		}
	}
}

// centreOdds finds a factor on the odds that brings the expected total near a target, and the
// group that then varies most. The factor does not change the distribution, only the tries.
func centreOdds(sizes []int64, odds []float64, target float64) (scale float64, widest int) {
	low, high, logScale := -200.0, 200.0, 0.0
	for scale = 1; high-low > 1e-12; scale = math.Exp(logScale) {
		var mean, variance, most float64
		for i, n := range sizes {
			stay := 1 / (1 + scale*odds[i])
			m := float64(n) * scale * odds[i] * stay
			mean, variance = mean+m, variance+m*stay
			if m*stay > most {
				widest, most = i, m*stay
			}
		}
		gap := target - mean
		if gap*gap <= variance/16+1e-3 {
			break
		}
		if gap > 0 {
			low = logScale
		} else {
			high = logScale
		}
		logScale += min(max(gap/variance, -5), 5)
		if !(logScale > low && logScale < high) {
			logScale = (low + high) / 2
		}
	}
	return scale, widest
}
