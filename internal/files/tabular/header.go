package formats

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/odbayes/odbayes/internal/contract/wording"
)

const (
	// headerSearch is how many rows of titles may come before the header.
	headerSearch = 50
	delimiters   = ",;\t|"
)

// header is a row that holds some of the wanted headings.
type header struct {
	records  *csv.Reader // positioned after it
	headings []string
	// keys are the headings, squashed. One that the user gave to a column is empty.
	keys []string
	// places has each column's cells in a row. There are none if it is absent, and several if the user joins them.
	places [][]int
	mapped []bool
	// missing counts the required columns that are absent.
	missing int
	line    int
}

func (p page) records(delimiter rune) *csv.Reader {
	records := csv.NewReader(strings.NewReader(p.text))
	records.Comma, records.FieldsPerRecord, records.TrimLeadingSpace = delimiter, -1, delimiter != '\t'
	return records
}

// choose returns the page that the user named, or else the only one that has the columns.
func (r *Reader) choose(f *file, columns []column) (*sheet, error) {
	var names []string
	for _, p := range f.pages {
		names = append(names, p.name)
	}
	key, name := r.sheet()
	if k := findHeading(names, name); k >= 0 {
		r.use("sheet", key)
		return r.newSheet(f.path, f.pages[k], columns), nil
	} else if len(names) == 1 {
		return r.newSheet(f.path, f.pages[0], columns), nil
	}
	var fitting []*sheet
	for _, p := range f.pages {
		if s := r.newSheet(f.path, p, columns); s.fits() && squashed(p.name) == squashed(r.Input) {
			return s, nil
		} else if s.fits() {
			fitting = append(fitting, s)
		}
	}
	if len(fitting) != 1 {
		return nil, fmt.Errorf("%s: %d of its sheets (%s) have the columns %s; choose one with --sheet NAME, or --sheet %s=NAME if other inputs differ",
			f.path, len(fitting), strings.Join(names, ", "), required(columns), r.Input)
	}
	return fitting[0], nil
}

func (r *Reader) newSheet(path string, p page, columns []column) *sheet {
	s := &sheet{path: path, page: p, columns: columns, reader: r, text: make([][]string, len(columns))}
	if p.name != "" {
		s.path = fmt.Sprintf("%s, sheet %q", path, p.name)
	}
	if s.findHeader(); !s.fits() && len(columns) > 2 && columns[2].square {
		s.square = findSquare(p)
	}
	return s
}

func (s *sheet) fits() bool {
	return s.square != nil || (s.header.records != nil && s.header.missing == 0)
}

// findHeader tries each delimiter on the first rows, and keeps the best match.
func (s *sheet) findHeader() {
	for _, delimiter := range delimiters {
		records := s.page.records(delimiter)
		for range headerSearch {
			record, err := records.Read()
			if errors.Is(err, io.EOF) {
				break
			} else if err != nil {
				continue
			}
			line, _ := records.FieldPos(0)
			h, best := s.match(record), s.header
			if best.records == nil || h.missing < best.missing || (h.missing == best.missing && line == best.line && len(record) > len(best.headings)) {
				h.records, h.line = records, line
				s.header = h
			}
			if s.fits() {
				return
			}
		}
	}
}

func (s *sheet) match(record []string) header {
	h := header{headings: record, places: make([][]int, len(s.columns)), mapped: make([]bool, len(s.columns))}
	for _, heading := range record {
		h.keys = append(h.keys, squashed(heading))
	}
	for c, column := range s.columns {
		_, named := s.reader.mapping(column.names[0])
		h.places[c] = joinedHeadings(record, named, column.numbers == nil)
		for _, place := range h.places[c] {
			h.keys[place], h.mapped[c] = "", true
		}
	}
	for c, column := range s.columns {
		for _, name := range column.names {
			if place := slices.Index(h.keys, squashed(name)); place >= 0 && h.places[c] == nil && squashed(name) != "" {
				h.places[c] = []int{place}
			}
		}
		if h.places[c] == nil && !column.optional {
			h.missing++
		}
	}
	return h
}

// joinedHeadings finds a heading, or several with plus signs between them.
func joinedHeadings(headings []string, named string, joinable bool) (places []int) {
	if place := findHeading(headings, named); place >= 0 {
		return []int{place}
	}
	for part := range strings.SplitSeq(named, "+") {
		if places = append(places, findHeading(headings, part)); !joinable || places[len(places)-1] < 0 {
			return nil
		}
	}
	return places
}

func (s *sheet) checkHeader() error {
	h := s.header
	if h.records == nil {
		return fmt.Errorf("%s: it has no rows; it needs a header, with the columns that --help lists", s.path)
	}
	for c, column := range s.columns {
		switch key, _ := s.reader.mapping(column.names[0]); {
		case h.mapped[c]:
			s.reader.use("columns", key)
		case h.places[c] == nil && !column.optional:
			return s.noColumn(column.names[0])
		case h.places[c] == nil:
		case slices.Contains(h.keys[h.places[c][0]+1:], h.keys[h.places[c][0]]):
			return s.errorAt(h.line, "two columns are headed %q; rename one, or choose with --columns %s=HEADING", canonical(h.headings[h.places[c][0]]), column.names[0])
		case column.numbers != nil:
			s.noteRival(c)
		}
	}
	return nil
}

func (s *sheet) noColumn(name string) error {
	if slices.Contains(s.header.keys, squashed(name)) {
		return s.errorAt(s.header.line, "the column %q is empty; fill it in", name)
	}
	among, square := " among "+wording.List(s.header.headings), ""
	if s.columns[0].personal {
		among = ""
	} else if len(s.columns) > 2 && s.columns[2].square {
		square = ", or give a square matrix with the zones' ids along its top and side"
	}
	return s.errorAt(s.header.line, "there is no column %q%s; add it, or name its heading with --columns %s=HEADING%s", name, among, name, square)
}

// noteRival reports a choice between two headings, neither of which is the column's own name.
func (s *sheet) noteRival(c int) {
	h, names := s.header, s.columns[c].names
	chosen := h.places[c][0]
	for _, name := range names {
		if rival := slices.Index(h.keys, squashed(name)); rival >= 0 && rival != chosen && h.keys[chosen] != squashed(names[0]) {
			s.reader.notice(s.path, "%q was read as %s, and %q was not; choose with --columns %s=HEADING", h.headings[chosen], names[0], h.headings[rival], names[0])
		}
	}
}

// conditions returns the value that a row must have at each place.
func (s *sheet) conditions() map[int]string {
	wanted := map[int]string{}
	for _, key := range slices.Sorted(maps.Keys(s.reader.Where)) {
		if place := findHeading(s.header.headings, strings.TrimPrefix(key, s.reader.Input+".")); place >= 0 {
			wanted[place] = tidy(s.reader.Where[key])
			s.reader.use("where", key)
		}
	}
	return wanted
}

// unread returns the headings of the columns that were not asked for.
func (s *sheet) unread() (headings []string) {
	taken, conditions := slices.Concat(s.header.places...), s.conditions()
	for place, heading := range s.header.headings {
		if _, filters := conditions[place]; canonical(heading) != "" && !filters && !slices.Contains(taken, place) {
			headings = append(headings, canonical(heading))
		}
	}
	return headings
}
