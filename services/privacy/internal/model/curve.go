package model

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/odbayes/odbayes/libs/numerics/kernels"
	"github.com/odbayes/odbayes/libs/numerics/random"
)

const (
	// knots span about ten sd, so a chord misses the log density by under a hundredth.
	knots = 48
	// negligible is the fall in log density past which a curve, or a sum over counts, is cut.
	negligible = 14
	// mostTerms bounds a sum over counts. A wider range is smooth, and is summed in strides.
	mostTerms = 8192
)

// curve is the posterior of one pair's mean μ under a gamma prior, with its true counts summed out.
// Its log density in log μ is taken as straight between knots, which are evenly spaced in √μ.
type curve struct {
	logMeans, logDensities [knots]float64
	// masses sums the segments. The first is all below the first knot, where the slope is the prior's shape.
	masses [knots]float64
	shape  float64
	// trips has the mean of the released days' true counts at each knot.
	trips [knots]float64
}

// pairData is one pair's released values, and the factor on μ and the scatter of each day.
type pairData struct {
	noise           Noise
	values, factors []float64
	scatters        []*scatter
}

// summer holds scratch for sums over counts.
type summer struct{ counts, fixed, terms []float64 }

// addDay adds a day's log likelihood at each knot.
func (s *summer) addDay(c *curve, d pairData, day int) {
	at := func(knot int) count {
		return d.scatters[day].given(d.noise, d.values[day], d.factors[day]*math.Exp(c.logMeans[knot]))
	}
	// The count's posterior moves up with μ, so the ends bound all that lies between.
	edge := func(p count, direction int64) int64 {
		mode := p.mode()
		distance, _ := p.fall(mode, direction, p.width(), p.logWeight(mode), negligible)
		return min(max(mode+direction*distance, p.least), p.most)
	}
	lowest := at(0)
	first, last := edge(lowest, -1), edge(at(knots-1), 1)
	s.counts, s.fixed = s.counts[:0], s.fixed[:0]
	for n := first; n <= last; n += 1 + (last-first)/mostTerms {
		s.counts = append(s.counts, float64(n))
		s.fixed = append(s.fixed, lowest.logBase(n)+d.noise.logLikelihood(d.values[day], n))
	}
	for knot, top := 0, 0; knot < knots; knot++ {
		p := at(knot)
		s.terms = append(s.terms[:0], s.fixed...)
		kernels.AddScaled(s.terms, p.tilt, s.counts)
		for top+1 < len(s.terms) && s.terms[top+1] > s.terms[top] {
			top++
		}
		peak := s.terms[top]
		from, _ := slices.BinarySearch(s.terms[:top], peak-2*negligible)
		to, _ := slices.BinarySearchFunc(s.terms[top:], peak-2*negligible, func(x, least float64) int {
			return int(math.Copysign(1, least-x))
		})
		terms := s.terms[from : top+max(to, 1)]
		floats.AddConst(-peak, terms)
		kernels.Exp(terms, terms)
		total := floats.Sum(terms)
		c.logDensities[knot] += peak + math.Log(total) + p.logZero()
		c.trips[knot] += kernels.Dot(terms, s.counts[from:][:len(terms)]) / total
	}
}

// tabulate starts from a guess at the mean and sd of μ, and moves the knots until they span its posterior.
func (s *summer) tabulate(d pairData, shape, rate, guess, sd float64) *curve {
	c := &curve{shape: shape}
	low, high := math.Sqrt(max(guess-7*sd, 0)), math.Sqrt(guess+9*sd)
	for range 40 {
		step := (high - low) / knots
		clear(c.trips[:])
		for knot := range knots {
			root := low + step*(float64(knot)+0.3)
			c.logMeans[knot] = 2 * math.Log(root)
			c.logDensities[knot] = shape*c.logMeans[knot] - rate*root*root
		}
		for day, value := range d.values {
			if !math.IsNaN(value) {
				s.addDay(c, d, day)
			}
		}
		floats.AddConst(-floats.Max(c.logDensities[:]), c.logDensities[:])
		matters := func(x float64) bool { return x > -negligible }
		first, last := max(slices.IndexFunc(c.logDensities[:], matters), 0), knots-1
		for last > first && !matters(c.logDensities[last]) {
			last--
		}
		switch span := high - low; {
		case last == knots-1:
			low, high = low+step*float64(max(first-1, 0)), high+span
		case first == 0 && low > 0:
			low, high = max(low-span, 0), low+step*float64(last+2)
		case last-first < knots/2:
			low, high = low+step*float64(max(first-1, 0)), low+step*float64(last+2)
		default:
			return c.integrate(low == 0)
		}
	}
	return c.integrate(low == 0)
}

func (c *curve) integrate(fromZero bool) *curve {
	if fromZero {
		c.masses[0] = math.Exp(c.logDensities[0]) / c.shape
	}
	for k := 1; k < knots; k++ {
		fall := max(math.Abs(c.logDensities[k]-c.logDensities[k-1]), 1e-9)
		c.masses[k] = c.masses[k-1] + math.Exp(max(c.logDensities[k], c.logDensities[k-1]))*-math.Expm1(-fall)/fall*(c.logMeans[k]-c.logMeans[k-1])
	}
	return c
}

// tripMoments returns the mean of the pair's trips, their covariance with μ, and the sd of μ.
func (c *curve) tripMoments() (trips, covariance, sd float64) {
	var mean, square, product, below float64
	for k, mass := range c.masses {
		chance := (mass - below) / c.masses[knots-1]
		x, n := math.Exp(c.logMeans[0])*c.shape/(c.shape+1), c.trips[0]
		if k > 0 {
			// Within a segment, the trips are taken as straight in μ.
			rise, span := c.logDensities[k]-c.logDensities[k-1], c.logMeans[k]-c.logMeans[k-1]
			grown := meanExponential(rise+span) / meanExponential(rise)
			x = math.Exp(c.logMeans[k-1]) * grown
			n = c.trips[k-1] + (c.trips[k]-c.trips[k-1])*(grown-1)/math.Expm1(span)
		}
		if chance > 1e-12 {
			mean, square = mean+chance*x, square+chance*x*x
			trips, product = trips+chance*n, product+chance*x*n
		}
		below = mass
	}
	return trips, product - mean*trips, math.Sqrt(max(square-mean*mean, 0))
}

// tripsAt takes the trips as straight in μ between knots, and beyond the last.
func (c *curve) tripsAt(mean float64) (trips, slope float64) {
	k, _ := slices.BinarySearch(c.logMeans[1:knots-1], math.Log(mean))
	low, high := math.Exp(c.logMeans[k]), math.Exp(c.logMeans[k+1])
	slope = (c.trips[k+1] - c.trips[k]) / (high - low)
	return c.trips[k] + slope*(mean-low), slope
}

// meanExponential is that of exp(rise × u), for a uniform u.
func meanExponential(rise float64) float64 {
	if math.Abs(rise) < 1e-9 {
		return 1
	}
	return math.Expm1(rise) / rise
}

// tilt multiplies the density by exp(slope × μ).
func (c *curve) tilt(slope float64) {
	for k, logMean := range c.logMeans {
		c.logDensities[k] += slope * math.Exp(logMean)
	}
	floats.AddConst(-floats.Max(c.logDensities[:]), c.logDensities[:])
	c.integrate(c.masses[0] > 0)
}

func (c *curve) draw(stream *random.Stream) float64 {
	k, _ := slices.BinarySearch(c.masses[:], stream.Float64()*c.masses[knots-1])
	if k == 0 {
		return max(math.Exp(c.logMeans[0]-stream.Exponential()/c.shape), tiny)
	}
	share := stream.Float64()
	if rise := min(c.logDensities[k]-c.logDensities[k-1], 700); math.Abs(rise) > 1e-9 {
		share = math.Log1p(share*math.Expm1(rise)) / rise
	}
	return math.Exp(c.logMeans[k-1] + share*(c.logMeans[k]-c.logMeans[k-1]))
}
