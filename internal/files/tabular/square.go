package tabular

import (
	"encoding/csv"
	"errors"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/odbayes/odbayes/internal/files/container"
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
	// shared means that its sides have ids in common, and named that it had more than ids beside its values.
	shared, named bool
}

// IsNumber reports whether a cell is one, with either decimal mark.
func IsNumber(cell string) bool {
	return !math.IsNaN(parseNumber(cell, '.')) || !math.IsNaN(parseNumber(cell, ','))
}

// findSquare is nil if the page is not one. Ids that both sides share are a surer sign than a corner's words.
// If the user has stated that it is one, it may look like a list.
func findSquare(p container.Page, among string, stated bool) *square {
	var labelled *square
	for _, delimiter := range among {
		rows, lines := filledRows(recordsOf(p, delimiter))
		for k := range min(len(rows)-1, headerSearch) {
			if len(rows[k]) < 2 {
				continue
			}
			f, named := frame{rows[k:], lines[k:]}.stripped()
			if !named {
				f = frame{rows[k:], lines[k:]}
			}
			q := newSquare(f.rows[0], f.rows[1:])
			if labelled == nil && !stated && len(f.rows[0]) > 2 && isList(f.rows[1:]) {
				return nil
			} else if q == nil {
				continue
			}
			q.delimiter, q.line, q.lines, q.named = delimiter, lines[k], f.lines[1:], named
			if k > 0 {
				q.above = rows[k-1]
			}
			// A row of names may stand just above the ids.
			if q.shared && (labelled == nil || lines[k] == labelled.line+1 &&
				slices.ContainsFunc(labelled.labels[1], isWord) && len(looseSet(q.labels[1])) == len(q.labels[1])) {
				return q
			} else if labelled != nil {
				return labelled
			}
			labelled = q
		}
		if labelled != nil {
			break
		}
	}
	return labelled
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
	q.shared = 2*shared >= min(len(columns), len(sides))
	if q.shared ||
		(labelled && len(sides) == len(rows) && len(rows[0]) > 1 && !slices.ContainsFunc(rows[0][1:], isWord)) {
		return q
	}
	return nil
}

func isWord(cell string) bool { return !IsNumber(cell) && !IsAbsent(cell) }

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
	if q.named {
		s.Reader.Notice(s.Path, "it was read as a square matrix by its ids, without any names beside them")
	}
	marked, onDiagonal := 0, true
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
			} else if cell != "" && !IsDash(cell) {
				marked++
				onDiagonal = onDiagonal && row[0] == q.labels[1][column]
			}
		}
	}
	if marked > 0 && (!onDiagonal || 2*marked <= len(q.rows)) {
		s.Reader.Notice(s.Path, "cells that say that they have no value were taken as not listed: %d", marked)
	}
	q.rows = nil
	return s.orient()
}
