package service

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/odbayes/odbayes/internal/contract/fault"
	"github.com/odbayes/odbayes/internal/contract/wording"
	"github.com/odbayes/odbayes/services/daytoday/internal/model/counters"
)

// reportFaults gives a warning for each bad counter.
func (p *problem) reportFaults(review *counters.Review) {
	const listed = 30
	var unlisted []string
	for k, f := range review.Faults {
		var links []string
		for _, link := range f.Links {
			links = append(links, p.Links[link])
		}
		switch {
		case k >= listed:
			unlisted = append(unlisted, links...)
		case len(links) > 1:
			p.warnings.Add(fault.DataRepaired, "the counts of links %s contradict each other on %s, "+
				"and the data cannot tell "+
				"which is wrong, so all are discounted there; check those counters", wording.List(links), p.spellDays(f.Days))
		default:
			p.warnings.Add(fault.DataRepaired, "link %.80q %s on %s, so those counts were not fitted; "+
				"if they are right, use `trust_counts`", links[0], p.describe(f), p.spellDays(f.Days))
		}
	}
	if unlisted != nil {
		p.warnings.Add(fault.DataRepaired, "%s more have counts that were discounted, as their geh shows: %s",
			wording.Count(len(unlisted), "link"), wording.List(unlisted))
	}
	if review.Unruly {
		p.warnings.AddMisfit("many counts contradict each other, which points to the routes and not to the counters; " +
			"check that the routes cover all the traffic on the counted links")
	}
}

// describe says what a counter did, and what shows that to be wrong.
func (p *problem) describe(f counters.Fault) string {
	witness := "the other counts imply"
	if f.ByHistory {
		witness = "its other days suggest"
	}
	counts := make([]float64, len(f.Days))
	for k, t := range f.Days {
		counts[k] = p.Days[t].Counts[f.Links[0]]
	}
	ratio := func(from, to int) float64 { return floats.Sum(counts[from:to]) / floats.Sum(f.Implied[from:to]) }
	n := len(counts)
	usual := wording.Number(math.Round(floats.Sum(f.Implied) / float64(n)))
	switch {
	case slices.Max(counts) == 0:
		return fmt.Sprintf("reads 0, where %s about %s,", witness, usual)
	case n > 2 && slices.Min(counts) == slices.Max(counts):
		return "is stuck at " + wording.Number(counts[0])
	case n == 1 || floats.Sum(f.Implied) == 0:
		return fmt.Sprintf("reads %s, where %s about %s,",
			wording.Number(math.Round(floats.Sum(counts)/float64(n))), witness, usual)
	case n >= 6 && 2*n > f.Days[n-1]-f.Days[0] && math.Abs(math.Log(ratio(0, n/3)/ratio(n-n/3, n))) > 0.1:
		return fmt.Sprintf("drifts from %s to %s of what %s",
			wording.Percent(ratio(0, n/3)), wording.Percent(ratio(n-n/3, n)), witness)
	}
	return fmt.Sprintf("reads %.2g times what %s", ratio(0, n), witness)
}

// spellDays lists the first few runs of days.
func (p *problem) spellDays(days []int) string {
	const listed = 6
	var runs []string
	for start, end := 0, 1; start < len(days); start, end = end, end+1 {
		for end < len(days) && days[end] == days[end-1]+1 {
			end++
		}
		run := fmt.Sprintf("%.40s", p.Days[days[start]].Label)
		if end > start+1 {
			run += fmt.Sprintf(" to %.40s", p.Days[days[end-1]].Label)
		}
		runs = append(runs, run)
	}
	if len(runs) > listed {
		runs = slices.Concat(runs[:listed-1], []string{"…"}, runs[len(runs)-1:])
	}
	return fmt.Sprintf("%s (%s)", wording.Count(len(days), "day"), strings.Join(runs, ", "))
}
