package tally

import (
	"context"
	"math/bits"
	"runtime"
	"slices"
	"sync/atomic"

	"golang.org/x/sync/errgroup"

	"github.com/odbayes/odbayes/internal/contract/fault"
	"github.com/odbayes/odbayes/internal/run/inference"
	"github.com/odbayes/odbayes/libs/numerics/diagnostics"
)

// BlockSize is the most elements in a Block.
const BlockSize = 128 * tileSize

// Block holds the statistics of consecutive elements of one variable.
type Block struct {
	Variable, Offset int
	Stats            []diagnostics.Stats
	// Streamed is whether any came from sketches.
	Streamed bool
}

// Pool summarises the tallies of a run's chains, on all cores, and passes the blocks to emit in
// order. A block's memory is reused once emit returns.
func Pool(
	ctx context.Context, variables []inference.Variable, draws int, tallies [][]byte, emit func(Block) error,
) error {
	p := &pool{workers: make([]tileWorker, runtime.GOMAXPROCS(0))}
	for w := range p.workers {
		p.workers[w] = tileWorker{chains: len(tallies), draws: draws}
	}
	for _, tally := range tallies {
		p.readers = append(p.readers, reader{data: tally})
	}
	stats := make([]diagnostics.Stats, BlockSize)
	for v, variable := range variables {
		size := variable.Size()
		for offset := 0; offset < size; offset += BlockSize {
			block := Block{Variable: v, Offset: offset, Stats: stats[:min(BlockSize, size-offset)]}
			if err := p.summarise(ctx, &block, &variable); err != nil {
				return err
			}
			if err := emit(block); err != nil {
				return err
			}
		}
	}
	for _, r := range p.readers {
		if err := r.finish(); err != nil {
			return err
		}
	}
	return nil
}

type pool struct {
	readers []reader
	workers []tileWorker
}

type record struct {
	kind uint64
	data []byte
}

func (r *reader) record() record { return record{kind: r.uvarint(), data: r.bytes(r.uvarint())} }

func isSketched(r record) bool { return r.kind == sketchedRecord }

func (p *pool) summarise(ctx context.Context, block *Block, variable *inference.Variable) error {
	records := make([][]record, tiles(len(block.Stats)))
	for t := range records {
		for chain := range p.readers {
			r := &p.readers[chain]
			next := r.record()
			if r.corrupt || next.kind > sketchedRecord {
				return errCorrupt
			}
			records[t] = append(records[t], next)
			block.Streamed = block.Streamed || isSketched(next)
		}
	}
	var group errgroup.Group
	var taken atomic.Int64
	for w := range min(len(p.workers), len(records)) {
		group.Go(fault.Guard(func() error {
			for ctx.Err() == nil {
				t := int(taken.Add(1)) - 1
				if t >= len(records) {
					break
				}
				stats := block.Stats[t*tileSize : min((t+1)*tileSize, len(block.Stats))]
				if err := p.workers[w].summarise(stats, records[t], variable); err != nil {
					return err
				}
			}
			return ctx.Err()
		}))
	}
	return group.Wait()
}

// tileWorker summarises one tile at a time.
type tileWorker struct {
	chains, draws int
	exact         *diagnostics.Summariser
	sketched      *sketchSummariser
	positions     [tileSize][]int32
	values        [tileSize][]float64
}

func (w *tileWorker) summarise(stats []diagnostics.Stats, records []record, variable *inference.Variable) error {
	if slices.ContainsFunc(records, isSketched) {
		return w.fromSketches(stats, records, variable)
	}
	if w.exact == nil {
		w.exact = diagnostics.NewSummariser(w.chains, w.draws)
	}
	for e := range stats {
		w.positions[e], w.values[e] = w.positions[e][:0], w.values[e][:0]
	}
	for chain, record := range records {
		r := &reader{data: record.data}
		for position := chain * w.draws; position < (chain+1)*w.draws; position++ {
			for mask := r.mask(len(stats)); mask != 0; mask &= mask - 1 {
				e := bits.TrailingZeros64(mask) % tileSize
				w.positions[e] = append(w.positions[e], int32(position))
				w.values[e] = append(w.values[e], r.value(variable.Integer))
			}
		}
		if err := r.finish(); err != nil {
			return err
		}
	}
	for e := range stats {
		stats[e] = w.exact.SummariseSparse(w.positions[e], w.values[e])
		if variable.Parameter {
			w.exact.AddHPD(&stats[e])
		}
	}
	return nil
}

// fromSketches first sketches the record of any chain that stayed within its budget.
func (w *tileWorker) fromSketches(stats []diagnostics.Stats, records []record, variable *inference.Variable) error {
	if w.sketched == nil {
		w.sketched = newSketchSummariser(w.chains, w.draws)
	}
	for chain, record := range records {
		data := record.data
		if !isSketched(record) {
			r, s := &reader{data: data}, newSketches(len(stats), variable.Integer, w.draws)
			s.replay(r, w.draws)
			if err := r.finish(); err != nil {
				return err
			}
			data = s.drain()
		}
		if err := w.sketched.read(data, chain, len(stats)); err != nil {
			return err
		}
	}
	for e := range stats {
		stats[e] = w.sketched.summarise(e, variable.Integer)
		if variable.Parameter {
			w.sketched.binned.AddHPD(&stats[e])
		}
	}
	return nil
}
