package table

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
)

// tinyRate is the least weight of a free cell, so that none is lost to underflow.
const tinyRate = 1e-300

// Balancer scales weights to the totals of a space's free cells (Furness 1965).
// It keeps its factors, so that a call with similar weights starts close to the answer.
type Balancer struct {
	space *Space
	// Expected is the last result: exp(LogRow[i] + LogCol[j] + logWeight[i,j]) in a free
	// cell, and 0 elsewhere.
	Expected       []float64
	LogRow, LogCol []float64

	// The factors found since Expected was last rebuilt from logs.
	row, col []float64
	colSums  []float64
}

// NewBalancer returns a balancer for a space.
func NewBalancer(space *Space) *Balancer {
	return &Balancer{
		space:    space,
		Expected: make([]float64, len(space.Free)),
		LogRow:   make([]float64, space.Rows), LogCol: make([]float64, space.Cols),
		row: make([]float64, space.Rows), col: make([]float64, space.Cols),
		colSums: make([]float64, space.Cols),
	}
}

// maxSweeps bounds an iteration over a table to some seconds of work.
func maxSweeps(cells int) int { return min(max(1e10/max(cells, 1), 2000), 1e6) }

// Balance iterates until no total is off by more than the relative tolerance, and returns the
// error reached. That is larger if the work allowed runs out, or the context ends, first.
func (b *Balancer) Balance(ctx context.Context, logWeight []float64, tolerance float64) float64 {
	return b.iterate(ctx, logWeight, tolerance, maxSweeps(len(logWeight)))
}

func (b *Balancer) iterate(ctx context.Context, logWeight []float64, tolerance float64, sweeps int) float64 {
	b.normalise(logWeight)
	b.rebuild(logWeight)
	relax := relaxation{factor: 1}
	residual := math.Inf(1)
	for sweep := 0; residual > tolerance && sweep < sweeps && ctx.Err() == nil; sweep++ {
		residual = b.sweep(relax.factor)
		relax.observe(residual)
		if extreme(b.row) || extreme(b.col) {
			b.rebuild(logWeight)
		}
	}
	b.rebuild(logWeight)
	return residual
}

// normalise shifts the logs so that no row or column overflows or vanishes.
func (b *Balancer) normalise(logWeight []float64) {
	s := b.space
	colTop := b.colSums
	for j := range colTop {
		colTop[j], b.col[j] = math.Inf(-1), 1
	}
	for i := range s.Rows {
		free, weights := s.Free[i*s.Cols:][:s.Cols], logWeight[i*s.Cols:][:s.Cols]
		top := math.Inf(-1)
		for j, weight := range weights {
			if free[j] {
				top = max(top, weight+b.LogCol[j])
			}
		}
		b.row[i] = 1
		if s.Origins[i] > 0 {
			b.LogRow[i] = -top
		}
		for j, weight := range weights {
			if free[j] {
				colTop[j] = max(colTop[j], weight+b.LogCol[j]-top)
			}
		}
	}
	for j, top := range colTop {
		if s.Destinations[j] > 0 && top < -100 {
			b.LogCol[j] -= top
		}
	}
}

// rebuild moves the factors into the logs, and recomputes Expected from them. This brings back
// cells that had underflowed (Schmitzer 2019).
func (b *Balancer) rebuild(logWeight []float64) {
	absorb(b.LogRow, b.row)
	absorb(b.LogCol, b.col)
	for i, logRow := range b.LogRow {
		for j, logCol := range b.LogCol {
			if cell := i*b.space.Cols + j; b.space.Free[cell] {
				b.Expected[cell] = max(math.Exp(logRow+logCol+logWeight[cell]), tinyRate)
			}
		}
	}
}

func absorb(logs, factors []float64) {
	for i, factor := range factors {
		logs[i] += math.Log(factor)
		factors[i] = 1
	}
}

func extreme(factors []float64) bool {
	return floats.Max(factors) > 1e50 || floats.Min(factors) < 1e-50
}

// sweep fits the rows and then the columns, and returns the largest error that it met.
func (b *Balancer) sweep(relax float64) (residual float64) {
	s := b.space
	clear(b.colSums)
	for i, total := range s.Origins {
		if total > 0 {
			weights := b.Expected[i*s.Cols:][:s.Cols]
			residual = max(residual, fit(&b.row[i], floats.Dot(weights, b.col), total, relax))
			floats.AddScaled(b.colSums, b.row[i], weights)
		}
	}
	for j, total := range s.Destinations {
		if total > 0 {
			residual = max(residual, fit(&b.col[j], b.colSums[j], total, relax))
		}
	}
	return residual
}

// fit moves a factor so that factor × sum meets the total, overshooting by the power relax.
// Overshooting by less when far out keeps every step an improvement (Thibault et al. 2021).
func fit(factor *float64, sum float64, total int64, relax float64) float64 {
	gap := math.Log(float64(total) / (*factor * sum))
	step := gap * max(1, min(relax, 2-math.Abs(gap)))
	*factor *= math.Exp(min(max(step, -100), 100))
	return math.Abs(gap)
}

// relaxation finds the best overshoot from the observed rate of convergence, by Young's
// theory of successive over-relaxation. It takes the square root of the sweeps needed.
type relaxation struct {
	factor, last float64
	sweeps       int
}

func (r *relaxation) observe(residual float64) {
	const window = 20
	r.sweeps++
	if r.sweeps%window != 0 {
		return
	}
	rate := math.Pow(residual/r.last, 1.0/window)
	r.last = residual
	if rate < 1 && rate > r.factor-1 {
		root := (rate + r.factor - 1) / r.factor
		plain := root * root / rate
		best := 2 / (1 + math.Sqrt(max(1-plain, 0)))
		r.factor = max(r.factor, min(best, 2-(2-r.factor)/2, 1.995))
	}
}
