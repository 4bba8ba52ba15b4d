package diagnostics

import (
	"cmp"
	"math"
	"slices"
)

// coder finds the atoms of a sample, and the atom of each draw.
type coder struct {
	bins []int32
	keys []key
}

type key struct {
	value float64
	index int32
}

// encode fills a with the atoms of a sample of n whose values other than 0 are given.
// It returns the atom of each value, reusing the memory of codes.
func (c *coder) encode(a *atoms, codes []int32, values []float64, n int) []int32 {
	a.reset()
	codes = slices.Grow(codes[:0], len(values))[:len(values)]
	zeros := n - len(values)
	low, high, whole := values[0], values[0], true
	if zeros > 0 {
		low, high = 0, 0
	}
	for _, x := range values {
		if x < low {
			low = x
		}
		if x > high {
			high = x
		}
		if x != math.Trunc(x) {
			whole = false
		}
	}
	if whole && high-low <= float64(8*len(values)+64) {
		c.byCounting(a, codes, values, zeros, low, high)
	} else {
		c.bySorting(a, codes, values, zeros, low, high)
	}
	return codes
}

// byCounting ranks whole numbers in a narrow range.
func (c *coder) byCounting(a *atoms, codes []int32, values []float64, zeros int, low, high float64) {
	bins := c.emptyBins(int(high-low) + 1)
	if zeros > 0 {
		bins[int(-low)] = int32(zeros)
	}
	for i, x := range values {
		codes[i] = int32(x - low)
		bins[codes[i]]++
	}
	for bin, count := range bins {
		if count > 0 {
			bins[bin] = a.add(low+float64(bin), int(count))
		}
	}
	for i, bin := range codes {
		codes[i] = bins[bin]
	}
}

func (c *coder) emptyBins(n int) []int32 {
	c.bins = slices.Grow(c.bins[:0], n)[:n]
	clear(c.bins)
	return c.bins
}

func (c *coder) bySorting(a *atoms, codes []int32, values []float64, zeros int, low, high float64) {
	for _, k := range c.sort(values, low, high) {
		if zeros > 0 && k.value > 0 {
			a.add(0, zeros)
			zeros = 0
		}
		last := len(a.values) - 1
		if last >= 0 && a.values[last] == k.value {
			a.all[last]++
			a.split[last]++
			codes[k.index] = int32(last)
		} else {
			codes[k.index] = a.add(k.value, 1)
		}
	}
	if zeros > 0 {
		a.add(0, zeros)
	}
}

// sort deals the values into buckets of equal width, and then sorts each. Posterior draws are
// smooth, so nearly all buckets hold only a few.
func (c *coder) sort(values []float64, low, high float64) []key {
	const few = 24
	buckets := 2 * len(values)
	scale := float64(buckets-1) / (high - low)
	if math.IsInf(scale, 0) || math.IsInf(high-low, 0) {
		low, scale = 0, 0
	}
	ends := c.emptyBins(buckets + 1)
	for _, x := range values {
		ends[int((x-low)*scale)+1]++
	}
	for b := range buckets {
		ends[b+1] += ends[b]
	}
	c.keys = slices.Grow(c.keys[:0], len(values))[:len(values)]
	keys := c.keys
	for i, x := range values {
		b := int((x - low) * scale)
		keys[ends[b]] = key{x, int32(i)}
		ends[b]++
	}
	start := int32(0)
	for _, end := range ends[:buckets] {
		if end-start > few {
			slices.SortFunc(keys[start:end], func(a, b key) int { return cmp.Compare(a.value, b.value) })
		}
		start = end
	}
	for i := 1; i < len(keys); i++ { // an insertion sort finishes the small buckets
		k, j := keys[i], i
		for ; j > 0 && keys[j-1].value > k.value; j-- {
			keys[j] = keys[j-1]
		}
		keys[j] = k
	}
	return keys
}
