package tabular

import (
	"slices"
	"strings"

	"github.com/odbayes/odbayes/internal/contract/wording"
)

// AddUp adds the amounts of rows that have the same ids, if other columns tell those rows apart, as a kind of ticket
// does. It reports whether it did. Rows that nothing tells apart may be copies, and are left for the caller to refuse.
func (s *Sheet) AddUp(ids []int, amounts ...int) bool {
	if slices.ContainsFunc(amounts, func(c int) bool { return !s.Columns[c].additive }) {
		return false
	}
	groups, count := s.group(ids)
	if count == len(s.Lines) {
		return false
	}
	headings, parts := s.separators(groups)
	if headings == nil {
		return false
	}
	// A row for all the parts stands for its group, unless the parts are there too.
	isWhole := func(row int) bool {
		return slices.ContainsFunc(parts, func(cells []string) bool { return speaksOfTotal(cells[row]) })
	}
	hasParts := make([]bool, count)
	firsts := slices.Repeat([]int{-1}, count)
	rows := len(s.Lines)
	for row, group := range groups {
		hasParts[group] = hasParts[group] || !isWhole(row)
	}
	for row, group := range groups {
		switch first := firsts[group]; {
		case isWhole(row) && (hasParts[group] || first >= 0):
		case first < 0:
			firsts[group] = row
		default:
			s.addInto(first, row, amounts)
		}
	}
	s.Keep(func(row int) bool { return firsts[groups[row]] == row })
	s.Reader.Notice(s.Path, "rows that differ only in %s were added, but for any that are their total, so %s became %s; "+
		"to read only some, pass --where HEADING=VALUE", wording.List(headings), wording.Count(rows, "row"),
		wording.Number(count))
	return true
}

// addInto gives a sum the text of any part that is no number, since the sum is then none either.
func (s *Sheet) addInto(sum, row int, amounts []int) {
	for _, c := range amounts {
		s.Values[c][sum] += s.Values[c][row]
		if !s.Columns[c].Numbers.Admits(s.Values[c][row]) {
			s.Text[c][sum], s.Values[c][sum] = s.Text[c][row], s.Values[c][row]
		}
	}
}

// group numbers the rows by their cells in some columns.
func (s *Sheet) group(columns []int) (groups []int, count int) {
	groups = make([]int, len(s.Lines))
	for _, c := range columns {
		groups, count = refine(groups, s.Text[c])
	}
	return groups, count
}

// refine splits groups by one more column.
func refine(groups []int, cells []string) (finer []int, count int) {
	type key struct {
		group int
		cell  string
	}
	numbers := map[key]int{}
	for row, group := range groups {
		number, seen := numbers[key{group, cells[row]}]
		if !seen {
			number = len(numbers)
			numbers[key{group, cells[row]}] = number
		}
		finer = append(finer, number)
	}
	return finer, len(numbers)
}

// separators finds unread columns that together tell apart all the rows of each group, the coarsest first.
// One that is new on every row is a row number or a measure, and does not count.
func (s *Sheet) separators(groups []int) (headings []string, parts [][]string) {
	extras := s.Extras()
	columns := s.CellsOf(extras...)
	kinds, order := make([]int, len(extras)), make([]int, len(extras))
	for k, cells := range columns {
		_, kinds[k] = refine(make([]int, len(cells)), cells)
		order[k] = k
	}
	slices.SortStableFunc(order, func(a, b int) int { return kinds[a] - kinds[b] })
	count := slices.Max(groups) + 1
	for _, k := range order {
		if kinds[k] == len(groups) && extras[k].All(IsNumber) || len(columns[k]) != len(groups) {
			continue
		}
		if finer, n := refine(groups, columns[k]); n > count {
			groups, count = finer, n
			headings = append(headings, extras[k].Heading)
			parts = append(parts, columns[k])
		}
	}
	if count < len(groups) {
		return nil, nil
	}
	return headings, parts
}

// plus parts the cells of columns of amounts that the user joined.
const plus = " + "

// sumOfParts is NaN if a part is no number, or all are absent.
func (s *Sheet) sumOfParts(cell string, decimal byte) float64 {
	sum := 0.0
	for part := range strings.SplitSeq(cell, plus) {
		x := s.number(part, decimal)
		if x < 0 {
			return x // a code, or a mistake
		}
		sum += x
	}
	return sum
}
