package model

import (
	"math"

	"github.com/odbayes/odbayes/internal/run/inference"
	"github.com/odbayes/odbayes/libs/numerics/random"
)

// thesisChain is the thesis's four samplers. Each proposes one origin's counts for one day, whole, as a
// Poisson total dealt by ρ, and accepts by the noise's likelihood.
//
//	Type 1 keeps λ and ρ for a sweep over the days.
//	Type 2 also does, but centres the total halfway between λ and the current one.
//	Type 3 integrates them out, which is to draw them afresh given the other days.
//	Type 4 draws them afresh given all days. That move is reversible under the prior, so the prior's
//	and the proposal's terms in eq. 3.14 cancel.
type thesisChain struct {
	*Denoiser
	stream *random.Stream
	// counts is by day and then by pair.
	counts, proposed []int64
	rates, shares    []float64
}

func newThesisChain(m *Denoiser, stream *random.Stream) *thesisChain {
	pairs := len(m.Pairs)
	c := &thesisChain{
		Denoiser: m,
		stream:   stream,
		counts:   make([]int64, len(m.Values)),
		proposed: make([]int64, pairs),
		rates:    make([]float64, len(m.rows)),
		shares:   make([]float64, pairs),
	}
	for pair, mean := range m.means {
		for day, value := range m.values(pair) {
			posterior := m.scatters[day].given(m.Noise, value, mean)
			c.counts[day*pairs+pair] = posterior.draw(stream)
		}
	}
	for k := range m.rows {
		c.drawParameters(k, none)
	}
	return c
}

// drawParameters draws a row's λ and ρ, given all days but one, which may be none.
func (c *thesisChain) drawParameters(k, without int) {
	r := c.rows[k]
	shape := c.prior.RateShape
	rate := c.prior.RateShape / c.prior.RateMean
	shares := c.shares[r.first:r.last]
	for j := range shares {
		shares[j] = c.prior.Concentration
	}
	for day := range c.Days {
		if day != without {
			for j, n := range c.counts[day*len(c.Pairs):][r.first:r.last] {
				shape, shares[j] = shape+float64(n), shares[j]+float64(n)
			}
			rate++
		}
	}
	c.rates[k] = max(c.stream.Gamma(shape)/rate, tiny)
	drawShares(shares, shares, c.stream)
}

func (c *thesisChain) Step() {
	for k := range c.rows {
		for day := range c.Days {
			switch c.prior.Proposal {
			case 3:
				c.drawParameters(k, day)
			case 4:
				c.drawParameters(k, none)
			}
			c.move(k, day)
		}
		c.drawParameters(k, none)
	}
}

func (c *thesisChain) move(k, day int) {
	r, rate := c.rows[k], c.rates[k]
	counts, before := c.counts[day*len(c.Pairs):][r.first:r.last], 0.0
	for _, n := range counts {
		before += float64(n)
	}
	centre, logRatio := rate, 0.0
	if c.prior.Proposal == 2 {
		centre = (before + rate) / 2
	}
	left := c.stream.Poisson(centre)
	if after := float64(left); c.prior.Proposal == 2 {
		back := (after + rate) / 2
		logRatio = (after-before)*math.Log(rate) + before*math.Log(back) - back - after*math.Log(centre) + centre
	}
	rest := 1.0
	for j, share := range c.shares[r.first:r.last] {
		n, value := left, c.values(r.first + j)[day]
		if j < len(counts)-1 {
			n = c.stream.Binomial(left, share/max(rest, share))
		}
		if least, most := c.Noise.support(value); n < least || n > most {
			return
		}
		logRatio += c.Noise.logLikelihood(value, n) - c.Noise.logLikelihood(value, counts[j])
		c.proposed[j], left, rest = n, left-n, rest-share
	}
	if c.stream.Accept(logRatio) {
		copy(counts, c.proposed)
	}
}

func (c *thesisChain) Read(draw inference.Draw) {
	copy(draw[tripsVariable].Counts, c.counts)
	copy(draw[rateVariable].Reals, c.rates)
	copy(draw[shareVariable].Reals, c.shares)
}

// SimulateCounts draws the thesis's true counts, by day, origin and destination, with none within a station.
func SimulateCounts(n, days int, prior PoissonPrior, stream *random.Stream) []int64 {
	counts, shares := make([]int64, days*n*n), make([]float64, n)
	for origin := range n {
		for j := range shares {
			shares[j] = prior.Concentration
		}
		shares[origin] = 0
		drawShares(shares, shares, stream)
		rate := stream.Gamma(prior.RateShape) * prior.RateMean / prior.RateShape
		for cell := range days * n {
			counts[(cell/n*n+origin)*n+cell%n] = stream.Poisson(rate * shares[cell%n])
		}
	}
	return counts
}
