package tabular

import (
	"cmp"
	"encoding/csv"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/odbayes/odbayes/internal/files/container"
	"github.com/odbayes/odbayes/internal/files/literal"
)

// Sheet holds the wanted columns of a page.
type Sheet struct {
	Path    string
	Reader  *Reader
	Page    container.Page
	Columns []Column
	// header is the best that was found. If square is set, the page is read by that instead.
	header    header
	square    *square
	delimiter rune
	// sample has the first rows, whole.
	sample [][]string
	// pageLines has each row's line in the page, if those are not the file's.
	pageLines []int
	// Lines has each row's line in the file. text and values are by column, and then by row.
	Lines  []int
	Text   [][]string
	Values [][]float64
}

// ErrorAt names the file and the line.
func (s *Sheet) ErrorAt(line int, format string, args ...any) error {
	return fmt.Errorf("%s, line %d: %s", s.Path, line, fmt.Sprintf(format, args...))
}

// split collects the cells below the header.
func (s *Sheet) split() error {
	if s.square != nil {
		return s.splitSquare()
	}
	if err := s.checkHeader(); err != nil {
		return err
	}
	h, conditions, passed := s.header, s.conditions(), 0
	s.delimiter, h.records.ReuseRecord = h.records.Comma, true
	// A row with one cell that follows an empty row is a footnote, unless more data follow it.
	lastLine, footnote, merges := h.line, 0, s.newMergeFiller()
	for {
		record, err := h.records.Read()
		if malformed, ok := errors.AsType[*csv.ParseError](err); ok {
			return s.ErrorAt(malformed.StartLine, "%v; put the field in double quotes, and double any quote within it",
				malformed.Err)
		} else if err != nil {
			break
		}
		line, _ := h.records.FieldPos(0)
		filled := trim(record)
		switch record = merges.fill(record, line); {
		case filled == 0:
			continue
		case filled == 1 && strings.HasPrefix(record[0], "#"):
		case filled == 1 && len(h.headings) > 1 && (footnote > 0 || (line > lastLine+1 && len(s.Lines) > 0)):
			footnote = cmp.Or(footnote, line)
		case footnote > 0:
			return s.ErrorAt(footnote, "this row has only one value; complete it or remove it")
		case len(record) > len(h.headings) && trim(record[len(h.headings):]) > 0:
			return s.ErrorAt(line, "%d values under %d headings; put any value that contains %q in double quotes",
				len(record), len(h.headings), s.delimiter)
		case filled > 1 && slices.EqualFunc(record, h.headings, func(a, b string) bool {
			return a == strings.TrimSpace(b)
		}):
			s.Reader.Notice(s.Path, "the header is repeated, as where files were joined, and was read once")
		case !meets(record, conditions):
			passed++
		default:
			s.addRow(record, line)
		}
		lastLine = line
	}
	if footnote > 0 {
		s.Reader.Notice(s.Path, "the text from line %d on was taken for a footnote", footnote)
	}
	if passed > 0 && len(s.Lines) == 0 {
		return fmt.Errorf("%s: no row has the values of --where; check their spelling", s.Path)
	}
	s.noteUnmet(conditions)
	return nil
}

// noteUnmet reports a value of --where that picked no row, where another did.
func (s *Sheet) noteUnmet(conditions map[int][]string) {
	for _, place := range slices.Sorted(maps.Keys(conditions)) {
		if len(conditions[place]) < 2 {
			continue
		}
		found := distinct(s.cellsAt(place)[0])
		for _, value := range conditions[place] {
			if !isAmong(found, value) {
				s.Reader.Notice(s.Path, "no row has the value %.80q of --where; check its spelling", value)
			}
		}
	}
}

// sourceLine is the line of the file that one of the page came from.
func (s *Sheet) sourceLine(line int) int {
	if line <= len(s.Page.Lines) {
		return s.Page.Lines[line-1]
	}
	return line
}

// trim strips the space around each cell, and counts those that are not empty.
func trim(record []string) (filled int) {
	for i, cell := range record {
		record[i] = literal.Unquote(strings.TrimSpace(cell))
		if record[i] != "" {
			filled++
		}
	}
	return filled
}

func cellAt(record []string, place int) string {
	if place < len(record) {
		return record[place]
	}
	return ""
}

func meets(record []string, conditions map[int][]string) bool {
	for place, values := range conditions {
		if !isAmong(values, cellAt(record, place)) {
			return false
		}
	}
	return true
}

func (s *Sheet) addRow(record []string, line int) {
	for c, places := range s.header.places {
		cell := ""
		for _, place := range places {
			switch part, additive := cellAt(record, place), s.Columns[c].additive; {
			case cell == "" || (additive && IsAbsent(cell)):
				cell = part
			case additive && !IsAbsent(part):
				cell += plus + part
			case !additive && part != "":
				cell += " " + part
			}
		}
		s.Text[c] = append(s.Text[c], cell)
	}
	s.Lines = append(s.Lines, s.sourceLine(line))
	if s.Page.Lines != nil {
		s.pageLines = append(s.pageLines, line)
	}
	if len(s.sample) < sampleSize {
		s.sample = append(s.sample, slices.Clone(record))
	}
}

// add takes a row's first cells, and leaves the others empty.
func (s *Sheet) add(line int, cells ...string) {
	for c := range s.Text {
		s.Text[c] = append(s.Text[c], cellAt(cells, c))
	}
	s.Lines = append(s.Lines, line)
}

// Keep drops the other rows.
func (s *Sheet) Keep(wanted func(row int) bool) {
	kept := 0
	for row, line := range s.Lines {
		if !wanted(row) {
			continue
		}
		for c := range s.Columns {
			s.Text[c][kept] = s.Text[c][row]
			if s.Values[c] != nil {
				s.Values[c][kept] = s.Values[c][row]
			}
		}
		s.Lines[kept] = line
		if s.pageLines != nil {
			s.pageLines[kept] = s.pageLines[row]
		}
		kept++
	}
	s.Lines = s.Lines[:kept]
	for c := range s.Columns {
		s.Text[c] = s.Text[c][:kept]
		if s.Values[c] != nil {
			s.Values[c] = s.Values[c][:kept]
		}
	}
}

// Has reports whether any row fills a column.
func (s *Sheet) Has(column int) bool {
	return slices.ContainsFunc(s.Text[column], func(cell string) bool { return cell != "" })
}

// Amount reads an optional number. It is nil if its cell is absent.
func (s *Sheet) Amount(column, row int) (*float64, error) {
	if IsAbsent(s.Text[column][row]) {
		return nil, nil
	}
	return new(s.Values[column][row]), s.CheckNumber(column, row)
}

// CheckNumber refuses a cell that breaks its column's rule.
func (s *Sheet) CheckNumber(column, row int) error {
	if c := s.Columns[column]; !c.Numbers.Admits(s.Values[column][row]) {
		return s.ErrorAt(s.Lines[row], "%s is %.40q; %s", c.Names[0], s.Text[column][row], c.Numbers.Cure)
	}
	return nil
}

// check refuses an empty id, or a number outside its column's rule.
func (s *Sheet) check() error {
	if len(s.Lines) == 0 {
		return fmt.Errorf("%s: it has a header but no rows; add the data", s.Path)
	}
	for row, line := range s.Lines {
		for c, column := range s.Columns {
			switch {
			case column.lenient:
			case s.Text[c][row] == "":
				return s.ErrorAt(line, "%s is empty; fill it in, or remove the row", column.Names[0])
			case column.Numbers != nil:
				if err := s.CheckNumber(c, row); err != nil {
					return err
				}
			}
		}
	}
	return nil
}

// Require checks some columns that were read leniently.
func (s *Sheet) Require(columns ...int) error {
	s.Columns = slices.Clone(s.Columns)
	for _, c := range columns {
		s.Columns[c].lenient = false
	}
	return s.check()
}
