package kernels

import (
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/blas/gonum"
	"gonum.org/v1/gonum/floats"
)

// The strides are wider than the rows, so a write past an edge shows too.
func TestGonumGetsAProductThatMatchesItsOwn(t *testing.T) {
	if _, ok := blas64.Implementation().(fasterBLAS); !ok {
		t.Fatal("gonum does not use it")
	}
	eachInstructionSet(t, func(t *testing.T, s *rand.Rand) {
		for run := range 120 {
			size := func() int { return []int{s.IntN(4), 1 + s.IntN(30), 1 + s.IntN(30), 250 + s.IntN(90)}[s.IntN(4)] }
			m, n, k, beta := size(), size(), size(), []float64{0, 1, -2}[run%3]
			tA, tB := []blas.Transpose{blas.NoTrans, blas.Trans}[s.IntN(2)], []blas.Transpose{blas.NoTrans, blas.Trans}[s.IntN(2)]
			lda, ldb, ldc := max(m, k)+1, max(k, n)+2, n+3
			a, b, got := normals(s, lda*lda), normals(s, ldb*ldb), normals(s, (m+1)*ldc)
			want := slices.Clone(got)
			blas64.Implementation().Dgemm(tA, tB, m, n, k, 0.7, a, lda, b, ldb, beta, got, ldc)
			gonum.Implementation{}.Dgemm(tA, tB, m, n, k, 0.7, a, lda, b, ldb, beta, want, ldc)
			if !floats.EqualApprox(got, want, 1e-12) {
				t.Fatalf("the product of %d × %d and %d × %d differs", m, k, k, n)
			}
		}
	})
}
