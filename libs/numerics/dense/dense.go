// Package dense is the linear algebra of samplers' inner loops. Unlike gonum's it allocates
// nothing, costs little at four by four, and factors matrices that are only semidefinite.
package dense

import (
	"math"

	"gonum.org/v1/gonum/blas/blas64"

	"github.com/odbayes/odbayes/libs/numerics/kernels"
)

// Matrix is stored row by row.
type Matrix blas64.General

// New returns a matrix of zeros.
func New(rows, cols int) Matrix {
	return Matrix{Rows: rows, Cols: cols, Stride: cols, Data: make([]float64, rows*cols)}
}

// Row shares the matrix's memory.
func (m *Matrix) Row(i int) []float64 { return m.Data[i*m.Stride:][:m.Cols] }

// View is the matrix as a factor of a product.
func (m *Matrix) View() kernels.View { return kernels.Of(blas64.General(*m)) }

// AddProduct adds alpha a b.
func (m *Matrix) AddProduct(alpha float64, a, b kernels.View) {
	kernels.AddProduct(blas64.General(*m), alpha, a, b)
}

// AddOuter adds alpha x xᵀ to the top left corner.
func (m *Matrix) AddOuter(alpha float64, x []float64) {
	for i := 0; i < len(x) && alpha != 0; i++ {
		kernels.AddScaled(m.Row(i), alpha*x[i], x)
	}
}

// AddTimes adds alpha M x to dst.
func (m *Matrix) AddTimes(dst []float64, alpha float64, x []float64) {
	for i := range m.Rows {
		dst[i] += alpha * kernels.Dot(m.Row(i), x)
	}
}

// AddTransposedTimes adds alpha Mᵀ x to dst.
func (m *Matrix) AddTransposedTimes(dst []float64, alpha float64, x []float64) {
	for i := range m.Rows {
		kernels.AddScaled(dst, alpha*x[i], m.Row(i))
	}
}

// Factor replaces a symmetric matrix, of which it reads the lower triangle, with its lower Cholesky
// factor L. A row that the earlier ones explain, to within a share of its variance, gets a column of
// zeros. The solvers give 0 for such a row. Factor returns the rank.
func (m *Matrix) Factor(tolerance float64) (rank int) {
	for i := range m.Rows {
		row := m.Row(i)
		for j := range i {
			if other := m.Row(j); other[j] > 0 {
				row[j] = (row[j] - kernels.Dot(row[:j], other)) / other[j]
			} else {
				row[j] = 0
			}
		}
		left, least := row[i]-kernels.Dot(row[:i], row), max(tolerance*row[i], 0)
		clear(row[i:])
		if left > least {
			row[i] = math.Sqrt(left)
			rank++
		}
	}
	return rank
}

// LogDeterminant is that of a factor, over its columns that are not zero.
func (m *Matrix) LogDeterminant() (sum float64) {
	product := 1.0
	for i := range m.Rows {
		if pivot := m.Data[i*m.Stride+i]; pivot > 0 {
			product *= pivot
		}
		if product > 1e100 || product < 1e-100 {
			sum, product = sum+math.Log(product), 1
		}
	}
	return sum + math.Log(product)
}

// Solve replaces x with L⁻¹x.
func (m *Matrix) Solve(x []float64) {
	for i := range m.Rows {
		if row := m.Row(i); row[i] > 0 {
			x[i] = (x[i] - kernels.Dot(row[:i], x)) / row[i]
		} else {
			x[i] = 0
		}
	}
}

// SolveTransposed replaces x with L⁻ᵀx.
func (m *Matrix) SolveTransposed(x []float64) {
	for i := m.Rows - 1; i >= 0; i-- {
		if row := m.Row(i); row[i] > 0 {
			x[i] /= row[i]
			kernels.AddScaled(x, -x[i], row[:i])
		} else {
			x[i] = 0
		}
	}
}

// SolveMatrix replaces b with L⁻¹b.
func (m *Matrix) SolveMatrix(b *Matrix) {
	const block = 16
	for first := 0; first < m.Rows; first += block {
		rows := min(block, m.Rows-first)
		if first > 0 {
			part := Matrix{Rows: rows, Cols: b.Cols, Stride: b.Stride, Data: b.Data[first*b.Stride:]}
			factor, solved := m.View(), b.View()
			factor.Rows = rows
			factor.Cols = first
			factor.Data = m.Data[first*m.Stride:]
			solved.Rows = first
			part.AddProduct(-1, factor, solved)
		}
		for i := first; i < first+rows; i++ {
			row, x := m.Row(i), b.Row(i)
			for j := first; j < i; j++ {
				kernels.AddScaled(x, -row[j], b.Row(j))
			}
			scale := 0.0
			if row[i] > 0 {
				scale = 1 / row[i]
			}
			for j := range x {
				x[j] *= scale
			}
		}
	}
}
