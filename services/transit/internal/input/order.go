package input

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/odbayes/odbayes/internal/files/tabular"
)

// completeVisits supplies the trips and the stop sequences, if the file has no column for them.
func completeVisits(s *tabular.Sheet) error {
	if !s.Has(visitSequence) {
		if doubt := numberVisits(s); doubt != "" {
			return fmt.Errorf("%s: it has no stop order: there is no column stop_sequence, "+
				"and the rows are not in the order of travel, since %s; "+
				"add that column, or name it with --columns stop_sequence=HEADING",
				s.Path, doubt)
		}
		s.Reader.Notice(s.Path, "it has no column stop_sequence, so each trip's stops were taken in the order of its rows")
	}
	if !s.Has(visitTrip) {
		for row := range s.Lines {
			s.Text[visitTrip][row] = cmp.Or(join(s, row, visitRoute, visitDirection, visitDate), "all")
		}
		s.Reader.Notice(s.Path,
			"it has no column trip, so each route, direction and date was read as one; "+
				"if it has, name it with --columns trip=HEADING")
	}
	return nil
}

// numberVisits numbers the rows, and says why that is not the order of travel if it seems not to be.
func numberVisits(s *tabular.Sheet) (doubt string) {
	rows := make([]int, len(s.Lines))
	for row := range rows {
		rows[row] = row
	}
	var boarded, deficits float64
	for _, g := range groupBy(s, rows, []int{visitTrip, visitRoute, visitDirection, visitDate}) {
		stops := s.Cells(visitStop, g.rows)
		switch distinct := len(slices.Compact(slices.Sorted(slices.Values(stops)))); {
		case g.rows[len(g.rows)-1]-g.rows[0] >= len(g.rows):
			return fmt.Sprintf("those of %.80q lie among others", g.id)
		case 2*distinct < len(stops):
			return fmt.Sprintf("%.80q has its stops many times", g.id)
		case len(stops) > 5 && slices.IsSorted(stops) && !tabular.IsNumber(stops[0]) && len(stops[0]) > 3:
			return fmt.Sprintf("the stops of %.80q are in alphabetical order", g.id)
		}
		load, least := 0.0, 0.0
		for k, row := range g.rows {
			s.Values[visitSequence][row] = float64(k)
			on, off := count(s, row, visitOn, visitRearOn), count(s, row, visitOff, visitRearOff)
			boarded, least, load = boarded+on, min(least, load-off), load+on-off
		}
		deficits -= least
	}
	if deficits > 0.2*boarded {
		return "many riders would leave before they board"
	}
	return ""
}

// count is 0 for a count that is missing or bad.
func count(s *tabular.Sheet, row int, columns ...int) float64 {
	if n := sum(s, row, columns...); n != nil && *n > 0 {
		return *n
	}
	return 0
}
