package model

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/odbayes/odbayes/libs/numerics/dense"
	"github.com/odbayes/odbayes/libs/numerics/kernels"
	"github.com/odbayes/odbayes/libs/numerics/random"
	"github.com/odbayes/odbayes/services/transit/internal/model/pattern"
)

// surveyEvidence takes a survey's counts as Poisson about a share of the route's table. What effects of origins and
// destinations could explain is left out, since the counts fix those.
func (f *fitter) surveyEvidence(ctx context.Context) pattern.Evidence {
	const trace = 1e-3
	counts := f.route.survey.counts
	table := f.expectedTable(ctx, f.theta)
	rate := quotient(floats.Sum(counts), floats.Sum(table))
	floats.AddConst(trace, table)
	floats.Scale(rate, table)

	e := f.space.NoEvidence()
	expected := f.space.Sums(table)
	floats.SubTo(e.Shift, f.space.Sums(counts), expected)
	for k, mean := range expected {
		e.Information.Row(k)[k] = mean
	}
	f.removeEffects(e, table)

	if f.gain == 0 {
		f.gain = f.measureGain(ctx, e.Information, rate)
	}
	floats.Scale(f.gain, e.Shift)
	floats.Scale(f.gain*f.gain, e.Information.Data)
	f.space.Centre(e, f.theta)
	return e
}

// removeEffects profiles the effects out of evidence whose information is still diagonal.
func (f *fitter) removeEffects(e pattern.Evidence, table []float64) {
	n, cells := f.width, f.space.Cells
	// design has a row for each effect, and weighted is that times the information.
	design, weighted := dense.New(2*n, len(cells)), dense.New(2*n, len(cells))
	for k, cell := range cells {
		mean := e.Information.Row(k)[k]
		design.Row(cell.Origin)[k], weighted.Row(cell.Origin)[k] = 1, mean
		for j, part := range cell.Of(table, n) {
			design.Row(n + cell.First + j)[k], weighted.Row(n + cell.First + j)[k] = part/mean, part
		}
	}
	root := product(weighted.View(), design.View().T())
	for k := range root.Rows {
		root.Row(k)[k] += 1e-9 + 1e-7*root.Row(k)[k]
	}
	root.Factor(0)
	root.SolveMatrix(&weighted)
	pulls := make([]float64, 2*n)
	design.AddTimes(pulls, 1, e.Shift)
	root.Solve(pulls)
	weighted.AddTransposedTimes(e.Shift, -1, pulls)
	e.Information.AddProduct(-1, weighted.View().T(), weighted.View())
}

// measureGain returns how far the route's table follows θ, over how far it would if all its riders were on one trip.
// It is under 1, because each trip's own counts hold its riders back.
func (f *fitter) measureGain(ctx context.Context, information dense.Matrix, rate float64) float64 {
	const nudge, least = 0.4, 0.3
	stream, change := random.New(0, 1), make([]float64, len(f.theta))
	for _, cell := range f.space.Cells {
		floats.AddConst(nudge*stream.Normal(), cell.Of(change, f.width))
	}
	moved := make([]float64, len(f.theta))
	response := f.expectedTable(ctx, floats.AddTo(moved, f.theta, change))
	floats.Sub(response, f.expectedTable(ctx, floats.SubTo(moved, f.theta, change)))
	means, pooled := f.space.Means(change), make([]float64, len(f.space.Cells))
	information.AddTimes(pooled, 2, means)
	return min(max(quotient(rate*kernels.Dot(means, f.space.Sums(response)), kernels.Dot(means, pooled)), least), 1)
}

// expectedTable is the mean of some draws of the route's square table. They have a seed of their own.
func (f *fitter) expectedTable(ctx context.Context, theta []float64) []float64 {
	const draws = 16
	dealer := newPatternDealer(f.width, len(f.margins), usualSweeps, random.New(0, 0))
	table := make([]float64, f.width*f.width)
	var journeys []journey
	for draw := 0; draw < draws && ctx.Err() == nil; draw++ {
		dealer.begin(f.Fit, slices.Repeat([][]float64{theta}, len(f.margins)))
		for _, p := range f.route.Patterns {
			for _, trip := range p.Trips {
				journeys = dealer.deal(journeys[:0], trip.group, trip.Counts, p.Stops)
				for _, j := range journeys {
					table[p.Stops[j.origin]*f.width+p.Stops[j.destination]] += float64(j.riders) / draws
				}
			}
		}
	}
	return table
}
