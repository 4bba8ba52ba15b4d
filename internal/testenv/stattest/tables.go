package stattest

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
)

// Tables lists, by brute force, every table with the given totals and no trips outside the
// allowed cells. A nil allowed allows all.
func Tables(origins, destinations []int64, allowed []bool) (tables [][]int64) {
	rows, cols := slices.Clone(origins), slices.Clone(destinations)
	counts := make([]int64, len(rows)*len(cols))
	var fill func(cell int)
	fill = func(cell int) {
		if cell == len(counts) {
			if slices.Max(cols) == 0 {
				tables = append(tables, slices.Clone(counts))
			}
			return
		}
		i, j := cell/len(cols), cell%len(cols)
		least, most := int64(0), min(rows[i], cols[j])
		if allowed != nil && !allowed[cell] {
			most = 0
		}
		if j == len(cols)-1 {
			least = rows[i]
		}
		for n := least; n <= most; n++ {
			counts[cell], rows[i], cols[j] = n, rows[i]-n, cols[j]-n
			fill(cell + 1)
			rows[i], cols[j] = rows[i]+n, cols[j]+n
		}
	}
	fill(0)
	return tables
}

// Totals returns a table's row and column sums.
func Totals(counts []int64, cols int) (origins, destinations []int64) {
	origins, destinations = make([]int64, len(counts)/cols), make([]int64, cols)
	for cell, n := range counts {
		origins[cell/cols] += n
		destinations[cell%cols] += n
	}
	return origins, destinations
}

// LogGamma is log Γ(x), from the standard library.
func LogGamma(x float64) float64 {
	y, _ := math.Lgamma(x)
	return y
}

// Normalise turns log weights into chances.
func Normalise(logWeights []float64) []float64 {
	chances, total := make([]float64, len(logWeights)), floats.LogSumExp(logWeights)
	for i, w := range logWeights {
		chances[i] = math.Exp(w - total)
	}
	return chances
}

// MatchTables draws n tables from a chain, and compares them with the exact chances. Every draw
// must be in the list. It checks each cell's mean and mean square, and the frequency of each
// table that is expected often.
func MatchTables(t testing.TB, tables [][]int64, chances []float64, n int, next func() []int64) {
	t.Helper()
	index := map[string]int{}
	for k, table := range tables {
		index[key(table)] = k
	}
	draws := make([]float64, n)
	for d := range draws {
		table := next()
		k, ok := index[key(table)]
		if !ok {
			t.Fatalf("draw %d is %v, which breaks the constraints", d, table)
		}
		draws[d] = float64(k)
	}
	expect := func(name string, f func(k int) float64) {
		t.Helper()
		want := 0.0
		for k, chance := range chances {
			want += chance * f(k)
		}
		MeanOf(t, name, draws, func(k float64) float64 { return f(int(k)) }, want, 1e-9*(1+want))
	}
	for cell := range tables[0] {
		expect(fmt.Sprint("cell ", cell), func(k int) float64 { return float64(tables[k][cell]) })
		expect(fmt.Sprint("the square of cell ", cell), func(k int) float64 {
			return math.Pow(float64(tables[k][cell]), 2)
		})
	}
	for common, chance := range chances {
		if chance*float64(n) >= 200 {
			expect(fmt.Sprint("the share of table ", tables[common]), func(k int) float64 {
				return AtMost(0)(math.Abs(float64(k - common)))
			})
		}
	}
}

func key(table []int64) string {
	runes := make([]rune, len(table))
	for cell, n := range table {
		runes[cell] = rune(n)
	}
	return string(runes)
}
