package wire

import (
	"google.golang.org/protobuf/encoding/protowire"

	"github.com/odbayes/odbayes/internal/run/inference"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

const (
	// batchValues is how many values a batch gathers before it is worth sending.
	batchValues = 1 << 16
	// columnValues is the most values in a column. Even at ten bytes each, one fits a response.
	columnValues = 1 << 16
)

// Batcher gathers one chain's draws of some variables into batches.
type Batcher struct {
	chain     uint32
	variables []inference.Variable
	selected  []int
	// pending holds the gathered draws of each selected variable, end to end.
	pending      inference.Draw
	first, count uint32
	values       int
}

// NewBatcher prepares to batch the variables with the selected indexes.
func NewBatcher(chain uint32, variables []inference.Variable, selected []int) *Batcher {
	return &Batcher{chain: chain, variables: variables, selected: selected, pending: make(inference.Draw, len(selected))}
}

// Add copies the chain's next draw, and reports whether it is time to flush.
func (b *Batcher) Add(index int, draw inference.Draw) (full bool) {
	if len(b.selected) == 0 {
		return false
	}
	if b.count == 0 {
		b.first = uint32(index)
	}
	b.count++
	for i, v := range b.selected {
		b.pending[i].Counts = append(b.pending[i].Counts, draw[v].Counts...)
		b.pending[i].Reals = append(b.pending[i].Reals, draw[v].Reals...)
		b.values += len(draw[v].Counts) + len(draw[v].Reals)
	}
	return b.values >= batchValues
}

// Flush sends the gathered draws, if there are any, in as many parts as they need.
func (b *Batcher) Flush(send func(*pb.DrawBatch) error) error {
	if b.count == 0 {
		return nil
	}
	part, bytes := b.newPart(), 0
	for i, v := range b.selected {
		values := &b.pending[i]
		for from := 0; from < len(values.Counts)+len(values.Reals); from += columnValues {
			column, size := encodeColumn(*values, from)
			column.Variable = b.variables[v].Name
			bytes += size
			if bytes > PartBytes {
				part.More = true
				if err := send(part); err != nil {
					return err
				}
				part, bytes = b.newPart(), size
			}
			part.Columns = append(part.Columns, column)
		}
		values.Counts, values.Reals = values.Counts[:0], values.Reals[:0]
	}
	b.count, b.values = 0, 0
	return send(part)
}

func (b *Batcher) newPart() *pb.DrawBatch {
	return &pb.DrawBatch{Chain: b.chain, FirstDraw: b.first, Count: b.count}
}

// encodeColumn copies out the column that starts at a position, and bounds its size in bytes.
func encodeColumn(values inference.Values, from int) (column *pb.Column, size int) {
	const overhead = 128
	if len(values.Reals) > 0 {
		reals := values.Reals[from:min(from+columnValues, len(values.Reals))]
		return &pb.Column{
			Offset: uint64(from),
			Length: uint64(len(reals)),
			Reals:  append([]float64(nil), reals...),
		}, overhead + 8*len(reals)
	}
	counts := values.Counts[from:min(from+columnValues, len(values.Counts))]
	column = &pb.Column{Offset: uint64(from), Length: uint64(len(counts))}
	nonZero := 0
	for _, n := range counts {
		if n != 0 {
			nonZero++
			size += protowire.SizeVarint(protowire.EncodeZigZag(n))
		}
	}
	// A zero takes a byte, and so does a short gap.
	if zeros := len(counts) - nonZero; zeros <= nonZero {
		column.Integers = append([]int64(nil), counts...)
		return column, overhead + size + zeros
	}
	column.Integers, column.Gaps = make([]int64, 0, nonZero), make([]uint32, 0, nonZero)
	next := 0
	for i, n := range counts {
		if n != 0 {
			column.Integers = append(column.Integers, n)
			column.Gaps = append(column.Gaps, uint32(i-next))
			next = i + 1
		}
	}
	return column, overhead + size + 3*nonZero
}
