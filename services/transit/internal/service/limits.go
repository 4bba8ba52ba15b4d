package service

import (
	"github.com/odbayes/odbayes/internal/contract/fault"
	"github.com/odbayes/odbayes/internal/contract/wording"
	"github.com/odbayes/odbayes/services/transit/internal/model"
)

const (
	// maxTripCells keeps the summaries of the variable trips within a few gigabytes.
	maxTripCells = 3_000_000
	// maxClassWork bounds the visits times the square of the order, which a step's time follows.
	maxClassWork = 1e8
	// These keep the filter of counting errors within about a gigabyte and a minute.
	maxFilterWeights, maxFilterProducts = 1.5e8, 2e10
)

// checkSize refuses what is too large to run, and drops the trips' own tables if only they are.
func checkSize(routes []*model.Route, options *model.Options, warnings *fault.Warnings) error {
	var cells, classWork, weights, products float64
	for _, r := range routes {
		for _, pattern := range r.Patterns {
			stops, trips := float64(len(pattern.Stops)), float64(len(pattern.Trips))
			cells += trips * stops * (stops - 1) / 2
			classWork += trips * stops * float64(r.Order()*r.Order()-1)
			for i := 0; i < len(pattern.Trips) && options.CountingError > 0; i++ {
				w, p := pattern.Trips[i].FilterSize(options.CountingError)
				weights, products = weights+w, products+p
			}
		}
	}
	switch {
	case weights > maxFilterWeights || products > maxFilterProducts:
		return fault.New(fault.TooLarge, "counting_error",
			"the counts are too many or too large for this option; "+
				"give single vehicle trips and not totals, send fewer at a time, or leave it out")
	case classWork > maxClassWork:
		return fault.New(fault.TooLarge, "order",
			"the stop visits times the square of the order come to %s, past the limit of %s; "+
				"lower the order, or send fewer trips",
			wording.Number(classWork), wording.Number(maxClassWork))
	case cells > maxTripCells && !options.TotalsOnly:
		options.TotalsOnly = true
		warnings.Add(fault.DataRepaired,
			"the vehicle trips' own tables have %s, past the limit of %s, so only their totals are given; "+
				"for each trip's table, send fewer at a time",
			wording.Count(cells, "cell"), wording.Number(maxTripCells))
	}
	return nil
}
