package input

import (
	"math"
	"slices"

	"github.com/odbayes/odbayes/internal/files/heading"
	"github.com/odbayes/odbayes/internal/files/tabular"
)

// settleDistances fills the column of gaps between stops, from whichever column of distances there is.
func settleDistances(s *tabular.Sheet, groups []group) {
	column := visitDistance
	if s.Has(visitGap) {
		return
	} else if !s.Has(visitDistance) || s.Reader.IsMapped("distance_from_start") {
		column = visitPosition
	}
	s.Text[visitGap] = slices.Clone(s.Text[column])
	s.Values[visitGap] = slices.Clone(s.Values[column])
	var trend distanceTrend
	for _, g := range groups {
		trend.add(s, g)
	}
	// By its specification, TIDES has gaps.
	isTIDES := heading.Squashed(s.Heading(visitSequence)) == "tripstopsequence"
	switch rising := trend.falls <= trend.rises/8 && trend.rises > 0; {
	case column == visitPosition && trend.falls <= trend.rises/2:
	case rising && (trend.longest >= 4 || (trend.longest >= 3 && trend.evener > 0 && !isTIDES)):
		s.Reader.Notice(s.Path, "distance grows along each trip, so it was read as measured from the start of the route; "+
			"if it is from the stop before, pass --columns gap=HEADING")
	case column == visitPosition:
		s.Reader.Notice(s.Path, "%q often falls along a trip, so it was read as measured from the stop before",
			s.Heading(column))
		return
	default:
		if rising && trend.longest == 2 && trend.evener > 0 && !isTIDES {
			s.Reader.Notice(s.Path, "distance was read as measured from the stop before, though it grows along each trip; "+
				"if it is from the start of the route, pass --columns distance_from_start=HEADING")
		}
		return
	}
	for _, g := range groups {
		takeDifferences(s, g)
	}
}

// A distanceTrend weighs whether distances are measured from the start.
type distanceTrend struct {
	rises, falls, longest int
	// evener is positive if the differences are more alike than the distances themselves, as stops' spacings are.
	evener float64
}

func (t *distanceTrend) add(s *tabular.Sheet, g group) {
	var logs, logSteps []float64
	last := math.NaN()
	for _, row := range g.rows {
		x := s.Values[visitGap][row]
		switch {
		case math.IsNaN(x):
			continue
		case x > last:
			logs = append(logs, math.Log(x))
			logSteps = append(logSteps, math.Log(x-last))
		case x < last:
			t.falls++
		}
		last = x
	}
	t.rises += len(logs)
	t.longest = max(t.longest, len(logs))
	if len(logs) > 1 {
		t.evener += slices.Max(logs) - slices.Min(logs) - (slices.Max(logSteps) - slices.Min(logSteps))
	}
}

// takeDifferences gives a stop that seems to lie behind the one before it a gap of 0.
func takeDifferences(s *tabular.Sheet, g group) {
	reached, known := 0.0, true
	for k, row := range g.rows {
		x := s.Values[visitGap][row]
		if k > 0 && !known {
			s.Text[visitGap][row] = ""
		} else if k > 0 {
			s.Values[visitGap][row] = max(x-reached, 0)
		}
		known = k == 0 || !math.IsNaN(x)
		if x > reached {
			reached = x
		}
	}
}
