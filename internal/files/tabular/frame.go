package tabular

import (
	"cmp"
	"slices"
)

// A frame is the rows of a square matrix, its header first. Modelling programs put names and totals beside the ids.
type frame struct {
	rows  [][]string
	lines []int
}

// unlabelled names a row or a column of numbers that has no id, which is then left out as a total.
const unlabelled = "Total"

func looseSet(ids []string) map[string]bool {
	set := make(map[string]bool, len(ids))
	for _, id := range ids {
		set[Loose(id)] = id != ""
	}
	return set
}

func (f frame) column(place int) (cells []string) {
	for _, row := range f.rows[1:] {
		cells = append(cells, cellAt(row, place))
	}
	return cells
}

// idColumn finds the one that repeats most of the header's ids, among the first few and the last.
// It is −1 if none does.
func (f frame) idColumn() int {
	top := f.rows[0]
	headed := looseSet(top)
	for _, place := range []int{0, 1, 2, len(top) - 1, len(top) - 2} {
		if place < 0 || place >= len(top) {
			continue
		}
		cells := f.column(place)
		ids, shared := looseSet(cells), 0
		for id, filled := range ids {
			if filled && headed[id] {
				shared++
			}
		}
		if shared >= 2 && 2*shared >= len(top)-1 && 2*shared >= len(cells) && !ids[Loose(top[place])] &&
			!IsNumber(top[place]) {
			return place
		}
	}
	return -1
}

// areNames reports whether some cells have words, and no number.
func areNames(cells []string) bool {
	return slices.ContainsFunc(cells, isWord) && !slices.ContainsFunc(cells, IsNumber)
}

// stripped has the ids first, and no names. It is false if the frame has no ids, or needs no change.
func (f frame) stripped() (frame, bool) {
	idPlace := f.idColumn()
	if idPlace < 0 {
		return f, false
	}
	top, ids := f.rows[0], looseSet(f.column(idPlace))
	places, header := []int{idPlace}, []string{top[idPlace]}
	for place, label := range top {
		if place != idPlace && (ids[Loose(label)] || slices.ContainsFunc(f.column(place), IsNumber) ||
			(label != "" && !areNames(f.column(place)))) {
			places = append(places, place)
			header = append(header, cmp.Or(label, unlabelled))
		}
	}
	headed := looseSet(top)
	bare := frame{rows: [][]string{header}, lines: f.lines[:1:1]}
	changed := !slices.Equal(header, top)
	for k, row := range f.rows[1:] {
		cells := make([]string, len(places))
		for c, place := range places {
			cells[c] = cellAt(row, place)
		}
		if len(row) > len(top) {
			return f, false
		} else if !headed[Loose(cells[0])] && areNames(cells[2:]) {
			changed = true
			continue
		}
		changed = changed || cells[0] == ""
		cells[0] = cmp.Or(cells[0], unlabelled)
		bare.rows = append(bare.rows, cells)
		bare.lines = append(bare.lines, f.lines[k+1])
	}
	return bare, changed && len(bare.rows) > 1
}

// isList reports whether two neighbouring columns of a narrow table hold pairs of the same ids, each pair once.
func isList(rows [][]string) bool {
	const widest = 6
	if len(rows[0]) > widest {
		return false
	}
	for c := 0; c < 2 && c+2 < len(rows[0]); c++ {
		origins := map[string]bool{}
		destinations := map[string]bool{}
		pairs := map[[2]string]bool{}
		for _, row := range rows {
			origin, destination := cellAt(row, c), cellAt(row, c+1)
			origins[origin] = true
			destinations[destination] = true
			pairs[[2]string{origin, destination}] = true
		}
		shared := 0
		for id := range destinations {
			if origins[id] && !IsAbsent(id) {
				shared++
			}
		}
		repeating := 3*max(len(origins), len(destinations)) <= 2*len(rows) && len(rows) >= len(rows[0])
		if len(pairs) == len(rows) && 2*shared >= len(destinations) && (repeating || (c == 0 && isWord(rows[0][1]))) {
			return true
		}
	}
	return false
}
