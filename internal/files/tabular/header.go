package tabular

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/odbayes/odbayes/internal/contract/wording"
	"github.com/odbayes/odbayes/internal/files/container"
	"github.com/odbayes/odbayes/internal/files/heading"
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
	// assumed means that the file has none.
	assumed bool
}

func recordsOf(p container.Page, delimiter rune) *csv.Reader {
	records := csv.NewReader(strings.NewReader(p.Text))
	records.Comma = delimiter
	records.FieldsPerRecord = -1
	records.TrimLeadingSpace = delimiter != '\t'
	return records
}

// choose returns the page that the user named, or else the only one that has the columns.
func (r *Reader) choose(f *container.File, columns []Column) (*Sheet, error) {
	var names []string
	for _, p := range f.Pages {
		names = append(names, p.Name)
	}
	key, name := r.sheetOption()
	if k := heading.Find(names, name); k >= 0 {
		r.use("sheet", key)
		return r.newSheet(f.Path, f.Pages[k], columns), nil
	} else if len(names) == 1 {
		return r.newSheet(f.Path, f.Pages[0], columns), nil
	}
	var fitting []*Sheet
	for _, p := range f.Pages {
		if s := r.newSheet(f.Path, p, columns); s.fits() && heading.Squashed(p.Name) == heading.Squashed(r.Input) {
			return s, nil
		} else if s.fits() {
			fitting = append(fitting, s)
		}
	}
	if len(fitting) != 1 {
		return nil, fmt.Errorf("%s: %d of its sheets (%s) have the columns %s; "+
			"choose one with --sheet NAME, or --sheet %s=NAME if other inputs differ",
			f.Path, len(fitting), strings.Join(names, ", "), required(columns), r.Input)
	}
	return fitting[0], nil
}

func (r *Reader) newSheet(path string, p container.Page, columns []Column) *Sheet {
	s := &Sheet{Path: path, Page: p, Columns: columns, Reader: r, Text: make([][]string, len(columns))}
	if p.Name != "" {
		s.Path = fmt.Sprintf("%s, sheet %q", path, p.Name)
	}
	if s.findLayout(delimiters) {
		return s
	}
	if blanks, could := withBlanks(p); could {
		other := *s
		other.Page, other.header = blanks, header{}
		if other.findLayout(" ") && other.rowsAreEven() {
			return &other
		}
	}
	return s
}

// findLayout looks for a header, for a list that has none, and for a square matrix.
func (s *Sheet) findLayout(among string) bool {
	s.findHeader(among)
	if !s.fits() && !s.assumeHeader(among) && len(s.Columns) > 2 && s.Columns[2].square {
		s.square = findSquare(s.Page, among, s.Reader.SquareRows != "")
	}
	return s.fits()
}

// rowsAreEven tells a header that is parted by blanks from a title that happens to hold its words.
func (s *Sheet) rowsAreEven() bool {
	rows := firstRows(s.Page, ' ')
	return s.square != nil || (len(rows) > 1 && len(rows[len(rows)-1]) == len(s.header.headings))
}

func (s *Sheet) fits() bool {
	return s.square != nil || (s.header.records != nil && s.header.missing == 0)
}

// findHeader tries each delimiter on the first rows, and keeps the best match.
func (s *Sheet) findHeader(among string) {
	for _, delimiter := range among {
		records := recordsOf(s.Page, delimiter)
		for range headerSearch {
			record, err := records.Read()
			if errors.Is(err, io.EOF) {
				break
			} else if err != nil {
				continue
			}
			line, _ := records.FieldPos(0)
			h, best := s.match(record), s.header
			if best.records == nil || h.missing < best.missing ||
				(h.missing == best.missing && line == best.line && len(record) > len(best.headings)) {
				h.records, h.line = records, line
				s.header = h
			}
			if s.fits() {
				return
			}
		}
	}
}

func (s *Sheet) match(record []string) header {
	h := header{headings: record, places: make([][]int, len(s.Columns)), mapped: make([]bool, len(s.Columns))}
	for _, cell := range record {
		h.keys = append(h.keys, heading.Squashed(cell))
	}
	for c, column := range s.Columns {
		_, named := s.Reader.mapping(column.Names[0])
		h.places[c] = joinedHeadings(record, named, column.Numbers == nil || column.additive)
		for _, place := range h.places[c] {
			h.keys[place], h.mapped[c] = "", true
		}
	}
	for c, column := range s.Columns {
		for _, name := range column.Names {
			if place := slices.Index(h.keys, heading.Squashed(name)); place >= 0 && h.places[c] == nil &&
				heading.Squashed(name) != "" {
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
	if place := heading.Find(headings, named); place >= 0 {
		return []int{place}
	}
	for part := range strings.SplitSeq(named, "+") {
		places = append(places, heading.Find(headings, part))
		if !joinable || places[len(places)-1] < 0 {
			return nil
		}
	}
	return places
}

func (s *Sheet) checkHeader() error {
	h := s.header
	if h.records == nil {
		return fmt.Errorf("%s: it has no rows; it needs a header, with the columns that --help lists", s.Path)
	}
	if h.assumed {
		s.Reader.Notice(s.Path, "it has no header, so its columns were read as %s; if they are not, add a header",
			strings.Join(h.headings, ", "))
	}
	for c, column := range s.Columns {
		switch key, _ := s.Reader.mapping(column.Names[0]); {
		case h.mapped[c]:
			s.Reader.use("columns", key)
		case h.places[c] == nil && !column.optional:
			return s.NoColumn(column.Names[0])
		case h.places[c] == nil:
		case slices.Contains(h.keys[h.places[c][0]+1:], h.keys[h.places[c][0]]):
			return s.ErrorAt(h.line, "two columns are headed %q; rename one, or choose with --columns %s=HEADING",
				heading.Canonical(h.headings[h.places[c][0]]), column.Names[0])
		case column.Numbers != nil:
			s.noteRival(c)
		}
	}
	return nil
}

// NoColumn is the error for a column that is needed, and is absent or empty.
func (s *Sheet) NoColumn(name string) error {
	c := slices.IndexFunc(s.Columns, func(c Column) bool { return c.Names[0] == name })
	if c >= 0 && s.header.places[c] != nil {
		return s.ErrorAt(s.header.line, "the column %q is empty; fill it in", name)
	}
	among, square := " among "+wording.List(s.header.headings), ""
	if s.Columns[0].personal {
		among = ""
	} else if len(s.Columns) > 2 && s.Columns[2].square {
		square = ", or give a square matrix with the zones' ids along its top and side (with --square-rows, if it is one)"
	}
	return s.ErrorAt(s.header.line, "there is no column %q%s; add it, or name its heading with --columns %s=HEADING%s",
		name, among, name, square)
}

// noteRival reports a choice between two headings, neither of which is the column's own name.
func (s *Sheet) noteRival(c int) {
	h, names := s.header, s.Columns[c].Names
	chosen := h.places[c][0]
	for _, name := range names {
		if rival := slices.Index(h.keys, heading.Squashed(name)); rival >= 0 && rival != chosen &&
			h.keys[chosen] != heading.Squashed(names[0]) {
			s.Reader.Notice(s.Path, "%q was read as %s, and %q was not; choose with --columns %s=HEADING",
				h.headings[chosen], names[0], h.headings[rival], names[0])
		}
	}
}

// conditions returns, for each place, the values of which a row must have one.
func (s *Sheet) conditions() map[int][]string {
	wanted := map[int][]string{}
	for _, key := range slices.Sorted(maps.Keys(s.Reader.Where)) {
		if place := heading.Find(s.header.headings, strings.TrimPrefix(key, s.Reader.Input+".")); place >= 0 {
			wanted[place] = append(wanted[place], strings.Split(container.Tidy(s.Reader.Where[key]), "\n")...)
			s.Reader.use("where", key)
		}
	}
	return wanted
}
