package tabular

import (
	"encoding/csv"
	"errors"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/odbayes/odbayes/internal/files/container"
	"github.com/odbayes/odbayes/internal/files/heading"
)

// square is a matrix with its zones along the top and the side.
type square struct {
	delimiter rune
	// above is the row before the header, and rows are those after it. They start at the column of ids.
	above []string
	rows  [][]string
	lines []int
	// labels are those of the rows, and of the columns.
	labels     [2][]string
	corner     string
	line       int
	transposed bool
}

// IsNumber reports whether a cell is one, with either decimal mark.
func IsNumber(cell string) bool {
	return !math.IsNaN(parseNumber(cell, '.')) || !math.IsNaN(parseNumber(cell, ','))
}

// findSquare is nil if the page is not one.
func findSquare(p container.Page) *square {
	for _, delimiter := range delimiters {
		rows, lines := filledRows(recordsOf(p, delimiter))
		for k := range min(len(rows)-1, headerSearch) {
			if q := newSquare(rows[k], rows[k+1:]); q != nil {
				q.delimiter, q.line, q.lines = delimiter, lines[k], lines[k+1:]
				if k > 0 {
					q.above = rows[k-1]
				}
				return q
			}
		}
	}
	return nil
}

// filledRows leaves out empty rows, comments, empty cells at the ends of rows, and the empty columns
// on the left of a table. It is nil if the quotes are wrong for this delimiter.
func filledRows(records *csv.Reader) (rows [][]string, lines []int) {
	indent := math.MaxInt
	for {
		row, err := records.Read()
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil && len(rows) > headerSearch {
			return nil, nil
		} else if err != nil {
			rows, lines = nil, nil // so far they were titles
			continue
		}
		filled := trim(row)
		if filled == 0 || (filled == 1 && strings.HasPrefix(row[0], "#")) {
			continue
		}
		for row[len(row)-1] == "" {
			row = row[:len(row)-1]
		}
		if filled > 1 {
			indent = min(indent, slices.IndexFunc(row, func(cell string) bool { return cell != "" }))
		}
		line, _ := records.FieldPos(0)
		rows = append(rows, row)
		lines = append(lines, line)
	}
	for k, row := range rows {
		rows[k] = row[min(indent, len(row)-1):]
	}
	return rows, lines
}

// newSquare must not take a list with unknown headings for a matrix, nor a matrix that has no ids.
func newSquare(top []string, rows [][]string) *square {
	q := &square{corner: top[0], rows: rows}
	for _, row := range rows {
		q.labels[0] = append(q.labels[0], row[0])
	}
	q.labels[1] = top[1:]
	if len(rows[0]) == len(top)+1 && top[0] == rows[0][0] {
		q.corner, q.labels[1] = "", top // as R writes it
	}
	columns := q.labels[1]
	if len(columns) < 2 || slices.Contains(columns, "") || IsNumber(q.corner) || rows[0][0] == "" ||
		len(rows[0]) > len(columns)+1 {
		return nil
	}
	sides, shared := map[string]bool{}, 0
	for _, label := range q.labels[0] {
		sides[Loose(label)] = true
	}
	for _, label := range columns {
		if sides[Loose(label)] {
			shared++
		}
	}
	numbered := !slices.ContainsFunc(columns, func(label string) bool { return !IsNumber(label) && !isTotal(label) })
	labelled := q.corner == "" || len(directions(q.corner)) == 2 || (numbered && len(directions(q.corner)) == 1)
	if 2*shared >= min(len(columns), len(sides)) ||
		(labelled && len(sides) == len(rows) && len(rows[0]) > 1 && !slices.ContainsFunc(rows[0][1:], isWord)) {
		return q
	}
	return nil
}

func isWord(cell string) bool { return !IsNumber(cell) && !IsAbsent(cell) }

const fromSide, toSide = "origins", "destinations"

var directionWords = map[string]string{
	"o":            fromSide,
	"from":         fromSide,
	"orig":         fromSide,
	"origin":       fromSide,
	"origins":      fromSide,
	"entry":        fromSide,
	"boarding":     fromSide,
	"d":            toSide,
	"to":           toSide,
	"dest":         toSide,
	"destination":  toSide,
	"destinations": toSide,
	"exit":         toSide,
	"alighting":    toSide,
}

// directions lists the sides that some text speaks of, in order.
func directions(texts ...string) (sides []string) {
	for _, word := range heading.Words(strings.Join(texts, " ")) {
		if side, ok := directionWords[word]; ok {
			sides = append(sides, side)
		}
	}
	return slices.Compact(sides)
}

// orient takes rows for origins, unless the words around the corner say otherwise.
func (s *Sheet) orient() error {
	q := s.square
	said := directions(q.corner)
	if len(said) < 2 && len(q.above) > 1 && len(directions(q.above[1:]...)) == 1 {
		if len(said) == 0 {
			said = directions(q.above[0])
		}
		if across := directions(q.above[1:]...)[0]; len(said) > 0 {
			said = []string{said[0], across}
		} else if across == fromSide {
			said = []string{toSide}
		}
	}
	switch {
	case s.Reader.SquareRows != "":
		q.transposed = s.Reader.SquareRows == toSide
	case slices.Equal(said, []string{toSide, fromSide}):
		q.transposed = true
		s.Reader.Notice(s.Path,
			"by its headings the rows are destinations, and so it was read; if not, pass --square-rows origins")
	case len(said) > 0 && (said[0] == toSide || slices.Contains(said[1:], fromSide)):
		return s.ErrorAt(q.line,
			"its headings leave it unclear whether the rows are origins; "+
				"pass --square-rows origins or --square-rows destinations")
	}
	return nil
}

// splitSquare lists the cells as rows, columns and values. One that is absent is left out.
func (s *Sheet) splitSquare() error {
	q := s.square
	s.delimiter = q.delimiter
	var sides Spellings
	sides.match(new(Reader), "", slices.Clone(q.labels[0]))
	top := slices.Clone(q.labels[1])
	sides.match(new(Reader), "", q.labels[1])
	if !slices.Equal(top, q.labels[1]) {
		s.Reader.Notice(s.Path,
			"some ids along its top are spelled otherwise than down its side, and were taken as the same")
	}
	for k, row := range q.rows {
		switch {
		case len(row) > len(q.labels[1])+1:
			return s.ErrorAt(q.lines[k], "%d values under %d zones; give each column a heading", len(row)-1, len(q.labels[1]))
		case len(row) == 1 && !slices.Contains(q.labels[1], row[0]):
			s.Reader.Notice(s.Path, "line %d has no values, and was left out", q.lines[k])
			q.labels[0] = slices.DeleteFunc(q.labels[0], func(label string) bool { return label == row[0] })
		}
		for column, cell := range row[1:] {
			if !IsAbsent(cell) {
				s.add(q.lines[k], row[0], q.labels[1][column], cell)
			}
		}
	}
	q.rows = nil
	return s.orient()
}
