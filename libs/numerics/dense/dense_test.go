package dense

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/odbayes/odbayes/libs/numerics/random"
)

func normals(s *random.Stream, rows, cols int) Matrix {
	m := New(rows, cols)
	for k := range m.Data {
		m.Data[k] = s.Normal()
	}
	return m
}

func TestFactorsAndSolvesAtFullAndDeficientRank(t *testing.T) {
	const n = 40
	s := random.New(1, 0)
	for _, inner := range []int{60, 25} {
		a, square := normals(s, n, inner), New(n, n)
		square.AddProduct(1, a.View(), a.View().T())
		factor := New(n, n)
		copy(factor.Data, square.Data)
		if rank := factor.Factor(1e-9); rank != min(inner, n) {
			t.Fatalf("the rank is %d", rank)
		}
		if want, _ := mat.LogDet(mat.NewDense(n, n, square.Data)); inner > n && math.Abs(2*factor.LogDeterminant()-want) > 1e-9 {
			t.Errorf("the log determinant is %v, want %v", 2*factor.LogDeterminant(), want)
		}
		// The columns of a lie in the range, so each has a solution.
		whitened := New(n, inner)
		copy(whitened.Data, a.Data)
		factor.SolveMatrix(&whitened)
		column, x := mat.Col(nil, 3, mat.NewDense(n, inner, a.Data)), mat.Col(nil, 3, mat.NewDense(n, inner, whitened.Data))
		alone, back := slices.Clone(column), make([]float64, n)
		if factor.Solve(alone); !floats.EqualApprox(alone, x, 1e-8) {
			t.Error("a column solved alone differs")
		}
		factor.SolveTransposed(x)
		if square.AddTimes(back, 1, x); !floats.EqualApprox(back, column, 1e-7) {
			t.Errorf("at rank %d the solution misses by %g", inner, floats.Distance(back, column, 2))
		}
	}
}
