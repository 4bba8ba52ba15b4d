package zones

import (
	"math"
	"slices"

	"github.com/odbayes/odbayes/internal/contract/fault"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

// Range is the values that a matrix may hold.
type Range struct {
	low, high float64
	cure      string
}

// The ranges. Their finite bounds keep sums and products from overflowing.
var (
	Costs       = Range{0, math.Inf(1), "a cost must be 0 or more, or inf where there is no way"}
	Counts      = Range{0, 1e12, "a count must lie between 0 and 1e12"}
	Proportions = Range{0, math.MaxFloat64, "a proportion must be finite, and 0 or more"}
	Reals       = Range{-1e100, 1e100, "a value must be a finite number, within ±1e100"}
)

// Outside stands for the cell of a pair that is not in the grid, although its zones are known.
const Outside = -1

// Entry is one value of a matrix.
type Entry struct {
	Cell  int
	Value float64

	origin, destination *string
}

// Ends returns the entry's zones.
func (e Entry) Ends() (origin, destination string) { return *e.origin, *e.destination }

// Pair names the entry in a message.
func (e Entry) Pair() string { return pair(*e.origin, *e.destination) }

// Entries joins a matrix to the grid. A nil matrix has none.
func (g *Grid) Entries(field string, m *pb.Matrix, allowed Range) ([]Entry, error) {
	rows, err := g.locate(field, m.GetOrigins())
	if err != nil {
		return nil, err
	}
	cols, err := g.locate(field, m.GetDestinations())
	if err != nil {
		return nil, err
	}
	at, err := indexer(field, m)
	if err != nil {
		return nil, err
	}
	entries := make([]Entry, len(m.GetValues()))
	for k, value := range m.GetValues() {
		i, j := at(k)
		entries[k] = Entry{Cell: Outside, Value: value, origin: &m.Origins[i], destination: &m.Destinations[j]}
		if !(value >= allowed.low && value <= allowed.high) {
			return nil, fault.New(fault.InvalidValue, field, "%s is %v; %s", entries[k].Pair(), value, allowed.cure)
		}
		if rows[i].row >= 0 && cols[j].col >= 0 {
			entries[k].Cell = rows[i].row*len(g.Destinations) + cols[j].col
		}
	}
	return entries, nil
}

// Dense joins a matrix to the grid, with the given value for the pairs that it leaves out.
func (g *Grid) Dense(field string, m *pb.Matrix, allowed Range, unlisted float64) ([]float64, error) {
	entries, err := g.Entries(field, m, allowed)
	if err != nil {
		return nil, err
	}
	values := filled(g.Cells(), unlisted)
	for _, entry := range entries {
		if entry.Cell != Outside {
			values[entry.Cell] = entry.Value
		}
	}
	return values, nil
}

// indexer checks a matrix's shape, and returns the row and column of its k-th value.
func indexer(field string, m *pb.Matrix) (func(k int) (row, col int), error) {
	height, width, n := len(m.GetOrigins()), len(m.GetDestinations()), len(m.GetValues())
	rows, cols := m.GetRows(), m.GetColumns()
	if len(rows) == 0 && len(cols) == 0 && n == height*width {
		return func(k int) (int, int) { return k / width, k % width }, nil
	}
	if len(rows) != n || len(cols) != n {
		return nil, fault.New(fault.InvalidValue, field,
			"%d values for %d origins and %d destinations; give every pair's value, or a row and a column for each value",
			n, height, width)
	}
	keys := make([]int, n)
	for k := range keys {
		if int(rows[k]) >= height || int(cols[k]) >= width {
			return nil, fault.New(fault.InvalidValue, field,
				"value %d is at row %d, column %d; indexes count from 0, and there are %d origins and %d destinations",
				k, rows[k], cols[k], height, width)
		}
		keys[k] = int(rows[k])*width + int(cols[k])
	}
	slices.Sort(keys)
	for k := 1; k < n; k++ {
		if key := keys[k]; key == keys[k-1] {
			return nil, fault.New(fault.Duplicate, field, "%s is listed twice; keep one, or add them up",
				pair(m.GetOrigins()[key/width], m.GetDestinations()[key%width]))
		}
	}
	return func(k int) (int, int) { return int(rows[k]), int(cols[k]) }, nil
}

// Listed checks a matrix that brings its own zones, and returns its values in its order.
func Listed(field string, m *pb.Matrix, allowed Range) ([]Entry, error) {
	grid := NewGrid(field)
	for _, zone := range slices.Concat(m.GetOrigins(), m.GetDestinations()) {
		grid.Add(zone, true, true)
	}
	return grid.Entries(field, m, allowed)
}
