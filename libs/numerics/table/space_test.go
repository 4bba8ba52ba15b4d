package table

import (
	"errors"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/odbayes/odbayes/internal/testenv/stattest"
)

// drawProblem makes totals with equal sums and a pattern of zeros that they may not fit.
func drawProblem(t *rapid.T) (origins, destinations []int64, allowed []bool) {
	rows, cols := rapid.IntRange(1, 4).Draw(t, "rows"), rapid.IntRange(1, 4).Draw(t, "cols")
	counts := rapid.SliceOfN(rapid.Int64Range(0, 1), rows*cols, rows*cols).Draw(t, "counts")
	origins, destinations = stattest.Totals(counts, cols)
	return origins, destinations, rapid.SliceOfN(rapid.SampledFrom([]bool{true, true, false}), rows*cols, rows*cols).Draw(t, "allowed")
}

func TestSpaceAgreesWithEnumerationOnWhatIsFeasibleAndFixed(t *testing.T) {
	rapid.Check(t, func(r *rapid.T) {
		origins, destinations, allowed := drawProblem(r)
		tables := stattest.Tables(origins, destinations, allowed)
		space, err := NewSpace(t.Context(), origins, destinations, allowed)
		if (err == nil) != (len(tables) > 0) {
			r.Fatalf("%d tables exist, and the error is %v", len(tables), err)
		}
		if blocked, ok := errors.AsType[*BlockedError](err); ok {
			checkBlockage(r, blocked, origins, destinations, allowed)
			return
		}
		for cell := range allowed {
			varies := slices.ContainsFunc(tables, func(table []int64) bool { return table[cell] != tables[0][cell] })
			if space.Free[cell] != varies || (!varies && space.Fixed[cell] != tables[0][cell]) {
				r.Fatalf("cell %d: free is %v and fixed %d, but the tables are %v", cell, space.Free[cell], space.Fixed[cell], tables)
			}
		}
	})
}

// checkBlockage confirms that the blamed zones really cannot be served.
func checkBlockage(t *rapid.T, b *BlockedError, origins, destinations []int64, allowed []bool) {
	var sent, received int64
	for _, i := range b.Rows {
		sent += origins[i]
	}
	for _, j := range b.Cols {
		received += destinations[j]
	}
	if sent != b.Sent || received != b.Received || sent == received {
		t.Fatalf("%v, but their totals are %d and %d", b, sent, received)
	}
	for cell, ok := range allowed {
		i, j := cell/len(destinations), cell%len(destinations)
		row, col := slices.Contains(b.Rows, i), slices.Contains(b.Cols, j)
		if ok && origins[i] > 0 && destinations[j] > 0 && row != col && row == (sent > received) {
			t.Fatalf("%v, but cell %d is a way out", b, cell)
		}
	}
}

func TestApportionMeetsTheTotalAndStaysWithinOneOfEachShare(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		shares := append(rapid.SliceOf(rapid.Float64Range(0, 1e6)).Draw(t, "shares"), 0, 0.3)
		total := rapid.Int64Range(0, 1e12).Draw(t, "total")
		counts, all := Apportion(shares, total), 0.0
		for _, share := range shares {
			all += share
		}
		for i, n := range counts {
			if exact := shares[i] / all * float64(total); float64(n) < exact-1.001 || float64(n) > exact+1.001 || (shares[i] == 0 && n != 0) {
				t.Fatalf("share %d is %v, and got %d", i, exact, n)
			}
		}
		if sum(counts) != total {
			t.Fatalf("the counts sum to %d", sum(counts))
		}
	})
}
