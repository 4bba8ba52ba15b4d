package roads

import (
	"slices"
	"strings"

	"github.com/odbayes/odbayes/internal/files/heading"
	"github.com/odbayes/odbayes/internal/files/tabular"
)

// A way says in which directions a row's link can be taken.
type way int

const (
	forward way = iota + 1
	reversed
	bothWays
)

// backwards has an entry for each link of the row, which is true if that runs against the row.
func (w way) backwards() []bool {
	if w == bothWays {
		return []bool{false, true}
	}
	return []bool{w == reversed}
}

// wayCodes are those of AequilibraE, TransCAD, OpenStreetMap and the usual GIS layers, as squashed headings.
var wayCodes = map[string]way{
	"": forward, "1": forward, "ab": forward, "ft": forward, "f": forward, "forward": forward, "oneway": forward,
	"ba": reversed, "tf": reversed, "t": reversed, "reverse": reversed, "reversed": reversed, "backward": reversed,
	"0": bothWays, "b": bothWays, "both": bothWays, "bothways": bothWays, "twoway": bothWays, "bidirectional": bothWays,
}

// wayOf is 0 for a cell that is not understood.
func wayOf(column int, cell string) way {
	truth, known := tabular.Truth(cell)
	switch {
	case strings.HasPrefix(cell, "-1"):
		return reversed
	case known && column != linkDirection && truth == (column == linkTwoWay):
		return bothWays
	case known && column != linkDirection:
		return forward
	}
	return wayCodes[heading.Squashed(strings.TrimSuffix(cell, ".0"))]
}

// waysOf goes by the first column that gives them.
func waysOf(s *tabular.Sheet) []way {
	ways := slices.Repeat([]way{forward}, len(s.Lines))
	columns := []int{linkDirected, linkDirection, linkOneWay, linkTwoWay}
	s.BlankAbsent(columns...)
	k := slices.IndexFunc(columns, s.Has)
	if k < 0 {
		return ways
	}
	column, stated := columns[k], make([]way, len(ways))
	for row, cell := range s.Text[column] {
		stated[row] = wayOf(column, cell)
		if stated[row] == 0 {
			s.Reader.Notice(s.Path, "%.40q under %q was not understood, so every link was taken as one-way, "+
				"from its first node; "+
				"write 1 for that, 0 for two-way and -1 for reversed", cell, s.Heading(column))
			return ways
		}
	}
	if column == linkDirected {
		return stated
	} else if listsBothWays(s, stated) {
		return ways
	}
	if slices.ContainsFunc(stated, func(w way) bool { return w != forward }) {
		s.Reader.Notice(s.Path, "%q was read as saying which links are two-way or reversed; if it does not, rename it",
			s.Heading(column))
	}
	return stated
}

// listsBothWays reports whether most two-way links have a row for the way back too, as OSMnx writes them.
func listsBothWays(s *tabular.Sheet, ways []way) bool {
	listed, balance := map[[2]string]bool{}, 0
	for row := range s.Lines {
		listed[[2]string{s.Text[linkFrom][row], s.Text[linkTo][row]}] = true
	}
	for row, w := range ways {
		if w == bothWays && listed[[2]string{s.Text[linkTo][row], s.Text[linkFrom][row]}] {
			balance++
		} else if w == bothWays {
			balance--
		}
	}
	return balance > 0
}
