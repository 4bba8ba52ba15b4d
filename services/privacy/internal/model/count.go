package model

import (
	"math"

	"github.com/odbayes/odbayes/libs/numerics/random"
	"github.com/odbayes/odbayes/libs/numerics/special"
)

// scatter is a day's law of counts about their means: negative binomial, or Poisson if its dispersion
// is infinite. The dispersion is at least 1, which makes the law log-concave.
type scatter struct {
	dispersion float64
	rising     special.Rising
}

func newScatter(dispersion float64) *scatter {
	s := &scatter{dispersion: dispersion}
	if !s.poisson() {
		s.rising.Reset(dispersion)
	}
	return s
}

func (s *scatter) poisson() bool { return math.IsInf(s.dispersion, 1) }

// logBase is the part of a count's log chance that does not depend on its mean.
func (s *scatter) logBase(count int64) float64 {
	if s.poisson() {
		return -special.LogFactorial(count)
	}
	return s.rising.At(float64(count)) - special.LogFactorial(count)
}

// count is the posterior of a true count, given its mean and the value released.
type count struct {
	*scatter
	noise       Noise
	value, mean float64
	// The prior's log chance is logBase + tilt × count + logZero.
	tilt        float64
	least, most int64
}

func (s *scatter) given(noise Noise, value, mean float64) count {
	c := count{scatter: s, noise: noise, value: value, mean: mean}
	c.tilt = math.Log(mean)
	if !s.poisson() {
		c.tilt = math.Log(mean / (mean + s.dispersion))
	}
	c.least, c.most = noise.support(value)
	return c
}

func (c *count) logZero() float64 {
	if c.poisson() {
		return -c.mean
	}
	return -c.dispersion * math.Log1p(c.mean/c.dispersion)
}

// logWeight leaves out logZero.
func (c *count) logWeight(n int64) float64 {
	if n < c.least || n > c.most {
		return math.Inf(-1)
	}
	return c.logBase(n) + c.tilt*float64(n) + c.noise.logLikelihood(c.value, n)
}

// priorMode is real-valued, and is that of the prior with its ratios multiplied by a factor.
func (c *count) priorMode(factor float64) float64 {
	if c.poisson() {
		return c.mean * factor
	}
	if room := c.dispersion + c.mean*(1-factor); room > 0 {
		return (c.dispersion - 1) * c.mean * factor / room
	}
	return mostCount
}

// mode lies between the prior's and the likelihood's.
func (c *count) mode() int64 {
	prior, reading := c.priorMode(1), max(c.value, 0)
	if math.IsNaN(reading) {
		reading = prior
	} else if c.noise.Kind <= DiscreteLaplace && c.value > math.Inf(-1) { // on each side of the value, the noise only tilts the prior
		pull := math.Exp(min(1/c.noise.Scale, 100))
		reading = min(max(reading, c.priorMode(1/pull)), c.priorMode(pull))
		prior = reading
	}
	low := min(max(int64(min(prior, reading, mostCount))-1, c.least), c.most)
	for high := max(min(int64(min(max(prior, reading), mostCount))+1, c.most), low); low < high; {
		if middle := (low + high) / 2; c.logWeight(middle+1) > c.logWeight(middle) {
			low = middle + 1
		} else {
			high = middle
		}
	}
	return low
}

// width is roughly the sd.
func (c *count) width() int64 {
	_, noise := c.noise.moments(c.value)
	return int64(1 + 1.2/math.Sqrt(1/noise+1/(c.mean+c.mean*c.mean/c.dispersion)))
}

// fall goes out from the mode, in a direction, by doubling steps until the log weight has dropped by
// at least so much. It returns the distance and the drop.
func (c *count) fall(mode, direction, step int64, peak, least float64) (distance int64, drop float64) {
	for distance = step; ; distance *= 2 {
		drop = peak - c.logWeight(mode+direction*distance)
		if !(drop < least) {
			return distance, drop
		}
	}
}

// draw is by rejection, under a cover that is flat about the mode and geometric beyond. By
// concavity, the chord from the mode to a point lies above all that is past the point.
func (c *count) draw(stream *random.Stream) int64 {
	mode, width := c.mode(), c.width()
	peak := c.logWeight(mode)
	var reach [2]int64
	var drop, slope, mass [2]float64
	for side, direction := range [...]int64{-1, 1} {
		reach[side], drop[side] = c.fall(mode, direction, min(width, direction*([...]int64{c.least, c.most}[side]-mode)+1),
			peak, 0.3)
		// A width that overshoots by far would leave the cover nearly empty.
		for reach[side] > 1 && drop[side] > 8 && peak-c.logWeight(mode+direction*(reach[side]/2)) > 0.3 {
			reach[side], drop[side] = reach[side]/2, peak-c.logWeight(mode+direction*(reach[side]/2))
		}
		slope[side] = drop[side] / float64(reach[side])
		if drop[side] < 50 {
			mass[side] = math.Exp(-drop[side]) / -math.Expm1(-slope[side])
		}
	}
	flat := float64(reach[0] + reach[1] - 1)
	for {
		u := stream.Float64() * (flat + mass[0] + mass[1])
		n, cover := mode-reach[0]+1+int64(u), peak
		if u >= flat {
			side := int(math.Float64bits(flat+mass[0]-u) >> 63)
			past := int64(stream.Exponential() / slope[side])
			n = mode + int64(2*side-1)*(reach[side]+past)
			cover = peak - drop[side] - slope[side]*float64(past)
		}
		if stream.Accept(c.logWeight(n) - cover) {
			return n
		}
	}
}
