package pattern

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/odbayes/odbayes/internal/testenv"
	"github.com/odbayes/odbayes/internal/testenv/stattest"
	"github.com/odbayes/odbayes/libs/numerics/random"
)

const stops = 6

// covariance follows the package's formula, over the cells of a square table.
func covariance(s Spread) *mat.Dense {
	c := mat.NewDense(stops*stops, stops*stops, nil)
	c.Apply(func(a, b int, _ float64) float64 {
		i, j, k, l := float64(a/stops), float64(a%stops), float64(b/stops), float64(b%stops)
		if j <= i || l <= k {
			return 0
		}
		shape := s.Smooth * s.Smooth * math.Exp(-(math.Abs(i-k)+math.Abs(j-l))/15)
		if a == b {
			shape += s.Pair * s.Pair
		}
		curve := math.Log(j-i) * math.Log(l-k)
		if j-i == 1 && l-k == 1 {
			curve++
		}
		return (1+1/(j-i))*(1+1/(l-k))*shape + s.Curve*s.Curve*curve
	}, c)
	return c
}

func TestDrawsMatchTheDenseNormalPosterior(t *testing.T) {
	// The cells are pairs of pairs, and the last origins have none.
	space := NewSpace(slices.Repeat([]float64{1}, stops*stops), stops, 2, 100)
	prior, confounding := Spread{0.4, 1.2, 0.3}, Spread{0.2, 0.3, 0.1}
	counts, stream, cells := space.NoEvidence(), random.New(1, 0), len(space.Cells)
	gather, seen := mat.NewDense(cells, stops*stops, nil), mat.NewVecDense(cells, nil)
	for k, cell := range space.Cells {
		copy(cell.Of(gather.RawRowView(k), stops), cell.Of(space.shares, stops))
		seen.SetVec(k, stream.Normal())
		counts.Information.Row(k)[k], counts.Shift[k] = 4, 4*seen.AtVec(k)
	}

	var both, cross, total, gain, explained mat.Dense
	both.Add(covariance(prior), covariance(confounding))
	total.Product(gather, &both, gather.T())
	total.Add(&total, mat.NewDiagDense(cells, slices.Repeat([]float64{0.25}, cells)))
	cross.Mul(gather, covariance(prior))
	testenv.Check(t, gain.Solve(&total, &cross))
	explained.Mul(gain.T(), &cross)
	var shift mat.VecDense
	seen.SubVec(seen, mat.NewVecDense(cells, space.Means(space.mean)))
	shift.MulVec(gain.T(), seen)

	data := Data{Counts: []Evidence{counts}, Shares: []float64{1}, Confounding: confounding, Inflation: 1}
	p := space.Posterior(data, []Prior{{prior, 1}})
	w, draws := NewWorkspace(p), make([][]float64, stops*stops)
	for range 20_000 {
		p.Draw(w, stream)
		for cell, x := range w.Route {
			draws[cell] = append(draws[cell], x)
		}
	}
	for _, cell := range []int{1, 3, 1*stops + 5, 4*stops + 5} {
		mean := space.mean[cell] + shift.AtVec(cell)
		stattest.Near(t, "the mode", p.Mode().Route[cell], mean, 1e-4)
		stattest.Mean(t, "θ", draws[cell], mean, 0)
		square := func(x float64) float64 { return (x - mean) * (x - mean) }
		stattest.MeanOf(t, "its variance", draws[cell], square, covariance(prior).At(cell, cell)-explained.At(cell, cell), 0)
	}
}
