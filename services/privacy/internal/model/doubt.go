package model

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/odbayes/odbayes/libs/numerics/random"
)

// meetTotal tilts every pair's curve by one exponential in its trips, until the posterior mean of the total is
// what the release's sum says. That mends what the normal approximations of the levels left.
func (m *Denoiser) meetTotal() {
	if slices.Contains(m.Values, math.Inf(-1)) { // the sum of what is shown is biased
		return
	}
	wanted, _ := m.readTotal()
	m.tiltTo(wanted.mean)
	m.meetVariance(wanted.variance)
	m.tiltTo(wanted.mean - m.doubtBias())
}

func (m *Denoiser) tiltTo(wanted float64) {
	const rounds = 6
	for range rounds {
		var total, slope, spread float64
		for pair, c := range m.curves {
			trips, covariance, sd := c.tripMoments()
			total += trips
			slope += covariance * m.exposure(pair)
			spread = max(spread, sd*m.exposure(pair))
		}
		if !(slope > 0) {
			return
		}
		// No round moves a curve by over a quarter of its sd, since it is cut off a few sd out.
		tilt := min(max((wanted-total)/slope, -0.25/spread), 0.25/spread)
		for pair, c := range m.curves {
			c.tilt(tilt * m.exposure(pair))
		}
	}
}

// doubtBias is what the factors of doubt add to the total. They have mean 1, but trips are concave in μ.
// It is simulated with a seed of its own, so that all chains agree. The straight part has mean 0, and is left out.
func (m *Denoiser) doubtBias() (bias float64) {
	const rounds = 24
	c := newDoubtingChain(m.newCollapsedChain(random.New(0, 0)))
	before := make([]float64, len(m.Pairs))
	for range rounds {
		c.collapsedChain.Step()
		copy(before, c.drawn)
		c.applyFactors()
		for pair, curve := range m.curves {
			trips, slope := curve.tripsAt(before[pair])
			moved, _ := curve.tripsAt(c.drawn[pair])
			bias += (moved - trips - slope*(c.drawn[pair]-before[pair])) / rounds
		}
	}
	return bias
}

// meetVariance widens the level's doubt until the total is as unsure as the sum that it follows. The curves alone
// would be surer, since Laplace noise says more than its sum does.
func (m *Denoiser) meetVariance(wanted float64) {
	// Where the counts stand above the noise, the level hardly moves the total, and is not to be stretched for it.
	const mostWidening = 5
	var variance, response float64
	for pair, c := range m.curves {
		if _, covariance, sd := c.tripMoments(); sd > 0 {
			variance += covariance * covariance / (sd * sd)
			response += m.pull(pair) * m.means[pair] * covariance / (sd * sd)
		}
		for day := range m.Days {
			if _, _, mean, noise, _ := m.reading(pair, day); !math.IsInf(noise, 1) {
				variance += 1 / (1/noise + 1/(mean+mean*mean/m.dispersions[day]))
			}
		}
	}
	if least := m.sizes.levelDoubt; response > 0 {
		m.sizes.levelDoubt = max(least, min((wanted-variance)/(response*response), mostWidening*least, 1))
	}
}

// doubtingChain carries the doubt about the estimated sizes and levels into the draws. It draws a factor of
// mean 1 for each, and every pair follows those as far as it leans on its prior.
type doubtingChain struct {
	*collapsedChain
	ofStation [2][]float64
	pulls     []float64
}

func newDoubtingChain(c *collapsedChain) doubtingChain {
	d := doubtingChain{collapsedChain: c}
	for side := range d.ofStation {
		d.ofStation[side] = make([]float64, len(c.Stations))
	}
	for pair := range c.Pairs {
		d.pulls = append(d.pulls, c.pull(pair))
	}
	return d
}

func (c doubtingChain) factor(doubt float64) float64 {
	if doubt < 1e-12 {
		return 1
	}
	return max(c.stream.Gamma(1/doubt)*doubt, 1e-9)
}

func (c doubtingChain) Step() {
	c.collapsedChain.Step()
	c.applyFactors()
}

func (c doubtingChain) applyFactors() {
	for side := range c.ofStation {
		for station := range c.Stations {
			c.ofStation[side][station] = c.factor(c.sizes.doubtOf(side, station))
		}
	}
	// The sizes and the days only share the trips out. How many there are is the level's doubt.
	var before, after float64
	for pair, ends := range c.Pairs {
		weight := c.pulls[pair] * c.means[pair]
		before += weight
		after += weight * c.ofStation[0][ends[0]] * c.ofStation[1][ends[1]]
	}
	level := c.factor(c.sizes.levelDoubt) * (before + tiny) / (after + tiny)
	for pair, ends := range c.Pairs {
		change := level * c.ofStation[0][ends[0]] * c.ofStation[1][ends[1]]
		c.drawn[pair] *= 1 + c.pulls[pair]*(change-1)
	}
	for day, doubt := range c.sizes.dayDoubts {
		c.ofDay[day] = c.factor(doubt)
	}
	floats.Scale(float64(len(c.ofDay))/floats.Sum(c.ofDay), c.ofDay)
}
