package formats

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/odbayes/odbayes/internal/libs/fault"
)

// headerSearch is how many rows of titles may come before the header.
const headerSearch = 50

// sheet holds the wanted columns of a file.
type sheet struct {
	path      string
	reader    *Reader
	columns   []column
	delimiter rune
	// unread has the headings of the other columns.
	unread []string
	// lines has each row's line in the file. text and values are by column, and then by row.
	lines  []int
	text   [][]string
	values [][]float64
}

func (s *sheet) errorAt(line int, format string, args ...any) error {
	return fmt.Errorf("%s, line %d: %s", s.path, line, fmt.Sprintf(format, args...))
}

// header is a row that holds some of the wanted headings.
type header struct {
	records  *csv.Reader // positioned after it
	headings []string
	places   []int
	found    int
	line     int
}

// findHeader tries each delimiter on the first rows, and returns the best match.
func (s *sheet) findHeader(text string) (best header) {
	for _, delimiter := range ",;\t|" {
		records := csv.NewReader(strings.NewReader(text))
		records.Comma, records.FieldsPerRecord, records.ReuseRecord = delimiter, -1, true
		records.TrimLeadingSpace = delimiter != '\t'
		for range headerSearch {
			record, err := records.Read()
			if errors.Is(err, io.EOF) {
				break
			} else if err != nil {
				continue
			}
			if h := s.match(record); h.found > best.found || best.records == nil {
				best, best.records = h, records
				best.line, _ = records.FieldPos(0)
			}
			if best.found == len(s.columns) {
				return best
			}
		}
	}
	return best
}

func (s *sheet) match(record []string) (h header) {
	for _, heading := range record {
		h.headings = append(h.headings, canonical(heading))
	}
	for _, c := range s.columns {
		place := c.find(h.headings)
		if h.places = append(h.places, place); place >= 0 || c.optional {
			h.found++
		}
	}
	return h
}

func (s *sheet) checkHeader(h header) error {
	var wanted []string
	for _, c := range s.columns {
		if !c.optional {
			wanted = append(wanted, c.names[0])
		}
	}
	if h.records == nil {
		return fmt.Errorf("%s: it has no rows; it needs a header with the columns %s", s.path, strings.Join(wanted, ", "))
	}
	for c, place := range h.places {
		if place < 0 && s.columns[c].optional {
			continue
		}
		if place < 0 && s.columns[0].personal {
			return s.errorAt(h.line, "there is no column %q; the header needs %s", s.columns[c].names[0], strings.Join(wanted, ", "))
		}
		if place < 0 {
			return s.errorAt(h.line, "there is no column %q among %s; the header needs %s", s.columns[c].names[0], fault.List(h.headings), strings.Join(wanted, ", "))
		}
		if slices.Contains(h.headings[place+1:], h.headings[place]) {
			return s.errorAt(h.line, "two columns are headed %q; rename or remove one", h.headings[place])
		}
	}
	return nil
}

// split finds the header, and collects the cells below it.
func (s *sheet) split(text string) error {
	h := s.findHeader(text)
	if err := s.checkHeader(h); err != nil {
		return err
	}
	for place, heading := range h.headings {
		if heading != "" && !slices.Contains(h.places, place) {
			s.unread = append(s.unread, heading)
		}
	}
	s.delimiter, s.text = h.records.Comma, make([][]string, len(s.columns))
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
		case filled == 1 && (footnote > 0 || (line > lastLine+1 && len(s.lines) > 0)):
			if footnote == 0 {
				footnote = line
			}
		case footnote > 0:
			return s.errorAt(footnote, "this row has only one value; complete it or remove it")
		default:
			if err := s.addRow(h, record, line); err != nil {
				return err
			}
		}
		lastLine = line
	}
	if footnote > 0 {
		s.reader.notice(s.path, "the text from line %d on was taken for a footnote", footnote)
	}
	return nil
}

// trim strips the space around each cell, and counts those that are not empty.
func trim(record []string) (filled int) {
	for i, cell := range record {
		if record[i] = strings.TrimSpace(cell); record[i] != "" {
			filled++
		}
	}
	return filled
}

func (s *sheet) addRow(h header, record []string, line int) error {
	if len(record) > len(h.headings) && trim(record[len(h.headings):]) > 0 {
		return s.errorAt(line, "%d values under %d headings; put any value that contains %q in double quotes", len(record), len(h.headings), s.delimiter)
	}
	for c, place := range h.places {
		cell := ""
		if place >= 0 && place < len(record) {
			cell = record[place]
		}
		s.text[c] = append(s.text[c], cell)
	}
	s.lines = append(s.lines, line)
	return nil
}

var totalWords = []string{"total", "totals", "sum", "grand_total", "all"}

// dropTotals removes a last row that is called a total, and is one.
func (s *sheet) dropTotals() error {
	last := len(s.lines) - 1
	if last < 1 {
		return nil
	}
	named := false
	for c, values := range s.values {
		cell := s.text[c][last]
		switch {
		case cell == "":
		case values == nil:
			if !slices.Contains(totalWords, canonical(cell)) {
				return nil
			}
			named = true
		case !addsUp(values):
			return nil
		}
	}
	if named {
		s.reader.notice(s.path, "line %d is the total of the rows above it, and was left out", s.lines[last])
		s.lines = s.lines[:last]
	}
	return nil
}

// addsUp reports whether the last value is the sum of the others, to within their rounding.
func addsUp(values []float64) bool {
	sum, last := 0.0, len(values)-1
	for _, x := range values[:last] {
		sum += x
	}
	return math.Abs(sum-values[last]) <= 0.5+1e-3*math.Abs(sum)
}

// check refuses an empty id, or a number outside its column's rule.
func (s *sheet) check() error {
	if len(s.lines) == 0 {
		return fmt.Errorf("%s: it has a header but no rows; add the data", s.path)
	}
	for row, line := range s.lines {
		for c, column := range s.columns {
			cell, rule := s.text[c][row], column.numbers
			if column.lenient {
				continue
			}
			if cell == "" {
				return s.errorAt(line, "%s is empty; fill it in, or remove the row", column.names[0])
			}
			if rule != nil && !(s.values[c][row] >= rule.low && s.values[c][row] <= rule.high) {
				return s.errorAt(line, "%s is %.40q; %s", column.names[0], cell, rule.cure)
			}
		}
	}
	return nil
}

// unique refuses a row whose key is that of an earlier row.
func unique[K comparable](s *sheet, key func(row int) K, describe func(row int) string) error {
	seen := make(map[K]int, len(s.lines))
	for row, line := range s.lines {
		if earlier, ok := seen[key(row)]; ok {
			return s.errorAt(line, "%s is also on line %d; keep one of them", describe(row), earlier)
		}
		seen[key(row)] = line
	}
	return nil
}
