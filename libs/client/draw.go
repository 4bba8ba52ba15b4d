package client

import (
	"fmt"

	"github.com/odbayes/odbayes/internal/contract/wire"
	"github.com/odbayes/odbayes/libs/numerics/mcmc"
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
	return share(d, d.batch.columns[variable].Counts)
}

// Reals returns the elements of any other variable, or nil if the draw has none of that name.
func (d Draw) Reals(variable string) []float64 {
	return share(d, d.batch.columns[variable].Reals)
}

// share cuts a draw's values out of those of its batch.
func share[T int64 | float64](d Draw, all []T) []T {
	size := len(all) / d.batch.count
	from := (d.Index - d.batch.first) * size
	return all[from : from+size : from+size]
}

type batch struct {
	first, count int
	columns      map[string]mcmc.Values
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
		r.partial[chain] = &batch{first: int(first), count: int(count), columns: map[string]mcmc.Values{}}
	}
	b := r.partial[chain]
	for _, column := range part.GetColumns() {
		if err := wire.DecodeColumn(r.values(b, column.GetVariable()), column); err != nil {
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

// values returns a batch's room for a variable, which is empty if the run has no such variable.
func (r *Run) values(b *batch, name string) mcmc.Values {
	values, ok := b.columns[name]
	if ok {
		return values
	}
	if v, _ := r.Variable(name); v.Integer() {
		values.Counts = make([]int64, b.count*v.Size())
	} else {
		values.Reals = make([]float64, b.count*v.Size())
	}
	b.columns[name] = values
	return values
}
