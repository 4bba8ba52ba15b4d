package tally

import (
	"encoding/binary"
	"iter"
	"math"
	"slices"
)

// maxBins bounds a histogram. Its bins are therefore narrower than 1/127 of the range of its
// draws. Counts that span fewer values than this have a bin each, and lose nothing.
const maxBins = 256

// finestShift keeps 2^−shift finite.
const finestShift = -1000

// histogram counts the draws that are not zero. Bin i holds those with
// floor(x / 2^shift) = first + i, so that any two histograms can be merged.
type histogram struct {
	counts []uint32
	first  int64
	shift  int16
}

// binOf is a whole number, kept in a float64 because it may be very large.
func (h *histogram) binOf(x float64) float64 {
	return math.Floor(x * math.Float64frombits(uint64(1023-int64(h.shift))<<52))
}

// counter returns the count of the bin of x. It is good until the next call.
func (h *histogram) counter(x float64, integer bool) *uint32 {
	offset := h.binOf(x) - float64(h.first)
	if !(offset >= 0 && offset < float64(len(h.counts))) {
		offset = h.reach(x, integer)
	}
	return &h.counts[int(offset)]
}

// reach extends the bins to x, widening them if it must, and returns the bin of x.
func (h *histogram) reach(x float64, integer bool) float64 {
	if len(h.counts) == 0 {
		h.start(x, integer)
	}
	for {
		offset, held := h.binOf(x)-float64(h.first), len(h.counts)
		switch {
		case max(offset+1, float64(held))-min(offset, 0) > maxBins:
			h.widen()
		case offset < 0:
			added := int(-offset)
			h.counts = slices.Grow(h.counts, added)[:held+added]
			copy(h.counts[added:], h.counts)
			clear(h.counts[:added])
			h.first -= int64(added)
			return 0
		default:
			h.counts = append(h.counts, make([]uint32, max(int(offset)+1-held, 0))...)
			return offset
		}
	}
}

// start makes the bins as fine as they can be about x. Real numbers come to use over half of the most bins.
func (h *histogram) start(x float64, integer bool) {
	h.shift = 0
	if _, exponent := math.Frexp(x); !integer || exponent > 50 {
		h.shift = int16(max(exponent-50, finestShift))
		h.counts = slices.Grow(h.counts, maxBins)
	}
	h.first = int64(h.binOf(x))
}

// widen merges the bins in pairs.
func (h *histogram) widen() {
	odd := int(h.first & 1)
	for i, count := range h.counts {
		h.counts[i] = 0
		h.counts[(i+odd)/2] += count
	}
	h.counts = h.counts[:min((len(h.counts)+odd+1)/2, len(h.counts))]
	h.first >>= 1
	h.shift++
}

func (h *histogram) count(bin int64) int {
	if i := uint64(bin - h.first); i < uint64(len(h.counts)) {
		return int(h.counts[i])
	}
	return 0
}

// filledBins yields, ascending, the bins in which any of some histograms of one width has a draw.
func filledBins(histograms []histogram) iter.Seq[int64] {
	return func(yield func(int64) bool) {
		for from := int64(math.MinInt64); ; from++ {
			next := int64(math.MaxInt64)
			for i := range histograms {
				h := &histograms[i]
				for bin := max(from, h.first); bin < min(next, h.first+int64(len(h.counts))); bin++ {
					if h.count(bin) > 0 {
						next = bin
					}
				}
			}
			from = next
			if next == math.MaxInt64 || !yield(next) {
				return
			}
		}
	}
}

// centre is the value that stands for a bin.
func centre(bin int64, shift int16, integer bool) float64 {
	middle := math.Ldexp(float64(bin)+0.5, int(shift))
	if integer {
		return middle - 0.5
	}
	return middle
}

func (h *histogram) append(dst []byte) []byte {
	dst = binary.AppendUvarint(dst, uint64(len(h.counts)))
	if len(h.counts) > 0 {
		dst = binary.AppendVarint(binary.AppendVarint(dst, h.first), int64(h.shift))
	}
	for _, count := range h.counts {
		dst = binary.AppendUvarint(dst, uint64(count))
	}
	return dst
}

func (h *histogram) read(r *reader) {
	h.counts, h.shift = h.counts[:0], finestShift
	bins := r.uvarint()
	if bins == 0 {
		return
	}
	h.first = r.varint()
	shift := r.varint()
	if bins > maxBins || shift < finestShift || shift > 1023 {
		r.fail()
		return
	}
	h.shift = int16(shift)
	for range bins {
		h.counts = append(h.counts, uint32(r.uvarint()))
	}
}
