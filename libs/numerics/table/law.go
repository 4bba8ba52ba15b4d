package table

import (
	"context"
	"math"
)

// Law gives each table of a space a weight: the product over its free cells of
//
//	Rate^T / T!                         if Shape is 0 (Poisson), or
//	Γ(T + Shape + Extra) Rate^T / T!    if not (negative binomial, with Rate < 1).
//
// Scaling the rates by row and column does not change the distribution. Samplers are fast
// when they are scaled so that the cells' means roughly meet the totals.
type Law struct {
	// Rate is positive in a free cell, and 0 in any other.
	Rate  []float64
	Shape float64
	// Extra is each cell's addition to a positive Shape.
	Extra []float64
}

func (l *Law) poisson() bool { return l.Shape == 0 }

// moments are those of a cell on its own, without the totals.
func (l *Law) moments(cell int) (mean, variance float64) {
	rate := l.Rate[cell]
	if l.poisson() {
		return rate, rate
	}
	mean = (l.Shape + l.Extra[cell]) * rate / (1 - rate)
	return mean, mean / (1 - rate)
}

// DirichletLaw returns the law Π Γ(T + shape + extra) / T!, scaled for sampling.
func DirichletLaw(ctx context.Context, space *Space, shape float64, extra []float64) *Law {
	law := &Law{Rate: make([]float64, len(space.Free)), Shape: shape, Extra: extra}
	rows, cols := make([]float64, space.Rows), make([]float64, space.Cols)
	for j := range cols {
		cols[j] = 1
	}
	for sweep := 0; sweep < maxSweeps(20*len(extra)) && ctx.Err() == nil; sweep++ {
		residual := 0.0
		for i, total := range space.Origins {
			residual = max(residual, law.fitLine(space, &rows[i], cols, i*space.Cols, 1, total))
		}
		for j, total := range space.Destinations {
			residual = max(residual, law.fitLine(space, &cols[j], rows, j, space.Cols, total))
		}
		if residual < 1e-4 {
			break
		}
	}
	for cell, free := range space.Free {
		if free {
			law.Rate[cell] = Ratio(rows[cell/space.Cols] * cols[cell%space.Cols])
		}
	}
	return law
}

// fitLine improves the factor of one row or column, given the factors across it, and returns
// the relative error that it met. With u = 1/factor the line's mean is Σ shape·b / (u − b).
// The reciprocal of that is concave in u, so Newton's method on it converges.
func (l *Law) fitLine(space *Space, factor *float64, across []float64, first, stride int, total int64) float64 {
	if total == 0 {
		return 0
	}
	least := 0.0 // below this, one cell alone would exceed the total
	for k, b := range across {
		if cell := first + k*stride; space.Free[cell] {
			least = max(least, b*(1+max((l.Shape+l.Extra[cell])/float64(total), 0x1p-50)))
		}
	}
	u := least
	if *factor > 0 {
		u = max(1 / *factor, least)
	}
	var mean, slope float64
	for k, b := range across {
		if cell := first + k*stride; space.Free[cell] {
			term := (l.Shape + l.Extra[cell]) * b / (u - b)
			mean += term
			slope += term / (u - b)
		}
	}
	excess := mean/float64(total) - 1
	*factor = 1 / max(u+mean*excess/slope, least)
	return math.Abs(excess)
}

// Means returns each cell's mean on its own, without the totals.
func (l *Law) Means() []float64 {
	means := make([]float64, len(l.Rate))
	for cell := range means {
		means[cell], _ = l.moments(cell)
	}
	return means
}

// Rate is exp(logRate), held within bounds that keep it positive and its sums finite.
func Rate(logRate float64) float64 { return math.Exp(min(max(logRate, -690), 600)) }

// Ratio holds a negative binomial rate strictly between 0 and 1.
func Ratio(rate float64) float64 {
	if rate < tinyRate {
		return tinyRate
	}
	if rate < 1 {
		return rate
	}
	return 1 - 0x1p-53
}
