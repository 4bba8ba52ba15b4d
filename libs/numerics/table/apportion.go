package table

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Apportion scales shares to a total and rounds them so that they add up to it exactly, by
// largest remainder. A share of 0 stays 0. If the total is positive, some share must be.
func Apportion(shares []float64, total int64) []int64 {
	counts := make([]int64, len(shares))
	remainders := make([]float64, len(shares))
	var order []int
	all := floats.Sum(shares)
	for i, share := range shares {
		if share > 0 {
			if all != float64(total) {
				share = share / all * float64(total)
			}
			whole, fraction := math.Modf(share)
			counts[i], remainders[i] = int64(whole), fraction
			order = append(order, i)
		}
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(remainders[b], remainders[a]) })
	for k := range total - sum(counts) {
		counts[order[int(k)%len(order)]]++
	}
	return counts
}
