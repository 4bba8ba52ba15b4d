package input

import (
	"cmp"
	"slices"
	"strings"

	"github.com/odbayes/odbayes/internal/contract/wording"
	"github.com/odbayes/odbayes/internal/files/tabular"
)

// A group is the rows of one vehicle trip, in order.
type group struct {
	id   string
	rows []int
}

// groupTrips gathers rows by trip id. Where an id is used again on other routes or dates, those
// become part of it.
func groupTrips(s *tabular.Sheet, rows []int) []group {
	var groups []group
	for _, key := range [][]int{{visitTrip}, {visitTrip, visitDate}, {visitTrip, visitRoute, visitDirection, visitDate}} {
		finer := groupBy(s, rows, key)
		if groups == nil || countRepeats(s, finer) < countRepeats(s, groups) {
			groups = finer
		}
	}
	return splitMixed(s, groups)
}

func groupBy(s *tabular.Sheet, rows, key []int) (groups []group) {
	places := map[string]int{}
	for _, row := range rows {
		id := join(s, row, key...)
		if _, ok := places[id]; !ok {
			places[id] = len(groups)
			groups = append(groups, group{id: id})
		}
		groups[places[id]].rows = append(groups[places[id]].rows, row)
	}
	for _, g := range groups {
		slices.SortStableFunc(g.rows, func(a, b int) int {
			return cmp.Compare(s.Values[visitSequence][a], s.Values[visitSequence][b])
		})
	}
	return groups
}

// join spells the cells of a row that are not empty.
func join(s *tabular.Sheet, row int, columns ...int) string {
	var cells []string
	for _, c := range columns {
		if cell := s.Text[c][row]; cell != "" {
			cells = append(cells, cell)
		}
	}
	return strings.Join(cells, " ")
}

// repeats lists the places in a group whose stop sequence is that of the row before.
func repeats(s *tabular.Sheet, g group) (places []int) {
	for k := 1; k < len(g.rows); k++ {
		if s.Values[visitSequence][g.rows[k]] == s.Values[visitSequence][g.rows[k-1]] {
			places = append(places, k)
		}
	}
	return places
}

func countRepeats(s *tabular.Sheet, groups []group) (n int) {
	for _, g := range groups {
		n += len(repeats(s, g))
	}
	return n
}

// splitMixed parts the rows of one id that are of several routes, directions or dates. A trip that only runs past
// midnight, or whose last stop is labelled for the way back, stays whole.
func splitMixed(s *tabular.Sheet, groups []group) (split []group) {
	var mixed []string
	for _, g := range groups {
		parts := []group{g}
		for _, c := range []int{visitRoute, visitDirection, visitDate} {
			if slices.ContainsFunc(g.rows, func(row int) bool { return s.Text[c][row] != s.Text[c][g.rows[0]] }) {
				parts = splitBy(s, parts, c)
			}
		}
		split = append(split, parts...)
		if len(parts) > 1 {
			mixed = append(mixed, g.id)
		}
	}
	if mixed != nil {
		s.Reader.Notice(s.Path, "%s with several routes, directions or dates, each of which was read as a trip: %s",
			wording.Count(len(mixed), "trip id"), wording.List(mixed))
	}
	return split
}

func splitBy(s *tabular.Sheet, groups []group, column int) (split []group) {
	for _, g := range groups {
		parts := groupBy(s, g.rows, []int{column})
		if len(parts) == 1 || slices.ContainsFunc(parts, func(p group) bool { return len(p.rows) < 2 || p.id == "" }) ||
			(column == visitDate && len(parts) == 2 && carriesRiders(s, parts[0], parts[1])) {
			split = append(split, g)
			continue
		}
		for _, p := range parts {
			split = append(split, group{g.id + " " + p.id, p.rows})
		}
	}
	return split
}

// carriesRiders reports whether the second part of a trip goes on from the first, to other stops and with riders
// aboard.
func carriesRiders(s *tabular.Sheet, first, second group) bool {
	load, stops := 0.0, s.Cells(visitStop, first.rows)
	for _, row := range first.rows {
		load += count(s, row, visitOn, visitRearOn) - count(s, row, visitOff, visitRearOff)
	}
	again := slices.DeleteFunc(s.Cells(visitStop, second.rows), func(stop string) bool {
		return !slices.Contains(stops, stop)
	})
	return len(again) == 0 || (len(again) == 1 && load > 0)
}
