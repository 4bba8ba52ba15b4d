package random_test

import (
	"math"
	"slices"
	"testing"

	"github.com/odbayes/odbayes/internal/testenv/stattest"
	"github.com/odbayes/odbayes/libs/numerics/random"
)

func TestNoncentralMatchesEnumeration(t *testing.T) {
	sizes, stream := []int64{5, 0, 30, 1, 8}, random.New(1, 0)
	for _, odds := range [][]float64{{1, 1, 1, 1, 1}, {9, 2, 0.3, 4, 1}, {1e30, 1, 1e-20, 1e-40, 3e-20}} {
		for _, drawn := range []int64{0, 1, 17, 43, 44} {
			// The two rows of each table are those drawn and those left.
			tables := stattest.Tables([]int64{drawn, 44 - drawn}, sizes, nil)
			logWeights := make([]float64, len(tables))
			for k, table := range tables {
				for i, n := range table[:5] {
					logWeights[k] += float64(n)*math.Log(odds[i]) - stattest.LogGamma(float64(n+1)) - stattest.LogGamma(float64(sizes[i]-n+1))
				}
				tables[k] = table[:5]
			}
			dst := make([]int64, 5)
			stattest.MatchTables(t, tables, stattest.Normalise(logWeights), stattest.Scale(10_000), func() []int64 {
				stream.Noncentral(dst, sizes, slices.Clone(odds), drawn)
				return dst
			})
		}
	}
}
