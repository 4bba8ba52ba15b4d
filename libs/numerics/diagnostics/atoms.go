package diagnostics

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mathext"
)

// atoms is a sample reduced to its distinct values, ascending.
type atoms struct {
	values []float64
	// all counts every draw. split leaves out the middle draw of a chain of odd length.
	all, split []int
	scores     scoreTable
}

func (a *atoms) reset() {
	a.values, a.all, a.split = a.values[:0], a.all[:0], a.split[:0]
}

// add appends a value above the others, and returns its index.
func (a *atoms) add(value float64, count int) int32 {
	a.values = append(a.values, value)
	a.all = append(a.all, count)
	a.split = append(a.split, count)
	return int32(len(a.values) - 1)
}

func total(counts []int) (n int) {
	for _, count := range counts {
		n += count
	}
	return n
}

func (a *atoms) moments() (mean, sd float64) { return weightedMoments(a.values, a.all) }

func weightedMoments(values []float64, counts []int) (mean, sd float64) {
	n := float64(total(counts))
	for i, x := range values {
		mean += x * float64(counts[i])
	}
	mean /= n
	squares := 0.0
	for i, x := range values {
		squares += (x - mean) * (x - mean) * float64(counts[i])
	}
	return mean, math.Sqrt(squares / (n - 1))
}

// quantile interpolates between order statistics (Hyndman and Fan 1996, type 7). The arithmetic
// is R's to the last bit, because draws are compared with the result.
func (a *atoms) quantile(level float64) float64 {
	whole, fraction := math.Modf(1 + float64(float64(total(a.all)-1)*level))
	i, seen := 0, a.all[0]
	for seen < int(whole) {
		i++
		seen += a.all[i]
	}
	if seen > int(whole) || fraction == 0 {
		return a.values[i]
	}
	return float64((1-fraction)*a.values[i]) + float64(fraction*a.values[i+1])
}

// shortest returns the narrowest range of atoms that holds 95% of the draws (Chen and Shao 1999).
func (a *atoms) shortest() [2]float64 {
	needed := int(math.Ceil(float64(total(a.all)) * (upperLevel - lowerLevel)))
	best, low, held := [2]float64{a.values[0], a.values[len(a.values)-1]}, 0, 0
	for high, count := range a.all {
		for held += count; held-a.all[low] >= needed; low++ {
			held -= a.all[low]
		}
		if held >= needed && a.values[high]-a.values[low] < best[1]-best[0] {
			best = [2]float64{a.values[low], a.values[high]}
		}
	}
	return best
}

// addHPD takes the statistics that were last made from these atoms.
func (a *atoms) addHPD(s *Stats) {
	s.HPD = [2]float64{s.Mean, s.Mean}
	if s.SD > 0 {
		s.HPD = a.shortest()
	}
}

// normalScores gives each atom the normal score of its average rank.
func (a *atoms) normalScores(dst []float64) []float64 {
	dst = dst[:0]
	below := 0
	for _, count := range a.split {
		dst = append(dst, a.scores.tied(below, count))
		below += count
	}
	return dst
}

// foldedScores gives each atom the normal score of its distance from the median.
func (a *atoms) foldedScores(dst []float64, median float64) []float64 {
	dst = slices.Grow(dst[:0], len(a.values))[:len(a.values)]
	distance := func(i int) float64 {
		if i < 0 || i >= len(a.values) {
			return math.Inf(1)
		}
		return math.Abs(a.values[i] - median)
	}
	// Walk outwards on both sides. Atoms as far from the median share a rank.
	right, _ := slices.BinarySearch(a.values, median)
	left, below := right-1, 0
	for left >= 0 || right < len(a.values) {
		nearest, oldLeft, oldRight, count := min(distance(left), distance(right)), left, right, 0
		for ; left >= 0 && !(distance(left) > nearest); left-- {
			count += a.split[left]
		}
		for ; right < len(a.values) && !(distance(right) > nearest); right++ {
			count += a.split[right]
		}
		score := a.scores.tied(below, count)
		for i := left + 1; i <= oldLeft; i++ {
			dst[i] = score
		}
		for i := oldRight; i < right; i++ {
			dst[i] = score
		}
		below += count
	}
	return dst
}

// indicator gives 1 to the atoms up to a limit, and 0 to the rest.
func (a *atoms) indicator(dst []float64, limit float64) []float64 {
	dst = dst[:0]
	for _, x := range a.values {
		if x <= limit {
			dst = append(dst, 1)
		} else {
			dst = append(dst, 0)
		}
	}
	return dst
}

// varies reports whether a table takes more than one value on the split chains.
func (a *atoms) varies(table []float64) bool {
	first := slices.IndexFunc(a.split, func(count int) bool { return count > 0 })
	for i, count := range a.split {
		if count > 0 && table[i] != table[first] {
			return true
		}
	}
	return false
}

// scoreTable gives the normal scores of ranks in a sample of n (Blom 1958).
type scoreTable struct {
	n int
	// byTwiceRank is filled on demand, and is nil for a very large sample. 0 means not yet.
	byTwiceRank []float64
}

func newScoreTable(n int) scoreTable {
	if n > 1<<20 {
		return scoreTable{n: n}
	}
	return scoreTable{n: n, byTwiceRank: make([]float64, 2*n+2)}
}

// tied scores count equal draws that have the given number below them.
func (t scoreTable) tied(below, count int) float64 {
	twiceRank := 2*below + count + 1
	if t.byTwiceRank != nil && t.byTwiceRank[twiceRank] != 0 {
		return t.byTwiceRank[twiceRank]
	}
	score := mathext.NormalQuantile(min((float64(twiceRank)/2-0.375)/(float64(t.n)+0.25), 1))
	if t.byTwiceRank != nil {
		t.byTwiceRank[twiceRank] = score
	}
	return score
}
