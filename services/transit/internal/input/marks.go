package input

import (
	"slices"
	"strings"

	"github.com/odbayes/odbayes/internal/contract/wording"
	"github.com/odbayes/odbayes/internal/files/heading"
	"github.com/odbayes/odbayes/internal/files/tabular"
)

// readMarks takes a dash among counts as none, and any other mark for no value as an empty cell.
func readMarks(s *tabular.Sheet) {
	for _, c := range []int{visitOn, visitOff, visitRearOn, visitRearOff} {
		for row, cell := range s.Text[c] {
			if tabular.IsDash(cell) {
				s.Text[c][row], s.Values[c][row] = "0", 0
				s.Reader.Notice(s.Path, "a dash among the counts was read as 0; if it means not counted, leave the cell empty")
			}
		}
	}
	for c := visitOn; c < len(visitColumns); c++ {
		s.BlankAbsent(c)
	}
}

// unserved has the words of TIDES for a stop that was not served, and the codes of GTFS-ride for one that was
// cancelled, alone or with its trip.
var unserved = []string{"skipped", "canceled", "cancelled", "1", "2", "3", "4"}

// withoutSkips leaves out the stops that were not served. Their distance goes to the next stop.
func withoutSkips(s *tabular.Sheet, groups []group) (served []group) {
	var skipped, riders float64
	coded := heading.Squashed(s.Heading(visitStatus)) == "schedulerelationship"
	for _, g := range groups {
		var rows []int
		passed := 0.0
		for _, row := range g.rows {
			s.Values[visitGap][row] += passed
			if status := strings.ToLower(s.Text[visitStatus][row]); !slices.Contains(unserved, status) ||
				(!coded && len(status) == 1) {
				rows = append(rows, row)
				passed = 0
				continue
			}
			skipped++
			riders += count(s, row, visitOn, visitRearOn) + count(s, row, visitOff, visitRearOff)
			passed = count(s, row, visitGap)
		}
		if rows != nil {
			served = append(served, group{g.id, rows})
		}
	}
	if skipped > 0 {
		s.Reader.Notice(s.Path, "%s that %q marks as not served left out, with %s boardings and alightings",
			wording.Count(skipped, "stop"), s.Heading(visitStatus), wording.Number(riders))
	}
	return served
}
