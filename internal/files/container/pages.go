package container

import (
	"encoding/csv"
	"iter"
	"strings"
)

// A Page is a table as delimited text. Only a workbook has several, and names them.
type Page struct {
	Name, Text string
	// Typed means that its numbers were stored as such, and so have a decimal point.
	Typed bool
	// TNTP is the metadata of a file that was in that format.
	TNTP string
	// Lines, unless it is nil, has the line of the file that each of the text's came from.
	Lines []int
	// Merges lists a workbook's cells that span several rows.
	Merges []Merge
}

// pageWriter builds a typed page, with each row on a line of its own.
type pageWriter struct {
	text  strings.Builder
	rows  *csv.Writer
	limit int64
}

var oneLine = strings.NewReplacer("\r\n", " ", "\r", " ", "\n", " ")

func newPageWriter(limit int64) *pageWriter {
	w := &pageWriter{limit: limit}
	w.rows = csv.NewWriter(&w.text)
	return w
}

func (w *pageWriter) add(cells []string) error {
	for k, cell := range cells {
		cells[k] = oneLine.Replace(cell)
	}
	if err := w.rows.Write(cells); err != nil || int64(w.text.Len()) <= w.limit {
		return err
	}
	return errTooLarge
}

func (w *pageWriter) page(name string) Page {
	w.rows.Flush()
	return Page{Name: name, Text: Tidy(w.text.String()), Typed: true}
}

// Rewrite returns a page of other rows, each with the line that it came from.
// Its delimiter still hints at the decimal mark.
func (f *File) Rewrite(p Page, rows iter.Seq2[int, []string], delimiter rune) (Page, error) {
	w := newPageWriter(f.decoder.limit())
	w.rows.Comma = delimiter
	var lines []int
	err := f.decoder.guard(f.Path, func() error {
		for line, cells := range rows {
			lines = append(lines, line)
			if err := w.add(cells); err != nil {
				return err
			}
		}
		return nil
	})
	return Page{Name: p.Name, Text: w.page("").Text, Typed: p.Typed, Lines: lines}, err
}
