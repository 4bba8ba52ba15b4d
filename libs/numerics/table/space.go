// Package table works with tables of counts whose row and column totals are fixed: whether
// one exists, which cells can vary, the expected table, and samplers.
//
// A table is a slice in row-major order. Rows are origins and columns are destinations.
package table

import (
	"context"
	"fmt"
	"math"
	"slices"
)

// MaxSide is the most rows, or columns, of a table. The worm stores a zone in 16 bits.
const MaxSide = math.MaxUint16

// Grid is the shape of a table. Seen as a graph, its nodes are the rows and then the columns,
// and each cell is an edge.
type Grid struct{ Rows, Cols int }

// degree is the number of nodes on the other side.
func (g Grid) degree(node int) int {
	if node < g.Rows {
		return g.Cols
	}
	return g.Rows
}

// edge returns the k-th node on the other side, and the cell that joins the two.
func (g Grid) edge(node, k int) (other, cell int) {
	if node < g.Rows {
		return g.Rows + k, node*g.Cols + k
	}
	return k, k*g.Cols + node - g.Rows
}

// ends returns the two nodes of a cell.
func (g Grid) ends(cell int) (row, col int) { return cell / g.Cols, g.Rows + cell%g.Cols }

// Space is the set of tables that have given totals and no trips outside the allowed cells.
type Space struct {
	Grid
	// Free marks the cells whose count differs between tables of the space.
	Free []bool
	// Fixed holds the count of every other cell, and 0 for a free one.
	Fixed []int64
	// Origins and Destinations are the totals of the free cells alone.
	Origins, Destinations []int64
}

// BlockedError says why no table meets the totals: some rows send more trips than the columns
// they can reach receive, or some columns receive more than the rows that reach them send.
type BlockedError struct {
	Rows, Cols []int
	// Sent is the total of Rows, and Received that of Cols. The larger side is the one blocked.
	Sent, Received int64
}

func (e *BlockedError) Error() string {
	return fmt.Sprintf("rows %v send %d trips, and columns %v receive %d", e.Rows, e.Sent, e.Cols, e.Received)
}

// NewSpace analyses totals whose two sums agree. If no table meets them, the error is a
// *BlockedError.
func NewSpace(ctx context.Context, origins, destinations []int64, allowed []bool) (*Space, error) {
	f := newFlow(origins, destinations, allowed)
	if !f.complete(ctx) {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		return nil, explain(ctx, f, origins, destinations)
	}
	s := &Space{
		Grid:    f.Grid,
		Free:    freeCells(f),
		Fixed:   f.counts,
		Origins: make([]int64, f.Rows), Destinations: make([]int64, f.Cols),
	}
	for cell, free := range s.Free {
		if free {
			s.Origins[cell/s.Cols] += s.Fixed[cell]
			s.Destinations[cell%s.Cols] += s.Fixed[cell]
			s.Fixed[cell] = 0
		}
	}
	return s, nil
}

// Trips is the total of the free cells.
func (s *Space) Trips() int64 { return sum(s.Origins) }

// explain looks at the blockage from both sides, and keeps the view that blames fewer zones.
func explain(ctx context.Context, f *flow, origins, destinations []int64) *BlockedError {
	blocked := f.blockage(origins, destinations)
	mirror := newFlow(destinations, origins, transpose(f.allowed, f.Rows, f.Cols))
	mirror.complete(ctx)
	if m := mirror.blockage(destinations, origins); len(m.Rows) < len(blocked.Rows) {
		return &BlockedError{Rows: m.Cols, Cols: m.Rows, Sent: m.Received, Received: m.Sent}
	}
	return blocked
}

func transpose(cells []bool, rows, cols int) []bool {
	mirror := slices.Clone(cells)
	for cell, value := range cells {
		mirror[cell%cols*rows+cell/cols] = value
	}
	return mirror
}

func sum(counts []int64) (total int64) {
	for _, n := range counts {
		total += n
	}
	return total
}
