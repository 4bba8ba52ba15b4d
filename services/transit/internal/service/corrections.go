package service

import (
	"math"
	"slices"

	"github.com/odbayes/odbayes/internal/contract/fault"
	"github.com/odbayes/odbayes/internal/contract/wording"
	"github.com/odbayes/odbayes/services/transit/internal/model"
	"github.com/odbayes/odbayes/services/transit/internal/omitted"
)

// A correction sums up what was changed in some trips' counts.
type correction struct {
	trips, corrected, uncounted int
	// counted and changed are boardings and alightings. repaired is the part of the second that is not rounding.
	counted, changed, repaired float64
}

func (c *correction) add(t *vehicleTrip) {
	before, readings := c.changed, t.Readings()
	for m, x := range t.Observed {
		c.repaired += math.Abs(float64(t.Counts[m] - readings[m]))
		if !math.IsNaN(x) {
			c.counted += x
			c.changed += math.Abs(float64(t.Counts[m]) - x)
		} else if stop := t.stops[m/2]; stop != stopBefore && stop != stopAfter {
			c.uncounted++
			c.changed += float64(t.Counts[m])
		}
	}
	c.trips++
	if c.changed > before {
		c.corrected++
	}
}

func correctionOf(lines ...*line) (c correction) {
	for _, l := range lines {
		for _, t := range l.trips {
			c.add(t)
		}
	}
	return c
}

// broken reports whether the counts are further from balance than any counter's errors explain.
func (c correction) broken() bool {
	const mostShare, fewRiders = 0.25, 20
	return c.repaired > max(mostShare*c.counted, fewRiders)
}

// dropBroken leaves out the lines whose counts make no sense, unless they all do not.
func dropBroken(lines []*line, warnings *fault.Warnings) []*line {
	const cause = "%s of the %s boardings and alightings%s would have to change for its trips to balance"
	const cure = "check the order of its stops and which column is which, or use `through_riders`"
	sound := slices.DeleteFunc(slices.Clone(lines), func(l *line) bool { return correctionOf(l).broken() })
	for _, l := range lines {
		c := correctionOf(l)
		repaired, counted := wording.Number(c.repaired), wording.Number(math.Round(c.counted))
		switch {
		case !c.broken():
		case len(sound) == 0:
			warnings.AddMisfit(cause+"; "+cure, repaired, counted, omitted.Of(l.name))
		default:
			warnings.Add(fault.DataRepaired, "route %.80q was left out, since "+cause+"; "+cure, l.name, repaired, counted,
				"")
		}
	}
	if len(sound) == 0 {
		return lines
	}
	return sound
}

func reportCorrections(lines []*line, throughRiders bool, warnings *fault.Warnings) {
	c := correctionOf(lines...)
	if c.uncounted > 0 {
		warnings.Add(fault.DataRepaired, "%s missing, and taken as 0 before any correction",
			wording.Count(c.uncounted, "count"))
	}
	hint := fault.Phrase("; if riders stay aboard at the terminals, use `through_riders`")
	if throughRiders {
		hint = ""
	}
	if c.corrected > 0 {
		warnings.Add(fault.DataRepaired,
			"%s of %s had counts that were fractional, did not balance or implied a negative load, "+
				"and %s of the %s boardings and alightings were changed; the variable correction lists each change%s",
			wording.Number(c.corrected), wording.Count(c.trips, "trip"), wording.Number(c.changed),
			wording.Number(c.counted), hint)
	}
}

// reportCounterError says what the trips that do not balance have measured.
func reportCounterError(routes []*model.Route, warnings *fault.Warnings) {
	var trips, chance, drift float64
	for _, r := range routes {
		e := r.CounterError
		trips += float64(e.Trips)
		chance += float64(e.Trips) * e.Chance
		drift += float64(e.Trips) * math.Abs(e.Drift)
	}
	if trips == 0 {
		return
	}
	bias := ""
	if drift/trips > 0.005 {
		bias = ", and one side reads " + wording.Percent(math.Expm1(drift/trips)) + " above the other"
	}
	warnings.Add(fault.Assumption, "the trips that do not balance err as if %s of riders were miscounted%s, "+
		"so each draw has its own counts for those trips; to doubt the others too, state `counting_error`",
		wording.Percent(chance/trips), bias)
}
