package client

import (
	"fmt"

	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

// Draw is one draw of the variables that the request selected. Its values may be kept.
type Draw struct {
	// Chain and Index count from 0.
	Chain, Index int

	batch *batch
}

// Counts returns the elements of an integer variable, or nil if the draw has none of that name.
func (d Draw) Counts(variable string) []int64 {
	return share(d, d.batch.columns[variable].counts)
}

// Reals returns the elements of any other variable, or nil if the draw has none of that name.
func (d Draw) Reals(variable string) []float64 {
	return share(d, d.batch.columns[variable].reals)
}

// share cuts a draw's values out of those of its batch.
func share[T int64 | float64](d Draw, all []T) []T {
	size := len(all) / d.batch.count
	from := (d.Index - d.batch.first) * size
	return all[from : from+size : from+size]
}

type batch struct {
	first, count int
	columns      map[string]values
}

func (r *Run) addDraws(part *pb.DrawBatch) error {
	chain, first, count := part.GetChain(), part.GetFirstDraw(), part.GetCount()
	if chain >= r.header.GetChains() || uint64(first)+uint64(count) > uint64(r.header.GetDraws()) {
		return fmt.Errorf("the server sent draws from %d of chain %d, which are outside the run", first, chain)
	}
	if next := r.arrived[chain]; next > 0 && first != next {
		return fmt.Errorf("the server sent draw %d of chain %d when draw %d was due", first, chain, next)
	}
	if r.partial[chain] == nil {
		r.partial[chain] = &batch{first: int(first), count: int(count), columns: map[string]values{}}
	}
	b := r.partial[chain]
	for _, column := range part.GetColumns() {
		if err := decodeColumn(r.room(b, column.GetVariable()), column); err != nil {
			return fmt.Errorf("%s: %w", column.GetVariable(), err)
		}
	}
	if !part.GetMore() {
		for i := range b.count {
			r.ready = append(r.ready, Draw{Chain: int(chain), Index: b.first + i, batch: b})
		}
		r.partial[chain], r.arrived[chain] = nil, first+count
	}
	return nil
}

// room returns a batch's room for a variable, which is empty if the run has no such variable.
func (r *Run) room(b *batch, name string) values {
	room, ok := b.columns[name]
	if ok {
		return room
	}
	if v, _ := r.Variable(name); v.Integer() {
		room.counts = make([]int64, b.count*v.Size())
	} else {
		room.reals = make([]float64, b.count*v.Size())
	}
	b.columns[name] = room
	return room
}
