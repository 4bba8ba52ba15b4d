package model

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/odbayes/odbayes/internal/run/inference"
	"github.com/odbayes/odbayes/libs/numerics/random"
)

// Release is a noisy table.
type Release struct {
	Days, Stations []string
	// Pairs has origins and destinations, in ascending order. Values is by pair and then by day.
	Pairs  [][2]int
	Values []float64
	Noise  Noise
}

func (r *Release) values(pair int) []float64 { return r.Values[pair*len(r.Days):][:len(r.Days)] }

// PoissonPrior states the thesis's model: an origin's departures are Poisson at a rate λ that is gamma,
// and its destinations have chances ρ that are Dirichlet.
type PoissonPrior struct {
	// RateMean is the release's own if it is 0.
	RateShape, RateMean, Concentration float64
	// Proposal is the type of the thesis's sampler, or 0 for the collapsed one.
	Proposal int
}

// Denoiser is the posterior of a release's true counts.
//
// Given μ = λρ, cells are independent, and their counts can be summed out. So each pair's μ has a
// tabulated posterior. In the default model those are independent, and so are the draws. The thesis's
// prior ties an origin's pairs through λ to the power of its shape less Σ concentration, and the
// tables serve as Metropolis–Hastings proposals.
type Denoiser struct {
	*levels
	prior    *PoissonPrior
	scatters []*scatter
	curves   []*curve
	rows     []row
	layout   inference.Layout
}

// A row is the pairs from first up to last, which share an origin. Their tables have exp(tilt × λ) too much.
type row struct {
	first, last int
	power, tilt float64
}

// The variables, in their order.
const (
	tripsVariable = iota
	rateVariable
	shareVariable
	levelVariable
	dispersionVariable
	denoisedVariables
)

// NewDenoiser takes a nil prior for the default model, or for the classic one.
func NewDenoiser(ctx context.Context, r *Release, prior *PoissonPrior, classic bool) (*Denoiser, error) {
	m := &Denoiser{levels: newLevels(r), prior: prior}
	for pair, ends := range r.Pairs {
		if pair == 0 || ends[0] != r.Pairs[pair-1][0] {
			m.rows = append(m.rows, row{first: pair})
		}
		m.rows[len(m.rows)-1].last = pair + 1
	}
	switch {
	case prior != nil:
		m.tie()
	case classic:
		m.learnClassic(ctx)
	default:
		m.learnSizes(ctx)
	}
	for _, dispersion := range m.dispersions {
		m.scatters = append(m.scatters, newScatter(dispersion))
	}
	var s summer
	for pair := 0; pair < len(r.Pairs) && (prior == nil || prior.Proposal == 0) && ctx.Err() == nil; pair++ {
		data := pairData{r.Noise, r.values(pair), m.factors[pair*len(r.Days):], m.scatters}
		m.curves = append(m.curves,
			s.tabulate(data, m.shape, m.shape/m.priors[pair], m.means[pair],
				max(math.Sqrt(m.variances[pair]), 1e-7*m.means[pair])))
	}
	if m.sizes != nil && ctx.Err() == nil {
		m.meetTotal()
	}
	m.layOut()
	return m, ctx.Err()
}

// tie gives each pair the gamma prior that is nearest to the thesis's, by taking the power of λ as an
// exponential about where λ lies.
func (m *Denoiser) tie() {
	p := *m.prior
	m.prior, m.shape = &p, p.Concentration
	if p.RateMean == 0 {
		p.RateMean = floats.Sum(m.priors) / float64(len(m.rows))
	}
	for range levelRounds {
		for k := range m.rows {
			r := &m.rows[k]
			r.power = p.RateShape - p.Concentration*float64(r.last-r.first)
			rate := p.RateShape / p.RateMean
			r.tilt = min(r.power/floats.Sum(m.means[r.first:r.last]), 0.95*rate)
			for pair := r.first; pair < r.last; pair++ {
				m.priors[pair] = m.shape / (rate - r.tilt)
			}
		}
		m.guessMeans()
	}
}

func (m *Denoiser) layOut() {
	var all [denoisedVariables]inference.Variable
	n, days := len(m.Stations), inference.Axis{Role: inference.Period, Labels: m.Days}
	origins := inference.Axis{Role: inference.Origin, Labels: m.Stations}
	destinations := inference.Axis{Role: inference.Destination, Labels: m.Stations}
	all[tripsVariable] = inference.Variable{
		Name:    "trips",
		Integer: true,
		Axes:    []inference.Axis{days, origins, destinations},
	}
	all[rateVariable] = inference.Variable{Name: "lambda", Parameter: true, Axes: []inference.Axis{origins}}
	all[shareVariable] = inference.Variable{Name: "rho", Axes: []inference.Axis{origins, destinations}}
	for day := range m.Days {
		for pair, ends := range m.Pairs {
			all[tripsVariable].Present.Add((day*n+ends[0])*n + ends[1])
			if least, most := m.Noise.support(m.values(pair)[day]); least == most {
				all[tripsVariable].Fixed.Add(day*len(m.Pairs) + pair)
			}
		}
	}
	for _, r := range m.rows {
		all[rateVariable].Present.Add(m.Pairs[r.first][0])
	}
	for _, ends := range m.Pairs {
		all[shareVariable].Present.Add(ends[0]*n + ends[1])
	}
	if m.prior == nil && len(m.Days) > 1 {
		all[levelVariable], all[dispersionVariable] = inference.Real("day_level", days), inference.Real("dispersion", days)
	}
	m.layout = inference.NewLayout(all[:])
}

// Name implements inference.Model.
func (m *Denoiser) Name() string {
	if m.prior != nil {
		return "denoising, by the thesis's model"
	}
	if m.sizes != nil {
		return "denoising, with estimated levels that follow the release's sum"
	}
	return "denoising, with estimated day levels"
}

// Variables implements inference.Model.
func (m *Denoiser) Variables() []inference.Variable { return m.layout.Variables }

// collapsedChain holds each pair's μ.
type collapsedChain struct {
	*Denoiser
	stream *random.Stream
	drawn  []float64
	// ofDay is a further factor for each day.
	ofDay []float64
	out   [denoisedVariables]inference.Values
}

// tiedChain is the collapsed sampler of the thesis's model.
type tiedChain struct{ *collapsedChain }

// NewChain implements inference.Model.
func (m *Denoiser) NewChain(stream *random.Stream) inference.Chain {
	if m.prior != nil && m.prior.Proposal > 0 {
		return newThesisChain(m, stream)
	}
	c := m.newCollapsedChain(stream)
	c.Step()
	if m.sizes != nil {
		return newDoubtingChain(c)
	}
	if m.prior == nil {
		return c
	}
	return tiedChain{c}
}

func (m *Denoiser) newCollapsedChain(stream *random.Stream) *collapsedChain {
	alike := slices.Repeat([]float64{1}, len(m.Days))
	return &collapsedChain{Denoiser: m, stream: stream, drawn: slices.Clone(m.means), ofDay: alike}
}

func (c *collapsedChain) Step() {
	for pair, curve := range c.curves {
		c.drawn[pair] = curve.draw(c.stream)
	}
}

func (c tiedChain) Step() {
	for _, r := range c.rows {
		rate := floats.Sum(c.drawn[r.first:r.last])
		for pair := r.first; pair < r.last; pair++ {
			proposal := c.curves[pair].draw(c.stream)
			next := max(rate-c.drawn[pair], 0) + proposal
			if c.stream.Accept(r.power*math.Log(next/rate) - r.tilt*(next-rate)) {
				c.drawn[pair], rate = proposal, next
			}
		}
	}
}

func (tiedChain) Tune() {}

func (c tiedChain) Cost() float64 { return 100 * float64(len(c.drawn)) }

func (c *collapsedChain) Read(draw inference.Draw) {
	c.layout.Open(c.out[:], draw)
	days := len(c.Days)
	shares := c.out[shareVariable].Reals
	levels := c.out[levelVariable].Reals
	clear(levels)
	for pair, mean := range c.drawn {
		shares[pair] = 0
		for day, value := range c.values(pair) {
			expected := mean * c.factors[pair*days+day] * c.ofDay[day]
			posterior := c.scatters[day].given(c.Noise, value, expected)
			c.out[tripsVariable].Counts[day*len(c.Pairs)+pair] = posterior.draw(c.stream)
			shares[pair] += expected / float64(days)
			if levels != nil {
				levels[day] += expected
			}
		}
	}
	for k, r := range c.rows {
		c.out[rateVariable].Reals[k] = floats.Sum(shares[r.first:r.last])
		floats.Scale(1/c.out[rateVariable].Reals[k], shares[r.first:r.last])
	}
	floats.Scale(float64(days)/floats.Sum(levels), levels)
	copy(c.out[dispersionVariable].Reals, c.dispersions)
}
