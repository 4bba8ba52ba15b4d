package table

import (
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Detrend returns x less its weighted least-squares fit by a row effect plus a column effect.
//
// If the weights are an expected table μ, then μ exp(δ Detrend(x)) has the same totals to first
// order in δ. A cost coefficient can then move without balancing the table again.
func (g Grid) Detrend(x, weights []float64) []float64 {
	rows, cols := g.Rows, g.Cols
	target, diagonal := make([]float64, rows+cols), make([]float64, rows+cols)
	for cell, weight := range weights {
		if weight > 0 {
			for _, node := range [...]int{cell / cols, rows + cell%cols} {
				target[node] += weight * x[cell]
				diagonal[node] += weight
			}
		}
	}
	effects := conjugateGradient(target, diagonal, func(dst, v []float64) {
		floats.MulTo(dst, diagonal, v)
		for i := range rows {
			row := weights[i*cols:][:cols]
			dst[i] += floats.Dot(row, v[rows:])
			floats.AddScaled(dst[rows:], v[i], row)
		}
		// The effects are not unique. A trace of ridge keeps them from drifting.
		for node := range dst {
			dst[node] += 1e-9 * diagonal[node] * v[node]
		}
	})
	residual := make([]float64, len(x))
	for cell := range x {
		residual[cell] = x[cell] - effects[cell/cols] - effects[rows+cell%cols]
	}
	return residual
}

// conjugateGradient solves A v = target, where apply multiplies by A. It is preconditioned
// by A's diagonal, and leaves v at 0 where that is 0.
func conjugateGradient(target, diagonal []float64, apply func(dst, v []float64)) []float64 {
	n := len(target)
	v := make([]float64, n)
	direction := make([]float64, n)
	scaled := make([]float64, n)
	applied := make([]float64, n)
	residual := slices.Clone(target)
	var first, previous float64
	for iteration := range min(2*n, 1000) {
		for i, d := range diagonal {
			if d > 0 {
				scaled[i] = residual[i] / d
			}
		}
		norm := floats.Dot(residual, scaled)
		if iteration == 0 {
			first, previous = norm, norm
		}
		if !(norm > 1e-14*first) {
			break
		}
		floats.AddScaledTo(direction, scaled, norm/previous, direction)
		apply(applied, direction)
		step := norm / floats.Dot(direction, applied)
		floats.AddScaled(v, step, direction)
		floats.AddScaled(residual, -step, applied)
		previous = norm
	}
	return v
}
