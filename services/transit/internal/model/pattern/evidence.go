package pattern

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/odbayes/odbayes/libs/numerics/dense"
	"github.com/odbayes/odbayes/libs/numerics/kernels"
	"github.com/odbayes/odbayes/libs/numerics/random"
)

// Evidence is the likelihood exp(Shift·u − u·Information u / 2) of the cells' means u.
type Evidence struct {
	Information dense.Matrix
	Shift       []float64
}

// NoEvidence is flat.
func (s *Space) NoEvidence() Evidence {
	return Evidence{dense.New(len(s.Cells), len(s.Cells)), make([]float64, len(s.Cells))}
}

// Centre turns a Shift that is the gradient at some θ into that of the normal approximation there.
func (s *Space) Centre(e Evidence, theta []float64) {
	e.Information.AddTimes(e.Shift, 1, s.Means(theta))
}

// readings is evidence in the form values = design u + standard normal noise.
type readings struct {
	design dense.Matrix
	values []float64
}

// readings uses the evidence up.
func (e Evidence) readings() readings {
	root := e.Information
	// Information is singular, since the effects of origins and destinations are free. This little makes it factor.
	for k := range root.Rows {
		root.Row(k)[k] += 1e-6 + 1e-9*root.Row(k)[k]
	}
	root.Factor(0)
	root.Solve(e.Shift)
	design := dense.New(root.Rows, root.Rows)
	for i := range root.Rows {
		for j, x := range root.Row(i) {
			design.Row(j)[i] = x
		}
	}
	return readings{design, e.Shift}
}

func (e Evidence) add(r readings) {
	e.Information.AddProduct(1, r.design.View().T(), r.design.View())
	r.design.AddTransposedTimes(e.Shift, 1, r.values)
}

// project turns a covariance of the cells into that of the readings.
func (r readings) project(covariance dense.Matrix) dense.Matrix {
	half := dense.New(r.design.Rows, r.design.Rows)
	whole := dense.New(r.design.Rows, r.design.Rows)
	half.AddProduct(1, r.design.View(), covariance.View())
	whole.AddProduct(1, half.View(), r.design.View().T())
	return whole
}

// An increment is a draw of the field with mean 0, which is added to θ, given readings of the sum.
type increment struct {
	readings
	spread Spread
	// root is the Cholesky factor of the readings' covariance given θ. It is empty if there are none.
	root dense.Matrix
	// inflation multiplies the readings' errors in a draw. It widens the posterior and leaves its mean.
	inflation float64
}

// newIncrement takes over the covariance that the spread gives the readings.
func newIncrement(r readings, spread Spread, projected dense.Matrix) increment {
	for k := range projected.Rows {
		projected.Row(k)[k]++
	}
	projected.Factor(0)
	return increment{r, spread, projected, 1}
}

func (s *Space) increment(r readings, spread Spread) increment {
	return newIncrement(r, spread, r.project(combine(spread, s.pair, s.smooth, s.curve)))
}

// marginal is what the readings say of θ, with the increment integrated out.
func (inc *increment) marginal() readings {
	r := readings{inc.design, slices.Clone(inc.values)}
	r.design.Data = slices.Clone(r.design.Data)
	inc.root.SolveMatrix(&r.design)
	inc.root.Solve(r.values)
	return r
}

// logEvidence is the log density of the readings given θ, up to a constant.
func (inc *increment) logEvidence(means []float64) float64 {
	residual := slices.Clone(inc.values)
	inc.design.AddTimes(residual, -1, means)
	inc.root.Solve(residual)
	return -kernels.Dot(residual, residual)/2 - inc.root.LogDeterminant()
}

// add draws the increment from its prior, and corrects that by the readings (Matheron's rule).
// With no stream, it adds the mean.
func (inc *increment) add(theta []float64, s *Space, w *Workspace, stream *random.Stream) {
	if stream != nil {
		s.addDraw(theta, inc.spread, stream, w.line)
	}
	if inc.root.Rows == 0 {
		return
	}
	means := w.means[:len(s.Cells)]
	residual := w.residual[:len(s.Cells)]
	pull := w.pull[:len(theta)]
	s.gather(means, theta)
	copy(residual, inc.values)
	inc.design.AddTimes(residual, -1, means)
	for k := 0; k < len(residual) && stream != nil; k++ {
		residual[k] += inc.inflation * stream.Normal()
	}
	inc.root.Solve(residual)
	inc.root.SolveTransposed(residual)
	clear(means)
	inc.design.AddTransposedTimes(means, 1, residual)
	s.scatter(pull, means)
	s.addTimes(theta, inc.spread, pull, w.line)
}

// subtractMean takes the weighted mean of some tables from each.
func subtractMean(tables [][]float64, weights, mean []float64) {
	clear(mean)
	for k, table := range tables {
		floats.AddScaled(mean, weights[k], table[:len(mean)])
	}
	for _, table := range tables {
		floats.Sub(table[:len(mean)], mean)
	}
}
