package tabular

import (
	"math"
	"slices"

	"github.com/odbayes/odbayes/internal/files/heading"
)

var totalWords = []string{
	"total", "totals", "grand_total", "sum", "all", "gesamt", "summe", "totaal", "totale", "suma", "somme", "合计", "合計",
}

func isTotal(id string) bool {
	return len(id) < 16 && slices.Contains(totalWords, heading.Canonical(id))
}

// addsUp allows for rounding.
func addsUp(sum, total float64) bool { return math.Abs(sum-total) <= 0.5+1e-3*math.Abs(sum) }

// dropTotals removes a first or last row that is called a total, and is one.
func (s *Sheet) dropTotals() error {
	if s.square != nil {
		s.dropMargins()
		return nil
	}
	for _, row := range []int{len(s.Lines) - 1, 0} {
		if len(s.Lines) < 2 || !s.calledTotal(row) {
			continue
		}
		if s.sumsOthers(row) {
			s.Reader.Notice(s.Path, "line %d is the total of the other rows, and was left out", s.Lines[row])
			s.Keep(func(other int) bool { return other != row })
			return nil
		}
	}
	for c, column := range s.Columns {
		if row := slices.IndexFunc(s.Text[c], isTotal); column.place && row >= 0 {
			s.Reader.Notice(s.Path,
				"%q on line %d is not the total of the other rows, and was read as a place; if it is none, remove it",
				s.Text[c][row], s.Lines[row])
			break
		}
	}
	return nil
}

// calledTotal reports whether that is all that a row says, apart from its numbers.
func (s *Sheet) calledTotal(row int) (called bool) {
	for c, values := range s.Values {
		switch cell := s.Text[c][row]; {
		case isTotal(cell):
			called = true
		case cell != "" && values == nil:
			return false
		}
	}
	return called
}

func (s *Sheet) sumsOthers(row int) bool {
	for _, values := range s.Values {
		if values == nil || math.IsNaN(values[row]) {
			continue
		}
		sum := 0.0
		for other, x := range values {
			if other != row && !math.IsNaN(x) {
				sum += x
			}
		}
		if !addsUp(sum, values[row]) {
			return false
		}
	}
	return true
}

// dropMargins removes the totals around a square matrix.
// They are called so, or else come last, add up, and are no zone.
func (s *Sheet) dropMargins() {
	if len(s.Lines) == 0 {
		return
	}
	margins := [2]map[string]bool{{}, {}}
	for side, labels := range s.square.labels {
		for k, label := range labels {
			if isTotal(label) || (k == len(labels)-1 && k > 1 && !slices.Contains(s.square.labels[1-side], label) &&
				s.sumsAcross(side, label)) {
				margins[side][label] = true
				s.Reader.Notice(s.Path, "the %s %q holds totals, and was left out", []string{"row", "column"}[side], label)
			}
		}
	}
	s.Keep(func(row int) bool { return !margins[0][s.Text[0][row]] && !margins[1][s.Text[1][row]] })
	if s.square.transposed {
		s.Text[0], s.Text[1] = s.Text[1], s.Text[0]
	}
}

// sumsAcross reports whether a row (side 0) or a column (side 1) is the sum of the others, which are not all zero.
func (s *Sheet) sumsAcross(side int, label string) bool {
	sums, totals, most := map[string]float64{}, map[string]float64{}, 0.0
	for row, x := range s.Values[2] {
		if at := s.Text[1-side][row]; s.Text[side][row] == label {
			totals[at], most = x, max(most, x)
		} else {
			sums[at] += x
		}
	}
	for at, sum := range sums {
		if !addsUp(sum, totals[at]) {
			return false
		}
	}
	return most > 10
}
