package pattern

import (
	"gonum.org/v1/gonum/floats"

	"github.com/odbayes/odbayes/libs/numerics/dense"
	"github.com/odbayes/odbayes/libs/numerics/kernels"
)

// A Cell is the pairs from one origin to the destinations from First up to End.
type Cell struct{ Origin, First, End int }

// Of returns the cell's part of a square table of n stops.
func (c Cell) Of(table []float64, n int) []float64 {
	return table[c.Origin*n+c.First : c.Origin*n+c.End]
}

// Space is a route's prior, and the cells that evidence speaks of. Evidence bears on the mean of θ in each cell.
// A busy pair has a cell to itself and quiet ones share, which bounds the dense algebra however long the route is.
type Space struct {
	*field
	Cells []Cell
	// shares is a square table of each pair's weight within its cell.
	shares []float64
	// The covariances of the cells' means, for each part of the prior at an sd of 1.
	pair, smooth, curve dense.Matrix
}

// NewSpace takes a square table of riders. It makes up to most cells, of at least fewest riders each.
func NewSpace(riders []float64, n int, fewest float64, most int) *Space {
	s := &Space{field: newField(n), shares: make([]float64, n*n)}
	s.Cells = partition(riders, n, fewest)
	for len(s.Cells) > most {
		fewest *= 1.1
		s.Cells = partition(riders, n, fewest)
	}
	for _, c := range s.Cells {
		floats.ScaleTo(c.Of(s.shares, n), 1/floats.Sum(c.Of(riders, n)), c.Of(riders, n))
	}
	s.pair = s.unitCovariance(Spread{Pair: 1})
	s.smooth = s.unitCovariance(Spread{Smooth: 1})
	s.curve = s.unitCovariance(Spread{Curve: 1})
	return s
}

// partition leaves out an origin that would have one cell, since only differences within a row matter.
func partition(riders []float64, n int, fewest float64) (cells []Cell) {
	for origin := range n {
		before := len(cells)
		first, sum := origin+1, 0.0
		for j := first; j < n; j++ {
			sum += riders[origin*n+j]
			if sum >= fewest {
				cells = append(cells, Cell{origin, first, j + 1})
				first, sum = j+1, 0
			}
		}
		if len(cells) < before+2 {
			cells = cells[:before]
		} else {
			cells[len(cells)-1].End = n
		}
	}
	return cells
}

// gather sets the mean of a table in each cell.
func (s *Space) gather(means, table []float64) {
	for k, c := range s.Cells {
		means[k] = floats.Dot(c.Of(s.shares, s.n), c.Of(table, s.n))
	}
}

// scatter is the transpose of gather.
func (s *Space) scatter(table, means []float64) {
	clear(table)
	for k, c := range s.Cells {
		floats.ScaleTo(c.Of(table, s.n), means[k], c.Of(s.shares, s.n))
	}
}

// Means returns that of a table in each cell.
func (s *Space) Means(table []float64) []float64 {
	means := make([]float64, len(s.Cells))
	s.gather(means, table)
	return means
}

// Sums returns that of a table in each cell.
func (s *Space) Sums(table []float64) []float64 {
	sums := make([]float64, len(s.Cells))
	for k, c := range s.Cells {
		sums[k] = floats.Sum(c.Of(table, s.n))
	}
	return sums
}

func (s *Space) unitCovariance(spread Spread) dense.Matrix {
	covariance := dense.New(len(s.Cells), len(s.Cells))
	v := make([]float64, s.n*s.n)
	product := make([]float64, s.n*s.n)
	scratch := make([]float64, s.n)
	for k, c := range s.Cells {
		clear(v)
		clear(product)
		copy(c.Of(v, s.n), c.Of(s.shares, s.n))
		s.addTimes(product, spread, v, scratch)
		s.gather(covariance.Row(k), product)
	}
	return covariance
}

// combine weighs a matrix for each part of the prior by its variance.
func combine(spread Spread, pair, smooth, curve dense.Matrix) dense.Matrix {
	sum := dense.New(pair.Rows, pair.Cols)
	kernels.AddScaled(sum.Data, spread.Pair*spread.Pair, pair.Data)
	kernels.AddScaled(sum.Data, spread.Smooth*spread.Smooth, smooth.Data)
	kernels.AddScaled(sum.Data, spread.Curve*spread.Curve, curve.Data)
	return sum
}
