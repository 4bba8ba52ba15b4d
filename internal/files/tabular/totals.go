package formats

import (
	"math"
	"slices"
)

var totalWords = []string{"total", "totals", "grand_total", "sum", "all", "gesamt", "summe", "totaal", "totale", "suma", "somme", "合计", "合計"}

func isTotal(id string) bool { return len(id) < 16 && slices.Contains(totalWords, canonical(id)) }

// addsUp allows for rounding.
func addsUp(sum, total float64) bool { return math.Abs(sum-total) <= 0.5+1e-3*math.Abs(sum) }

// dropTotals removes a first or last row that is called a total, and is one.
func (s *sheet) dropTotals() error {
	if s.square != nil {
		s.dropMargins()
		return nil
	}
	for _, row := range []int{len(s.lines) - 1, 0} {
		if len(s.lines) < 2 || !s.calledTotal(row) {
			continue
		}
		if s.sumsOthers(row) {
			s.reader.notice(s.path, "line %d is the total of the other rows, and was left out", s.lines[row])
			s.keep(func(other int) bool { return other != row })
			return nil
		}
	}
	for c, column := range s.columns {
		if row := slices.IndexFunc(s.text[c], isTotal); column.place && row >= 0 {
			s.reader.notice(s.path, "%q on line %d is not the total of the other rows, and was read as a place; if it is none, remove it", s.text[c][row], s.lines[row])
			break
		}
	}
	return nil
}

// calledTotal reports whether that is all that a row says, apart from its numbers.
func (s *sheet) calledTotal(row int) (called bool) {
	for c, values := range s.values {
		switch cell := s.text[c][row]; {
		case isTotal(cell):
			called = true
		case cell != "" && values == nil:
			return false
		}
	}
	return called
}

func (s *sheet) sumsOthers(row int) bool {
	for _, values := range s.values {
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

// dropMargins removes the totals around a square matrix. They are called so, or else come last, add up, and are no zone.
func (s *sheet) dropMargins() {
	if len(s.lines) == 0 {
		return
	}
	margins := [2]map[string]bool{{}, {}}
	for side, labels := range s.square.labels {
		for k, label := range labels {
			if isTotal(label) || (k == len(labels)-1 && k > 1 && !slices.Contains(s.square.labels[1-side], label) && s.sumsAcross(side, label)) {
				margins[side][label] = true
				s.reader.notice(s.path, "the %s %q holds totals, and was left out", []string{"row", "column"}[side], label)
			}
		}
	}
	s.keep(func(row int) bool { return !margins[0][s.text[0][row]] && !margins[1][s.text[1][row]] })
	if s.square.transposed {
		s.text[0], s.text[1] = s.text[1], s.text[0]
	}
}

// sumsAcross reports whether a row (side 0) or a column (side 1) is the sum of the others, which are not all zero.
func (s *sheet) sumsAcross(side int, label string) bool {
	sums, totals, most := map[string]float64{}, map[string]float64{}, 0.0
	for row, x := range s.values[2] {
		if at := s.text[1-side][row]; s.text[side][row] == label {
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
