package table

import (
	"context"
	"math"
)

// DirichletMode maximises Π (T + pseudo)^(T + pseudo) / T^T over the free cells, with T
// continuous and pseudo ≥ 0. It alternates proportions ∝ T + pseudo with a Furness sweep
// (Carvalho 2011, §3.1), and reports whether that converged.
func DirichletMode(ctx context.Context, space *Space, pseudo []float64) (trips []float64, converged bool) {
	trips = make([]float64, len(pseudo))
	b := NewBalancer(space)
	for cell, free := range space.Free {
		if free {
			trips[cell] = 1
		}
	}
	for j := range b.col {
		b.col[j] = 1
	}
	for i := range b.row {
		b.row[i] = 1
	}
	for sweep := 0; !converged && sweep < maxSweeps(8*len(pseudo)) && ctx.Err() == nil; sweep++ {
		for cell, free := range space.Free {
			if free {
				b.Expected[cell] = trips[cell] + pseudo[cell] + tinyRate
			}
		}
		converged = b.sweep(1) < 1e-10
		for i, rowFactor := range b.row {
			for j, colFactor := range b.col {
				cell := i*space.Cols + j
				next := b.Expected[cell] * rowFactor * colFactor
				converged = converged && math.Abs(next-trips[cell]) < 1e-10*(1+next)
				trips[cell] = next
			}
		}
	}
	return trips, converged
}
