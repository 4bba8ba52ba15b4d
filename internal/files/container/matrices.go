package container

import (
	"fmt"
	"iter"
	"strconv"
	"strings"
)

// A cellWriter builds the page of a matrix that a modelling program wrote.
type cellWriter struct {
	*pageWriter
	lines []int
}

// newCellWriter takes the headings that follow origin, destination and value.
func newCellWriter(limit int64, others ...string) (*cellWriter, error) {
	w := &cellWriter{pageWriter: newPageWriter(limit), lines: []int{1}}
	return w, w.add(append([]string{"origin", "destination", "value"}, others...))
}

func (w *cellWriter) addCell(line int, origin, destination string, value float64, others ...string) error {
	w.lines = append(w.lines, line)
	return w.add(append([]string{origin, destination, Plain(value)}, others...))
}

func (w *cellWriter) matrix(name string) Page {
	p := w.page(name)
	p.Lines = w.lines
	return p
}

func adviceAt(line int, format string, args ...any) error {
	return AdviceError(fmt.Sprintf("line %d ", line) + fmt.Sprintf(format, args...))
}

func numberAt(line int, text string) (float64, error) {
	x, err := strconv.ParseFloat(strings.Replace(text, ",", ".", 1), 64)
	if err != nil {
		return 0, adviceAt(line, "has %.40q where a number belongs; correct it, or export the matrix again", text)
	}
	return x, nil
}

// filledLines yields those that are not empty, trimmed, with their numbers.
func filledLines(text string) iter.Seq2[int, string] {
	return func(yield func(int, string) bool) {
		number := 0
		for line := range strings.Lines(text) {
			number++
			line = strings.TrimSpace(line)
			if line != "" && !yield(number, line) {
				return
			}
		}
	}
}

// head is the part of a text in which its format must show.
func head(text string) string { return text[:min(len(text), 4096)] }
