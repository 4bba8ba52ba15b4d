package tabular

import (
	"slices"
	"time"

	"github.com/odbayes/odbayes/internal/files/dates"
)

// JoinClock writes one time from a date and a time of day, in each row that has both. It reports whether it could.
func (s *Sheet) JoinClock(into int, days, clocks []string) (bool, error) {
	var rows []int
	var dayCells, clockCells []string
	for row := range s.Lines {
		if !IsAbsent(days[row]) && !IsAbsent(clocks[row]) {
			rows = append(rows, row)
			dayCells = append(dayCells, days[row])
			clockCells = append(clockCells, clocks[row])
		}
	}
	offsets, areClocks := dates.ReadClocks(clockCells)
	if !areClocks || rows == nil {
		return false, nil
	}
	midnights, _, failure := dates.Read(dayCells, s.Reader.DateOrder)
	if failure != nil && failure.Ambiguous {
		s.Text[into] = days
		return false, s.DateOrder(into, rows[failure.Index])
	} else if failure != nil || slices.ContainsFunc(midnights, func(t time.Time) bool { return !dates.IsDay(t) }) {
		return false, nil
	}
	layout := "2006-01-02 15:04"
	if slices.ContainsFunc(offsets, func(d time.Duration) bool { return d%time.Minute != 0 }) {
		layout += ":05.999"
	}
	for k, row := range rows {
		s.Text[into][row] = midnights[k].Add(offsets[k]).Format(layout)
	}
	return true, nil
}

// JoinMappedClock does so for a column that the user joined from two.
func (s *Sheet) JoinMappedClock(column int) error {
	if s.square != nil || len(s.header.places[column]) != 2 {
		return nil
	}
	parts := s.cellsAt(s.header.places[column]...)
	_, err := s.JoinClock(column, parts[0], parts[1])
	return err
}
