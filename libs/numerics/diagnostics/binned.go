package diagnostics

import "math"

// Binned computes the statistics that need only a histogram of each half of each chain: the quantiles and R-hat.
// They are exact if no bin holds two different values. It reuses its memory, so it is not safe for concurrent use.
type Binned struct {
	draws int
	atoms atoms
	// counts is by half, and then by atom.
	counts           [][]int
	table            []float64
	means, variances []float64
}

// NewBinned returns an empty one, for runs of the given shape.
func NewBinned(chains, draws int) *Binned {
	return &Binned{
		draws:     draws,
		atoms:     atoms{scores: newScoreTable(chains * draws)},
		counts:    make([][]int, 2*chains),
		means:     make([]float64, 2*chains),
		variances: make([]float64, 2*chains),
	}
}

// Reset removes the bins.
func (b *Binned) Reset() {
	b.atoms.reset()
	for half := range b.counts {
		b.counts[half] = b.counts[half][:0]
	}
}

// Add appends a bin whose value is above the others. Chain c has the halves 2c and 2c + 1.
func (b *Binned) Add(value float64, countIn func(half int) int) {
	total := 0
	for half := range b.counts {
		count := countIn(half)
		b.counts[half] = append(b.counts[half], count)
		total += count
	}
	b.atoms.add(value, total)
}

// Summarise takes the moments, which bins would blur. It leaves NaN for what depends on the order of the draws.
func (b *Binned) Summarise(mean, sd float64) Stats {
	stats := constant(mean)
	if sd == 0 {
		return stats
	}
	a := &b.atoms
	stats.SD = sd
	stats.Lower = a.quantile(lowerLevel)
	stats.Median = a.quantile(0.5)
	stats.Upper = a.quantile(upperLevel)
	b.table = a.normalScores(b.table)
	stats.Rhat = b.rhat()
	b.table = a.foldedScores(b.table, stats.Median)
	stats.Rhat = max(stats.Rhat, b.rhat())
	return stats
}

// AddHPD completes the statistics that Summarise last returned.
func (b *Binned) AddHPD(stats *Stats) { b.atoms.addHPD(stats) }

// rhat is that of the draws under the current table.
func (b *Binned) rhat() float64 {
	if !b.atoms.varies(b.table) {
		return math.NaN()
	}
	for half, counts := range b.counts {
		mean, sd := weightedMoments(b.table, counts)
		b.means[half], b.variances[half] = mean, sd*sd
	}
	return splitRhat(b.means, b.variances, b.draws/2)
}
