package counters

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/odbayes/odbayes/internal/run/inference"
	"github.com/odbayes/odbayes/libs/numerics/dense"
	"github.com/odbayes/odbayes/libs/numerics/kernels"
	"github.com/odbayes/odbayes/services/daytoday/internal/model/crossing"
)

// negligible is a coefficient of a law that only rounding has left.
const negligible = 1e-6

// conservationLaws has a row for each sum of volumes that is 0 whatever the flows are.
func conservationLaws(a *crossing.Matrix) dense.Matrix {
	root := dense.New(a.Links, a.Links)
	a.Overlap(&root, slices.Repeat([]float64{1}, a.Routes()))
	laws := dense.New(a.Links-root.Factor(1e-9), a.Links)
	next := 0
	for link := range a.Links {
		if root.Row(link)[link] == 0 {
			law := laws.Row(next)
			copy(law, root.Row(link))
			root.SolveTransposed(law)
			law[link] = -1
			next++
		}
	}
	dropRounding(laws.Data)
	return laws
}

func dropRounding(values []float64) {
	for k, x := range values {
		if math.Abs(x) < negligible {
			values[k] = 0
		}
	}
}

// eliminate leaves the laws that do not involve a link.
func eliminate(laws *dense.Matrix, link int) {
	pivot, largest := -1, negligible
	for k := range laws.Rows {
		if size := math.Abs(laws.Row(k)[link]); size > largest {
			pivot, largest = k, size
		}
	}
	if pivot < 0 {
		return
	}
	for k := range laws.Rows {
		if law := laws.Row(k); k != pivot && law[link] != 0 {
			kernels.AddScaled(law, -law[link]/laws.Row(pivot)[link], laws.Row(pivot))
			dropRounding(law)
		}
	}
	copy(laws.Row(pivot), laws.Row(laws.Rows-1))
	laws.Rows--
}

// A check sets each of a day's counts against what the others imply, at a Noise of 1.
type check struct {
	// gaps has each count less that. precisions has the reciprocal of its variance, or 0 if they imply nothing.
	gaps, precisions []float64
	// squares is the χ² of all the laws, and freedom is their number.
	squares float64
	freedom int
}

// score is a gap over its sd.
func (c *check) score(link int) float64 { return c.gaps[link] * math.Sqrt(c.precisions[link]) }

// whiten makes some laws independent, each with a variance of 1. The variances are by link.
func whiten(laws *dense.Matrix, variances []float64) {
	weighted, root := dense.New(laws.Rows, laws.Cols), dense.New(laws.Rows, laws.Rows)
	for k := range laws.Rows {
		floats.MulTo(weighted.Row(k), laws.Row(k), variances)
	}
	root.AddProduct(1, weighted.View(), laws.View().T())
	root.Factor(1e-13)
	root.SolveMatrix(laws)
}

func (r *reviewer) checkDays(ctx context.Context, laws dense.Matrix, days []int) error {
	room := make([]float64, len(laws.Data))
	for _, t := range days {
		if err := inference.Announce(ctx, "checking the counts of day %d of %d", t+1, len(r.Counts)); err != nil {
			return err
		}
		today := laws
		today.Data = room[:copy(room, laws.Data)]
		r.checks[t] = r.checkDay(t, &today)
	}
	return nil
}

func (r *reviewer) checkDay(t int, laws *dense.Matrix) check {
	counts, variances := slices.Clone(r.Counts[t]), make([]float64, r.a.Links)
	for link, count := range counts {
		if math.IsNaN(count) || (r.Doubts[t] != nil && r.Doubts[t][link] > 0) {
			eliminate(laws, link)
			counts[link] = 0
		}
		// A counter that has failed to 0 is no more precise for that.
		variances[link] = r.Variance(max(counts[link], r.usual(t, link)/2))
	}
	whiten(laws, variances)
	c := check{gaps: make([]float64, r.a.Links), precisions: make([]float64, r.a.Links), freedom: laws.Rows}
	for k := range laws.Rows {
		breach := kernels.Dot(laws.Row(k), counts)
		c.squares += breach * breach
		kernels.AddScaled(c.gaps, breach, laws.Row(k))
		for link, x := range laws.Row(k) {
			c.precisions[link] += x * x
		}
	}
	for link, precision := range c.precisions {
		if precision > 0 {
			c.gaps[link] /= precision
		}
	}
	return c
}
