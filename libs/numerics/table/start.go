package table

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/odbayes/odbayes/libs/numerics/random"
)

// Start returns the free cells of a random table of the space. It lies further from the law's
// centre than a typical draw does, so that chains which agree have shown something.
func Start(space *Space, law *Law, stream *random.Stream) []int64 {
	logWeight := make([]float64, len(space.Free))
	for cell, free := range space.Free {
		if free {
			mean, variance := law.moments(cell)
			mean = max(mean, tinyRate)
			logWeight[cell] = math.Log(mean) + stream.Normal()*min(1.5*math.Sqrt(variance)/mean, 1)
		}
	}
	// Rounding mends any imbalance, so a rough one will do and the work can be bounded.
	balancer := NewBalancer(space)
	balancer.iterate(context.Background(), logWeight, 1e-7, 500)
	return Round(space, balancer.Expected, stream)
}

// Round returns the free cells of a table that is close to an expected one, which must nearly meet the totals.
// It keeps the whole part of each cell, deals the rest of each row at random by the
// fractions, and places what is still left by maximum flow. It overwrites expected.
func Round(space *Space, expected []float64, stream *random.Stream) []int64 {
	f := newFlow(space.Origins, space.Destinations, space.Free)
	for cell, mean := range expected {
		whole := math.Floor(min(mean, random.MaxMean))
		f.place(cell/f.Cols, cell%f.Cols, int64(whole))
		expected[cell] = mean - whole
	}
	for row := range f.Rows {
		fractions := expected[row*f.Cols:][:f.Cols]
		for col := range fractions {
			if f.left[f.Rows+col] == 0 {
				fractions[col] = 0
			}
		}
		rest := floats.Sum(fractions)
		for col, fraction := range fractions {
			if fraction > 0 {
				f.place(row, col, stream.Binomial(f.left[row], fraction/max(rest, fraction)))
				rest -= fraction
			}
		}
	}
	f.complete(context.Background())
	return f.counts
}
