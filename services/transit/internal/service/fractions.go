package service

import (
	"math"
	"slices"

	"github.com/odbayes/odbayes/services/transit/internal/model"
)

// remainders has what rounding has so far taken from each stop's counts, or added to them.
type remainders map[countPlace]float64

// round makes whole counts of a trip's averages. It hands each stop's remainder on to the next trip, so that the stop
// keeps its total. A trip of whole counts takes none.
func (r remainders) round(t *vehicleTrip) model.Counts {
	if !slices.ContainsFunc(t.Observed, func(x float64) bool { return x > math.Floor(x) }) {
		return model.Round(t.Observed)
	}
	place := func(movement int) countPlace {
		return countPlace{t.given.GetRoute(), t.stops[movement/2], movement%2 == 1}
	}
	counts := make(model.Counts, len(t.Observed))
	var totals, rounded [2]float64
	for m, x := range t.Observed {
		if !(x > 0) {
			continue
		}
		r[place(m)] += x
		totals[m%2] += r[place(m)]
		// The nudge has both sides of a trip that balances round a half alike.
		whole := max(math.Round(totals[m%2]+1e-9)-rounded[m%2], 0)
		rounded[m%2] += whole
		r[place(m)] -= whole
		counts[m] = int64(whole)
	}
	return counts
}
