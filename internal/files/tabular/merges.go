package tabular

import (
	"slices"

	"github.com/odbayes/odbayes/internal/files/container"
)

// A mergeFiller repeats a merged cell in the rows that it spans. It leaves amounts alone, which would then count twice.
type mergeFiller struct {
	sheet   *Sheet
	waiting []container.Merge
	open    map[int]openMerge
}

type openMerge struct {
	cell string
	last int
}

func (s *Sheet) newMergeFiller() *mergeFiller {
	return &mergeFiller{sheet: s, waiting: s.Page.Merges, open: map[int]openMerge{}}
}

// fill takes the rows in order.
func (m *mergeFiller) fill(record []string, line int) []string {
	for ; len(m.waiting) > 0 && m.waiting[0].First <= line; m.waiting = m.waiting[1:] {
		if merge := m.waiting[0]; merge.First == line && line > m.sheet.header.line && !m.sheet.holdsNumbers(merge.Column) {
			m.open[merge.Column] = openMerge{cellAt(record, merge.Column), merge.Last}
		}
	}
	for column, merge := range m.open {
		if line > merge.last {
			delete(m.open, column)
		} else if column < len(record) {
			record[column] = merge.cell
		}
	}
	return record
}

func (s *Sheet) holdsNumbers(place int) bool {
	for c, column := range s.Columns {
		if column.Numbers != nil && slices.Contains(s.header.places[c], place) {
			return true
		}
	}
	return false
}
