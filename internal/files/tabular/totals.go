package tabular

import (
	"math"
	"slices"

	"github.com/odbayes/odbayes/internal/contract/wording"
	"github.com/odbayes/odbayes/internal/files/heading"
)

var totalWords = []string{
	"total", "totals", "grand_total", "sum", "all", "gesamt", "summe", "totaal", "totale", "suma", "somme", "合计", "合計",
}

// moreTotalWords say so only where the numbers bear them out.
var moreTotalWords = []string{
	"subtotal", "overall", "any", "insgesamt", "alle", "tous", "toutes", "ensemble", "todos", "todas", "totalt", "σ",
	"总计",
}

func isTotal(id string) bool {
	return len(id) < 16 && slices.Contains(totalWords, heading.Canonical(id))
}

// speaksOfTotal is true of "All stations", but also of "All Saints".
func speaksOfTotal(id string) bool {
	return slices.ContainsFunc(heading.Words(id), func(word string) bool {
		return slices.Contains(totalWords, word) || slices.Contains(moreTotalWords, word)
	})
}

// addsUp allows for rounding.
func addsUp(sum, total float64) bool { return math.Abs(sum-total) <= 0.5+1e-3*math.Abs(sum) }

// dropTotals removes the rows that sum others.
func (s *Sheet) dropTotals() error {
	if s.square != nil {
		s.dropMargins()
		return nil
	}
	if len(s.Columns) > 2 && s.Columns[2].square && s.Columns[2].additive {
		s.dropSubtotals()
		for s.dropSummingPlace() {
		}
	}
	for _, row := range []int{len(s.Lines) - 1, 0, s.largestRow()} {
		if len(s.Lines) < 2 || row < 0 || !s.calledTotal(row) {
			continue
		}
		if s.sumsOthers(row) {
			s.Reader.Notice(s.Path, "line %d is the total of the other rows, and was left out", s.Lines[row])
			s.Keep(func(other int) bool { return other != row })
			return nil
		}
	}
	for c, column := range s.Columns {
		if column.kind != PlaceIDs {
			continue
		}
		if row := slices.IndexFunc(distinct(s.Text[c]), isTotal); row >= 0 {
			row = slices.IndexFunc(s.Text[c], isTotal)
			s.Reader.Notice(s.Path,
				"%q on line %d is not the total of the other rows, and was read as a place; if it is none, remove it",
				s.Text[c][row], s.Lines[row])
			break
		}
	}
	return nil
}

// largestRow goes by the first column of numbers. It is −1 if there is none.
func (s *Sheet) largestRow() int {
	c := slices.IndexFunc(s.Values, func(values []float64) bool { return values != nil })
	largest, most := -1, math.Inf(-1)
	for row := 0; c >= 0 && row < len(s.Lines); row++ {
		if s.Values[c][row] > most {
			largest, most = row, s.Values[c][row]
		}
	}
	return largest
}

// dropSubtotals removes the rows that a pivot table adds: one end is empty, and the other is called a total.
func (s *Sheet) dropSubtotals() {
	isSubtotal := func(row int) bool {
		origin, destination := s.Text[0][row], s.Text[1][row]
		return (origin == "" || destination == "") && speaksOfTotal(origin+destination)
	}
	var lines []int
	for row, line := range s.Lines {
		if isSubtotal(row) {
			lines = append(lines, line)
		}
	}
	if len(lines) > 1 {
		s.Reader.Notice(s.Path, "%s from line %d on are totals, and were left out",
			wording.Count(len(lines), "row"), lines[0])
		s.Keep(func(row int) bool { return !isSubtotal(row) })
	}
}

// dropSummingPlace removes an origin or a destination whose rows sum those of the others, and reports whether it did.
// The largest value must be one of its own, so only that row's two ends are tried.
func (s *Sheet) dropSummingPlace() bool {
	largest := s.largestRow()
	for side := 0; side < 2 && largest >= 0; side++ {
		if label := s.Text[side][largest]; s.sumsPlaces(side, largest) {
			s.Reader.Notice(s.Path, "the rows whose %s is %.80q are totals of the others, and were left out",
				s.Columns[side].Names[0], label)
			s.Keep(func(row int) bool { return s.Text[side][row] != label })
			return true
		}
	}
	return false
}

// sumsPlaces allows a label that speaks of totals the gaps that noise and suppression leave. Any other must add up
// exactly, several times over.
func (s *Sheet) sumsPlaces(side, largest int) bool {
	const slack, fewestTotals = 0.15, 3
	label, other, values := s.Text[side][largest], s.Text[1-side], s.Values[2]
	called := speaksOfTotal(label)
	rest := 0.0
	for row, x := range values {
		if other[row] == other[largest] && s.Text[side][row] != label && !math.IsNaN(x) {
			rest += x
		}
	}
	if !called && (len(s.Columns) == 3 && !addsUp(rest, values[largest]) || rest < values[largest]-1) {
		return false
	}
	type tally struct{ total, rest, parts float64 }
	tallies := map[string]tally{}
	for row, x := range values {
		switch t := tallies[other[row]]; {
		case math.IsNaN(x):
		case s.Text[side][row] == label:
			tallies[other[row]] = tally{t.total + x, t.rest, t.parts}
		default:
			tallies[other[row]] = tally{t.total, t.rest + x, t.parts + min(math.Abs(x), 1)}
		}
	}
	var totals, gaps, telling float64
	for _, t := range tallies {
		if t.total == 0 && called {
			continue
		} else if !called && !addsUp(t.rest, t.total) {
			return false
		}
		totals += t.total
		gaps += math.Abs(t.total - t.rest)
		if t.parts >= 2 && t.total > 10 {
			telling++
		}
	}
	return totals > 0 && ((called && gaps <= slack*totals) || (!called && telling >= fewestTotals))
}

// calledTotal reports whether that is all that a row says, apart from its numbers.
func (s *Sheet) calledTotal(row int) (called bool) {
	for c, values := range s.Values {
		switch cell := s.Text[c][row]; {
		case isTotal(cell) || (values == nil && len(s.Lines) > 2 && speaksOfTotal(cell)):
			called = true
		case cell != "" && values == nil:
			return false
		}
	}
	return called
}

func (s *Sheet) sumsOthers(row int) bool {
	compared := false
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
		compared = true
		if !addsUp(sum, values[row]) {
			return false
		}
	}
	return compared || slices.ContainsFunc(s.Text, func(cells []string) bool { return isTotal(cells[row]) })
}

// dropMargins removes the totals around a square matrix.
// They are called so, or else come first or last, and add up.
func (s *Sheet) dropMargins() {
	if len(s.Lines) == 0 {
		return
	}
	margins := [2]map[string]bool{{}, {}}
	for side, labels := range s.square.labels {
		for k, label := range labels {
			outermost := (k == 0 || k == len(labels)-1) && len(labels) > 2
			if isTotal(label) || (outermost && (speaksOfTotal(label) || !slices.Contains(s.square.labels[1-side], label)) &&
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
		if total, given := totals[at]; !addsUp(sum, total) && (given || !speaksOfTotal(at)) {
			return false
		}
	}
	return most > 10
}
