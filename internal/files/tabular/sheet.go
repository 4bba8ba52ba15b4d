package formats

import (
	"cmp"
	"encoding/csv"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/odbayes/odbayes/internal/files/literal"
)

// sheet holds the wanted columns of a page.
type sheet struct {
	path    string
	reader  *Reader
	page    page
	columns []column
	// header is the best that was found. If square is set, the page is read by that instead.
	header    header
	square    *square
	delimiter rune
	// lines has each row's line in the file. text and values are by column, and then by row.
	lines  []int
	text   [][]string
	values [][]float64
}

func (s *sheet) errorAt(line int, format string, args ...any) error {
	return fmt.Errorf("%s, line %d: %s", s.path, line, fmt.Sprintf(format, args...))
}

// split collects the cells below the header.
func (s *sheet) split() error {
	if s.square != nil {
		return s.splitSquare()
	}
	if err := s.checkHeader(); err != nil {
		return err
	}
	h, conditions, passed := s.header, s.conditions(), 0
	s.delimiter, h.records.ReuseRecord = h.records.Comma, true
	// A row with one cell that follows an empty row is a footnote, unless more data follow it.
	lastLine, footnote := h.line, 0
	for {
		record, err := h.records.Read()
		if malformed, ok := errors.AsType[*csv.ParseError](err); ok {
			return s.errorAt(malformed.StartLine, "%v; put the field in double quotes, and double any quote within it", malformed.Err)
		} else if err != nil {
			break
		}
		line, _ := h.records.FieldPos(0)
		switch filled := trim(record); {
		case filled == 0:
			continue
		case filled == 1 && strings.HasPrefix(record[0], "#"):
		case filled == 1 && len(h.headings) > 1 && (footnote > 0 || (line > lastLine+1 && len(s.lines) > 0)):
			footnote = cmp.Or(footnote, line)
		case footnote > 0:
			return s.errorAt(footnote, "this row has only one value; complete it or remove it")
		case len(record) > len(h.headings) && trim(record[len(h.headings):]) > 0:
			return s.errorAt(line, "%d values under %d headings; put any value that contains %q in double quotes", len(record), len(h.headings), s.delimiter)
		case filled > 1 && slices.EqualFunc(record, h.headings, func(a, b string) bool { return a == strings.TrimSpace(b) }):
			s.reader.notice(s.path, "the header is repeated, as where files were joined, and was read once")
		case !meets(record, conditions):
			passed++
		default:
			s.addRow(record, line)
		}
		lastLine = line
	}
	if footnote > 0 {
		s.reader.notice(s.path, "the text from line %d on was taken for a footnote", footnote)
	}
	if passed > 0 && len(s.lines) == 0 {
		return fmt.Errorf("%s: no row has the values of --where; check their spelling", s.path)
	}
	return nil
}

// trim strips the space around each cell, and counts those that are not empty.
func trim(record []string) (filled int) {
	for i, cell := range record {
		if record[i] = literal.Unquote(strings.TrimSpace(cell)); record[i] != "" {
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

func meets(record []string, conditions map[int]string) bool {
	for place, value := range conditions {
		if !strings.EqualFold(cellAt(record, place), value) {
			return false
		}
	}
	return true
}

func (s *sheet) addRow(record []string, line int) {
	for c, places := range s.header.places {
		cell := ""
		for _, place := range places {
			if part := cellAt(record, place); cell == "" {
				cell = part
			} else if part != "" {
				cell += " " + part
			}
		}
		s.text[c] = append(s.text[c], cell)
	}
	s.lines = append(s.lines, line)
}

// add takes a row's first cells, and leaves the others empty.
func (s *sheet) add(line int, cells ...string) {
	for c := range s.text {
		s.text[c] = append(s.text[c], cellAt(cells, c))
	}
	s.lines = append(s.lines, line)
}

// keep drops the other rows.
func (s *sheet) keep(wanted func(row int) bool) {
	kept := 0
	for row, line := range s.lines {
		if !wanted(row) {
			continue
		}
		for c := range s.columns {
			if s.text[c][kept] = s.text[c][row]; s.values[c] != nil {
				s.values[c][kept] = s.values[c][row]
			}
		}
		s.lines[kept] = line
		kept++
	}
	s.lines = s.lines[:kept]
	for c := range s.columns {
		if s.text[c] = s.text[c][:kept]; s.values[c] != nil {
			s.values[c] = s.values[c][:kept]
		}
	}
}

// absent is how files spell a value that was not measured.
var absent = []string{"", "na", "n/a", "#n/a", "nan", "null", "none", "-"}

func isAbsent(cell string) bool {
	return slices.ContainsFunc(absent, func(word string) bool { return strings.EqualFold(cell, word) })
}

// has reports whether any row fills a column.
func (s *sheet) has(column int) bool {
	return slices.ContainsFunc(s.text[column], func(cell string) bool { return cell != "" })
}

// amount reads an optional number. It is nil if its cell is empty.
func (s *sheet) amount(column, row int) (*float64, error) {
	if s.text[column][row] == "" {
		return nil, nil
	}
	return new(s.values[column][row]), s.checkNumber(column, row)
}

func (s *sheet) checkNumber(column, row int) error {
	if c := s.columns[column]; !c.numbers.admits(s.values[column][row]) {
		return s.errorAt(s.lines[row], "%s is %.40q; %s", c.names[0], s.text[column][row], c.numbers.cure)
	}
	return nil
}

// check refuses an empty id, or a number outside its column's rule.
func (s *sheet) check() error {
	if len(s.lines) == 0 {
		return fmt.Errorf("%s: it has a header but no rows; add the data", s.path)
	}
	for row, line := range s.lines {
		for c, column := range s.columns {
			switch {
			case column.lenient:
			case s.text[c][row] == "":
				return s.errorAt(line, "%s is empty; fill it in, or remove the row", column.names[0])
			case column.numbers != nil:
				if err := s.checkNumber(c, row); err != nil {
					return err
				}
			}
		}
	}
	return nil
}

// require checks some columns that were read leniently.
func (s *sheet) require(columns ...int) error {
	s.columns = slices.Clone(s.columns)
	for _, c := range columns {
		s.columns[c].lenient = false
	}
	return s.check()
}

// unique refuses a row whose key is that of an earlier row.
func unique[K comparable](s *sheet, key func(row int) K, describe func(row int) string) error {
	seen := make(map[K]int, len(s.lines))
	for row, line := range s.lines {
		if earlier, ok := seen[key(row)]; ok {
			return s.errorAt(line, "%s is also on line %d; keep one of them, or pick rows with --where HEADING=VALUE", describe(row), earlier)
		}
		seen[key(row)] = line
	}
	return nil
}
