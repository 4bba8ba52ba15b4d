package tabular

import (
	"regexp"
	"slices"
	"strings"

	"github.com/odbayes/odbayes/internal/files/container"
)

// closingSemicolon ends each line of a TNTP table.
var closingSemicolon = regexp.MustCompile(`(?m)[ ;]+$`)

// withBlanks rewrites a page whose columns are parted by runs of blanks, so that a space is its delimiter.
// It is false if the page plainly is not such a one.
func withBlanks(p container.Page) (container.Page, bool) {
	text := strings.TrimSpace(p.Text)
	last := text[strings.LastIndexByte(text, '\n')+1:]
	if p.Typed || len(strings.Fields(last)) < 2 || strings.ContainsAny(strings.TrimSuffix(last, ";"), ";|") ||
		strings.Count(last, ",") >= len(strings.Fields(last)) {
		return p, false
	}
	p.Text = closingSemicolon.ReplaceAllString(strings.ReplaceAll(p.Text, "\t", " "), "")
	return p, true
}

// firstRows returns a few that are neither empty nor comments.
func firstRows(p container.Page, delimiter rune) (rows [][]string) {
	records := recordsOf(p, delimiter)
	for len(rows) < sampleSize {
		row, err := records.Read()
		if err != nil {
			break
		}
		if trim(row) > 0 && !strings.HasPrefix(row[0], "#") {
			for row[len(row)-1] == "" {
				row = row[:len(row)-1]
			}
			rows = append(rows, row)
		}
	}
	return rows
}

// assumeHeader reads three columns with no header as the first three that are wanted, where those allow it.
func (s *Sheet) assumeHeader(among string) bool {
	const width = 3
	if len(s.Columns) < width || (!s.Columns[2].square && !s.Columns[2].positional) {
		return false
	}
	for _, delimiter := range among {
		rows := firstRows(s.Page, delimiter)
		if len(rows) < 2 || slices.ContainsFunc(rows, func(row []string) bool { return len(row) != width }) ||
			!s.startsWithData(rows) {
			continue
		}
		s.header = header{records: recordsOf(s.Page, delimiter), places: make([][]int, len(s.Columns)), assumed: true}
		s.header.mapped = make([]bool, len(s.Columns))
		for c := range width {
			s.header.headings = append(s.header.headings, s.Columns[c].Names[0])
			s.header.places[c] = []int{c}
		}
		s.header.keys = slices.Clone(s.header.headings)
		return true
	}
	return false
}

// startsWithData tells a first row of data from the top of a small square matrix.
func (s *Sheet) startsWithData(rows [][]string) bool {
	first := rows[0]
	switch {
	case first[0] == "" || !IsNumber(first[2]):
		return false
	case s.Columns[1].Numbers != nil:
		return IsNumber(first[1])
	case IsNumber(first[0]):
		return len(rows) != len(first) || isList(rows)
	}
	return isWord(first[1]) && !isTotal(first[1])
}
