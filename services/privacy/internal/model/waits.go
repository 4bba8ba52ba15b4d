package model

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/odbayes/odbayes/libs/numerics/kernels"
)

// drawWaitRate draws λ given the exits. A wait is the gap less the travel time, so its density
// λ exp(−λ wait) favours each exit by exp(λ × travel time).
func (c *lineChain) drawWaitRate() {
	const longestPull = 200 // keeps a sum of weights finite
	waited := max(c.gaps-floats.Dot(c.counts, c.minutes), tiny)
	rate := c.stream.Gamma(1+float64(len(c.records))) / waited
	for cell, time := range c.minutes {
		c.pulls[cell] = math.Exp(min(rate*time, longestPull))
	}
}

// summedChain samples the same posterior as the thesis's sampler with the wait density, and mixes far faster.
//
// It moves α with the exits summed out. And it splits a record's likelihood into the least that any exit
// has, and the rest. A record that falls to the first part says nothing of ρ, so its exit does not hold ρ back.
type summedChain struct {
	*lineChain
	current, proposed imputation
	// block has the weights of some records, exit by exit.
	block, totals []float64
}

// An imputation is what one pass over the records drew.
type imputation struct {
	logDensity float64
	// counts has the informative records by pair, and silent the others by entry.
	counts []float64
	silent []int64
}

const blockRecords = 128

func newSummedChain(c *lineChain) *summedChain {
	n := len(c.stations)
	blank := func() imputation { return imputation{counts: make([]float64, n*n), silent: make([]int64, n)} }
	return &summedChain{c, blank(), blank(), make([]float64, blockRecords*n), make([]float64, blockRecords)}
}

func (*summedChain) Tune() {}

func (c *summedChain) Cost() float64 {
	return float64(len(c.records)*(30+8*len(c.stations)) + 60*len(c.rho))
}

func (c *summedChain) Step() {
	// The step suits a number of informative records that is not known.
	size := math.Pow(float64(len(c.records)+1), -0.5) * 8 * math.Exp(2*c.stream.Float64())
	logAlpha := c.logAlpha + size*c.stream.Normal()
	c.impute(&c.current, c.logAlpha)
	c.impute(&c.proposed, logAlpha)
	if c.stream.Accept(c.proposed.logDensity - c.current.logDensity) {
		c.logAlpha = logAlpha
		c.current, c.proposed = c.proposed, c.current
	}
	copy(c.counts, c.current.counts)
	c.drawRho()
	n := len(c.stations)
	for a, left := range c.current.silent {
		c.deal(left, a, c.counts[a*n:][:n])
	}
	c.drawWaitRate()
}

func (c *summedChain) impute(into *imputation, logAlpha float64) {
	n, alpha := len(c.stations), math.Exp(logAlpha)
	into.logDensity = c.logPrior(logAlpha)
	clear(into.counts)
	clear(into.silent)
	for records := range slices.Chunk(c.records, blockRecords) {
		block, totals := c.block[:len(records)*n], c.totals[:len(records)]
		for k, r := range records {
			exponents := block[k*n:][:n]
			for d, time := range c.minutes[int(r.entry)*n:][:n] {
				exponents[d] = c.weight.exponent(alpha, math.Abs(r.gap-time)+1e-9) // an exit out of reach gets no weight
			}
		}
		kernels.Exp(block, block)
		for k, r := range records {
			totals[k] = c.imputeRecord(into, r, block[k*n:][:n])
		}
		kernels.Log(totals, totals)
		into.logDensity += floats.Sum(totals)
	}
}

// imputeRecord takes the form's exponentials, which it overwrites, and returns the record's likelihood.
func (c *summedChain) imputeRecord(into *imputation, r lineRecord, weights []float64) (likelihood float64) {
	n := len(weights)
	first := int(r.entry) * n
	rho, minutes, pulls := c.rho[first:][:n], c.minutes[first:][:n], c.pulls[first:][:n]
	c.weight.chances(weights, int(r.next))
	weights[r.entry] = 1 // ρ has no chance there, and this keeps it from being the least
	// Positive floats are ordered as their bits are, and the least of those takes no branch to find.
	leastBits := uint64(math.MaxUint64)
	for d, chance := range weights {
		weight := 0.0
		if r.gap > minutes[d] {
			weight = pulls[d] * (chance + tiny)
		}
		leastBits = min(leastBits, math.Float64bits(weight))
		weights[d] = weight
		likelihood += rho[d] * weight
	}
	least := math.Float64frombits(leastBits)
	u := c.stream.Float64()*likelihood - least
	if u < 0 {
		into.silent[r.entry]++
		return likelihood
	}
	exit := -1
	for d := 0; d < n && u >= 0; d++ {
		if excess := rho[d] * (weights[d] - least); excess > 0 {
			exit, u = d, u-excess
		}
	}
	if exit < 0 { // every exit has the least, but for rounding
		into.silent[r.entry]++
	} else {
		into.counts[first+exit]++
	}
	return likelihood
}
