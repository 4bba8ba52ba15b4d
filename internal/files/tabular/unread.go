package tabular

import (
	"errors"
	"io"
	"slices"
	"strings"
)

// sampleSize is how many rows are kept whole, to judge the columns that were not asked for.
const sampleSize = 200

// An Extra is a column that was not asked for.
type Extra struct {
	Heading string
	// Sample has those of its first cells that hold a value.
	Sample []string
	place  int
}

// All reports whether the sample has cells, and all pass a test.
func (e Extra) All(test func(cell string) bool) bool {
	return len(e.Sample) > 0 && !slices.ContainsFunc(e.Sample, func(cell string) bool { return !test(cell) })
}

// Extras leaves out the columns that choose rows.
func (s *Sheet) Extras() (extras []Extra) {
	taken, conditions := slices.Concat(s.header.places...), s.conditions()
	for place, cell := range s.header.headings {
		if _, filters := conditions[place]; filters || slices.Contains(taken, place) || s.square != nil {
			continue
		}
		e := Extra{Heading: strings.TrimSpace(cell), place: place}
		for _, record := range s.sample {
			if cell := cellAt(record, place); !IsAbsent(cell) {
				e.Sample = append(e.Sample, cell)
			}
		}
		extras = append(extras, e)
	}
	return extras
}

// CellsOf reads the page again, for all the cells of some columns.
func (s *Sheet) CellsOf(extras ...Extra) [][]string {
	var places []int
	for _, e := range extras {
		places = append(places, e.place)
	}
	return s.cellsAt(places...)
}

// Adopt fills a column from one that was not asked for.
func (s *Sheet) Adopt(column int, e Extra) {
	s.Text[column] = s.CellsOf(e)[0]
	s.header.places[column] = []int{e.place}
}

// Heading is that of a column in the file, or empty if it has none.
func (s *Sheet) Heading(column int) string {
	if s.square != nil {
		return ""
	}
	var parts []string
	for _, place := range s.header.places[column] {
		parts = append(parts, strings.TrimSpace(s.header.headings[place]))
	}
	return strings.Join(parts, "+")
}

func (s *Sheet) cellsAt(places ...int) [][]string {
	columns, row := make([][]string, len(places)), 0
	records := recordsOf(s.Page, s.delimiter)
	records.ReuseRecord = true
	merges, lines := s.newMergeFiller(), s.Lines
	if s.pageLines != nil {
		lines = s.pageLines
	}
	for row < len(s.Lines) {
		record, err := records.Read()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			continue // a title
		}
		line, _ := records.FieldPos(0)
		trim(record)
		record = merges.fill(record, line)
		if line == lines[row] {
			for k, place := range places {
				columns[k] = append(columns[k], cellAt(record, place))
			}
			row++
		}
	}
	return columns
}
