// Package diagnostics summarises draws: moments, quantiles, and the rank-normalised split R-hat
// and effective sample sizes of Vehtari et al. (2021), as R's posterior package defines them.
package diagnostics

import (
	"math"
	"slices"
)

// The levels of the reported interval.
const (
	lowerLevel = 0.025
	upperLevel = 0.975
)

// Stats summarises one element. A diagnostic that is not defined is NaN.
type Stats struct {
	Mean, SD             float64
	Lower, Median, Upper float64
	Rhat                 float64
	ESSBulk, ESSTail     float64
	MCSEMean             float64
	// HPD is the shortest interval that holds 95% of the draws. Only AddHPD sets it.
	HPD [2]float64
}

func constant(value float64) Stats {
	nan := math.NaN()
	return Stats{
		Mean:     value,
		Lower:    value,
		Median:   value,
		Upper:    value,
		Rhat:     nan,
		ESSBulk:  nan,
		ESSTail:  nan,
		MCSEMean: nan,
	}
}

// Summariser computes exact statistics for runs of one shape. It reuses its memory, so it is
// not safe for concurrent use.
type Summariser struct {
	chains, draws int
	atoms         atoms
	series        *series
	// Per draw that is not zero: its position in the run, its value, and its atom.
	positions []int32
	values    []float64
	codes     []int32
	// table gives a value for each atom.
	table []float64
	coder coder
}

// NewSummariser returns a summariser for runs of the given shape.
func NewSummariser(chains, draws int) *Summariser {
	s := &Summariser{chains: chains, draws: draws, series: newSeries(chains, draws)}
	s.atoms.scores = newScoreTable(2 * chains * (draws / 2))
	return s
}

// Summarise takes finite draws, chain after chain.
func (s *Summariser) Summarise(draws []float64) Stats {
	s.positions, s.values = s.positions[:0], s.values[:0]
	for position, x := range draws {
		if x != 0 {
			s.positions = append(s.positions, int32(position))
			s.values = append(s.values, x)
		}
	}
	return s.SummariseSparse(s.positions, s.values)
}

// SummariseSparse takes the draws that are not zero, by ascending position. Most cells of a large table
// are nearly always zero, and the work here is in proportion to the rest.
//
// Each diagnostic looks at a function of the draws: the draws themselves, their normal scores,
// and so on. Each function is a table over the distinct values, which are called atoms.
func (s *Summariser) SummariseSparse(positions []int32, values []float64) Stats {
	if len(values) == 0 {
		return constant(0)
	}
	s.codes = s.coder.encode(&s.atoms, s.codes, values, s.chains*s.draws)
	a := &s.atoms
	if len(a.values) == 1 {
		return constant(a.values[0])
	}
	zero, _ := slices.BinarySearch(a.values, 0)
	if len(values) == s.chains*s.draws {
		zero = len(a.values) / 2 // any atom serves as the baseline
	}
	s.series.attach(positions, s.codes, zero)
	defer s.series.detach()
	s.series.dropMiddles(a.split)

	stats := Stats{Lower: a.quantile(lowerLevel), Median: a.quantile(0.5), Upper: a.quantile(upperLevel)}
	stats.Mean, stats.SD = a.moments()
	stats.MCSEMean = stats.SD / math.Sqrt(s.view(a.values).ess())

	s.table = a.normalScores(s.table)
	bulk := s.view(s.table)
	stats.Rhat, stats.ESSBulk = bulk.rhat(), bulk.ess()

	s.table = a.foldedScores(s.table, stats.Median)
	stats.Rhat = max(stats.Rhat, s.view(s.table).rhat())

	stats.ESSTail = s.quantileESS(0.95)
	if !math.IsNaN(stats.ESSTail) {
		stats.ESSTail = min(stats.ESSTail, s.quantileESS(0.05))
	}
	return stats
}

// AddHPD completes the statistics that were last returned.
func (s *Summariser) AddHPD(stats *Stats) { s.atoms.addHPD(stats) }

func (s *Summariser) quantileESS(level float64) float64 {
	s.table = s.atoms.indicator(s.table, s.atoms.quantile(level))
	return s.view(s.table).ess()
}

// view returns the draws under a table, or nil if that makes them constant.
func (s *Summariser) view(table []float64) *series {
	if !s.atoms.varies(table) {
		return nil
	}
	s.series.fill(table)
	return s.series
}
