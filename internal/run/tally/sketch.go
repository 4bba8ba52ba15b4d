package tally

import (
	"encoding/binary"
	"math"
	"math/bits"

	"github.com/odbayes/odbayes/internal/run/inference"
)

// A sketch stands in for one element's draws in one chain, in memory that does not grow with
// their number. It holds a histogram of each half of the chain, and sums for the moments and
// for batch means. Draws of zero are implied, so they cost no time.
type sketch struct {
	histogram // of the half in progress
	// The sums are over the draws that are not zero, less the first of them, for precision.
	pivot, sum, squares float64
	count               uint32
	// batch is the index of the open batch, batchSum its total, and batchSquares the sum over
	// closed batches of (total − batch length × centre)².
	batch                  uint32
	batchSum, batchSquares float64
	// centre is the chain's first draw.
	centre float64
}

// batching cuts a chain into batches of about the square root of its length.
// Draws past the last whole batch are in none.
type batching struct{ length, count int }

func newBatching(draws int) batching {
	length := int(math.Sqrt(float64(draws)))
	return batching{length: length, count: draws / length}
}

// sketches holds consecutive elements of a variable.
type sketches struct {
	elements []sketch
	// firstHalves holds, for each tile, its histograms as they stood halfway, encoded.
	firstHalves [][]byte
	integer     bool
	draws       int
	batching    batching
}

func newSketches(size int, integer bool, draws int) *sketches {
	return &sketches{
		elements: make([]sketch, size), firstHalves: make([][]byte, tiles(size)),
		integer: integer, draws: draws, batching: newBatching(draws),
	}
}

// slice returns a view of one tile.
func (s *sketches) slice(from, to int) *sketches {
	view := *s
	view.elements, view.firstHalves = s.elements[from:to], s.firstHalves[from/tileSize:][:1]
	return &view
}

func (s *sketches) add(values inference.Values, index int) {
	batch := s.begin(index)
	// A tile's counters are found first and raised together, so that their cache misses overlap.
	var found [tileSize]*uint32
	for from := 0; from < len(s.elements); from += tileSize {
		tile, counters := s.elements[from:min(from+tileSize, len(s.elements))], found[:0]
		if s.integer {
			counts := values.Counts[from:][:len(tile)]
			for mask := nonZero(counts); mask != 0; mask &= mask - 1 {
				e := bits.TrailingZeros64(mask)
				counters = append(counters, s.observe(&tile[e], float64(counts[e]), index, batch))
			}
		} else {
			for e, x := range values.Reals[from:][:len(tile)] {
				if x != 0 {
					counters = append(counters, s.observe(&tile[e], x, index, batch))
				}
			}
		}
		for _, counter := range counters {
			*counter++
		}
	}
}

// replay adds the first draws of a tile from its exact record.
func (s *sketches) replay(r *reader, draws int) {
	for index := range draws {
		batch := s.begin(index)
		for mask := r.mask(len(s.elements)); mask != 0; mask &= mask - 1 {
			*s.observe(&s.elements[bits.TrailingZeros64(mask)], r.value(s.integer), index, batch)++
		}
	}
}

// begin prepares for a draw, and returns its batch.
func (s *sketches) begin(index int) uint32 {
	if index == s.draws/2 {
		for e := range s.elements {
			h := &s.elements[e].histogram
			s.firstHalves[e/tileSize] = h.append(s.firstHalves[e/tileSize])
			h.counts = h.counts[:0]
		}
	}
	return uint32(min(index/s.batching.length, s.batching.count))
}

// observe adds x to the sums, and returns the histogram's counter for the caller to raise.
func (s *sketches) observe(k *sketch, x float64, index int, batch uint32) *uint32 {
	if k.count == 0 {
		k.pivot = x
		if index == 0 {
			k.centre = x
		}
	}
	k.count++
	k.sum += x - k.pivot
	k.squares += (x - k.pivot) * (x - k.pivot)
	if batch != k.batch {
		k.closeBatches(batch, s.batching)
	}
	k.batchSum += x
	return k.counter(x, s.integer)
}

// closeBatches closes the open batch and the empty ones after it, up to the next.
func (k *sketch) closeBatches(next uint32, b batching) {
	offset := float64(b.length) * k.centre
	k.batchSquares += (k.batchSum-offset)*(k.batchSum-offset) + float64(next-k.batch-1)*offset*offset
	k.batch, k.batchSum = next, 0
}

// drain encodes a tile as a sketched record, and frees its histograms. The record holds each
// element's first histogram, and then each one's second histogram and moments.
func (s *sketches) drain() []byte {
	record := s.firstHalves[0]
	for e := range s.elements {
		k := &s.elements[e]
		record = binary.AppendUvarint(k.append(record), uint64(k.count))
		if k.count > 0 {
			m := k.moments(s.draws, s.batching)
			for _, x := range [...]float64{m.mean, m.squares, m.batchMean, m.batchSquares} {
				record = appendFloat(record, x)
			}
		}
		k.counts = nil
	}
	s.firstHalves[0] = nil
	return record
}

// moments are a chain's mean and its sum of squares about it, for draws and for batch means.
type moments struct{ mean, squares, batchMean, batchSquares float64 }

func (k *sketch) moments(draws int, b batching) moments {
	n, count := float64(draws), float64(k.count)
	positiveMean := k.pivot + k.sum/count
	m := moments{mean: positiveMean * (count / n)}
	m.squares = max(k.squares-k.sum*k.sum/count, 0) + positiveMean*positiveMean*count*(n-count)/n

	if int(k.batch) < b.count {
		k.closeBatches(uint32(b.count), b)
	}
	length, batches := float64(b.length), float64(b.count)
	m.batchMean = (k.pivot*count + k.sum - k.batchSum) / (length * batches)
	m.batchSquares = max(k.batchSquares/(length*length)-batches*(m.batchMean-k.centre)*(m.batchMean-k.centre), 0)
	return m
}
