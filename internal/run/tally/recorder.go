// Package tally summarises a run whose chains are in different processes. Each chain records its draws
// compactly, or sketches them, as its tally. The tallies are then pooled, and the run is judged.
package tally

import (
	"encoding/binary"
	"fmt"
	"iter"
	"math"
	"slices"

	"github.com/odbayes/odbayes/internal/run/inference"
)

// Format is the version of the encoding that a Recorder writes and a Pool reads.
//
// A tally holds, for each variable, one record per tile of consecutive elements. A record is a
// kind byte, its length as a varint, and that many bytes.
//
// An exact record has, for each draw, a varint whose bits mark the elements that are not zero,
// and then those elements: signed varints if integers, and otherwise 8 bytes each.
// A sketched record has each element's sketch.
const Format = 1

const (
	tileSize = 64

	exactRecord    = 0
	sketchedRecord = 1

	// workingBytes is what summarising exactly holds for each draw of a tile's element.
	workingBytes = 12
	// projectAfter is enough draws to tell how large a log will grow.
	projectAfter = 16
)

func tiles(size int) int { return (size + tileSize - 1) / tileSize }

// Recorder keeps what the summary needs from one chain: every draw if they fit its budget, and
// sketches of the largest variables if not. Its choice depends on the draws alone.
type Recorder struct {
	variables   []inference.Variable
	draws, seen int
	budget      float64
	stores      []store
}

// A store holds one variable, as logs or as sketches.
type store struct {
	size     int
	integer  bool
	logs     [][]byte
	bytes    int
	sketches *sketches
}

// NewRecorder prepares for a chain of the given length, with a budget in bytes.
func NewRecorder(variables []inference.Variable, draws int, budget uint64) *Recorder {
	r := &Recorder{variables: variables, draws: draws, budget: float64(budget)}
	for _, v := range variables {
		r.stores = append(r.stores, store{size: v.Size(), integer: v.Integer, logs: make([][]byte, tiles(v.Size()))})
	}
	return r
}

// Add records the next draw. A value that is not finite is a fault of the model.
func (r *Recorder) Add(draw inference.Draw) error {
	for v, values := range draw {
		for _, x := range values.Reals {
			if math.IsNaN(x) || math.IsInf(x, 0) {
				return fmt.Errorf("draw %d of %s is %v", r.seen, r.variables[v].Name, x)
			}
		}
		r.stores[v].add(values, r.seen)
	}
	r.seen++
	r.keepToBudget()
	if r.seen == projectAfter {
		r.reserve()
	}
	return nil
}

// reserve makes room for the whole chain at once, which spares copying the logs as they grow.
func (r *Recorder) reserve() {
	for _, s := range r.stores {
		for t, log := range s.logs {
			s.logs[t] = slices.Grow(log, len(log)*(r.draws-r.seen)/r.seen*33/32)
		}
	}
}

// keepToBudget projects the size of the whole chain, so that the switch to sketches comes at
// the start, and the peak memory does not depend on the number of draws.
func (r *Recorder) keepToBudget() {
	for {
		var largest *store
		var most, total float64
		for i := range r.stores {
			s := &r.stores[i]
			if s.sketches != nil {
				continue
			}
			perDraw := float64(s.bytes)/float64(r.seen) + float64(workingBytes*min(s.size, tileSize))
			total += perDraw * float64(r.draws)
			if perDraw > most {
				largest, most = s, perDraw
			}
		}
		if total <= r.budget {
			return
		}
		largest.sketch(r.seen, r.draws)
	}
}

func (s *store) add(values inference.Values, index int) {
	if s.sketches != nil {
		s.sketches.add(values, index)
		return
	}
	for t, log := range s.logs {
		from, to := t*tileSize, min((t+1)*tileSize, s.size)
		if s.integer {
			s.logs[t] = appendCounts(log, values.Counts[from:to])
		} else {
			s.logs[t] = appendReals(log, values.Reals[from:to])
		}
		s.bytes += len(s.logs[t]) - len(log)
	}
}

// sketch replays the draws so far into sketches, and drops the logs.
func (s *store) sketch(seen, draws int) {
	s.sketches = newSketches(s.size, s.integer, draws)
	for t, log := range s.logs {
		s.sketches.slice(t*tileSize, min((t+1)*tileSize, s.size)).replay(&reader{data: log}, seen)
	}
	s.logs = nil
}

// Tally returns the size of the chain's tally, and its bytes in pieces. The recorder lets go of
// its memory as they are taken, and cannot be used again.
func (r *Recorder) Tally() (size int, pieces iter.Seq[[]byte]) {
	var parts [][]byte
	for _, s := range r.stores {
		for t := range tiles(s.size) {
			kind, record := s.record(t)
			prefix := binary.AppendUvarint([]byte{kind}, uint64(len(record)))
			parts = append(parts, prefix, record)
			size += len(prefix) + len(record)
		}
	}
	r.stores = nil
	return size, func(yield func([]byte) bool) {
		for i, part := range parts {
			parts[i] = nil
			if !yield(part) {
				return
			}
		}
	}
}

func (s *store) record(tile int) (kind byte, record []byte) {
	if s.sketches == nil {
		return exactRecord, s.logs[tile]
	}
	return sketchedRecord, s.sketches.slice(tile*tileSize, min((tile+1)*tileSize, s.size)).drain()
}
