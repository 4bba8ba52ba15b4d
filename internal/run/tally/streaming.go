package tally

import (
	"math"

	"github.com/odbayes/odbayes/libs/numerics/diagnostics"
)

// sketchSummariser computes statistics from the sketches of all chains.
//
// Means and standard deviations are exact. Quantiles and R-hat come from histograms, so they
// are exact too when each count has a bin of its own. The effective size is that of the mean, by
// batch means, and there is none for the tails.
type sketchSummariser struct {
	draws    int
	batching batching
	// Per element of a tile: two histograms for each chain, and its moments.
	halves  [tileSize][]histogram
	moments [tileSize][]moments

	binned *diagnostics.Binned
}

func newSketchSummariser(chains, draws int) *sketchSummariser {
	s := &sketchSummariser{draws: draws, batching: newBatching(draws), binned: diagnostics.NewBinned(chains, draws)}
	for e := range tileSize {
		s.halves[e], s.moments[e] = make([]histogram, 2*chains), make([]moments, chains)
	}
	return s
}

// halfLength is the number of draws in a half. The second takes the odd one.
func (s *sketchSummariser) halfLength(half int) int { return (s.draws + half%2) / 2 }

// read takes in one chain's sketched record of a tile.
func (s *sketchSummariser) read(record []byte, chain, size int) error {
	r := &reader{data: record}
	for e := range size {
		s.halves[e][2*chain].read(r)
	}
	for e := range size {
		s.halves[e][2*chain+1].read(r)
		s.moments[e][chain] = moments{}
		if r.uvarint() > 0 {
			s.moments[e][chain] = moments{r.float(), r.float(), r.float(), r.float()}
		}
		for half := 2 * chain; half < 2*chain+2; half++ {
			if s.zeros(e, half) < 0 {
				r.fail()
			}
		}
	}
	return r.finish()
}

func (s *sketchSummariser) zeros(element, half int) int {
	n := s.halfLength(half)
	for _, count := range s.halves[element][half].counts {
		n -= int(count)
	}
	return n
}

func (s *sketchSummariser) summarise(element int, integer bool) diagnostics.Stats {
	s.mergeHistograms(element, integer)
	mean, variance, batchVariance := s.poolMoments(s.moments[element])
	stats := s.binned.Summarise(mean, math.Sqrt(variance))
	if variance == 0 {
		return stats
	}
	size := float64(s.draws * len(s.moments[element]))
	time := float64(s.batching.length) * batchVariance / variance
	stats.ESSBulk = size / max(time, 1/math.Log10(size))
	stats.MCSEMean = stats.SD / math.Sqrt(stats.ESSBulk)
	return stats
}

// poolMoments takes variances about the mean of all chains, so that chains which disagree
// lower the effective size.
func (s *sketchSummariser) poolMoments(chains []moments) (mean, variance, batchVariance float64) {
	m, n, batches := float64(len(chains)), float64(s.draws), float64(s.batching.count)
	var shift, batchMean float64
	for _, c := range chains {
		shift += (c.mean - chains[0].mean) / m
		batchMean += c.batchMean / m
	}
	mean = chains[0].mean + shift
	for _, c := range chains {
		variance += c.squares + n*(c.mean-mean)*(c.mean-mean)
		batchVariance += c.batchSquares + batches*(c.batchMean-batchMean)*(c.batchMean-batchMean)
	}
	return mean, variance / max(m*n-1, 1), batchVariance / (m*batches - 1)
}

// mergeHistograms brings an element's histograms to one bin width, and lists the bins.
func (s *sketchSummariser) mergeHistograms(element int, integer bool) {
	halves := s.halves[element]
	shift := int16(finestShift)
	for _, h := range halves {
		shift = max(shift, h.shift)
	}
	for i := range halves {
		for h := &halves[i]; len(h.counts) > 0 && h.shift < shift; {
			h.widen()
		}
	}
	s.binned.Reset()
	addZeros := func() { s.binned.Add(0, func(half int) int { return s.zeros(element, half) }) }
	negative := true
	for bin := range filledBins(halves) {
		value := centre(bin, shift, integer)
		if negative && value >= 0 {
			negative = false
			addZeros()
		}
		s.binned.Add(value, func(half int) int { return halves[half].count(bin) })
	}
	if negative {
		addZeros()
	}
}
