package tabular

import (
	"slices"
	"strings"

	"github.com/odbayes/odbayes/internal/files/heading"
)

const fromSide, toSide = "origins", "destinations"

// plainWords name a side wherever they stand. labelWords do so only in a label that is known to name one.
var (
	plainWords = sideWords("o from orig origin origins entry boarding",
		"d to dest destination destinations exit alighting")
	labelWords = sideWords(
		"production productions home residence source start departure departures on ons board von quelle herkunft "+
			"einstieg van herkomst origine origen origem desde départ depart montée partenza från fra 起点 出发 出発 発",
		"attraction attractions work workplace target end arrival arrivals off offs alight nach ziel ausstieg naar "+
			"bestemming destino destinazione hacia hasta vers arrivée arrivee descente arrivo till til 终点 到达 到着 着")
	// shortWords do so only alone.
	shortWords = sideWords("de da p", "a à para")
)

func sideWords(from, to string) map[string]string {
	sides := map[string]string{}
	for side, words := range map[string]string{fromSide: from, toSide: to} {
		for word := range strings.FieldsSeq(words) {
			sides[word] = side
		}
	}
	return sides
}

// twoLabels splits a corner such as "from \ to". It is nil for any other.
func twoLabels(corner string) []string {
	labels := strings.FieldsFunc(corner, func(r rune) bool { return strings.ContainsRune(`\/|＼`, r) })
	if len(labels) != 2 || strings.ContainsAny(corner, "([") {
		return nil
	}
	return labels
}

// directions lists the sides that some texts speak of, in order.
func directions(texts ...string) (sides []string) {
	for _, text := range texts {
		labels := twoLabels(text)
		for _, label := range labels {
			sides = append(sides, sideOf(label)...)
		}
		for _, word := range heading.Words(text) {
			if side, known := plainWords[word]; known && labels == nil {
				sides = append(sides, side)
			}
		}
	}
	return slices.Compact(sides)
}

func sideOf(label string) (sides []string) {
	words := heading.Words(label)
	for _, known := range []map[string]string{plainWords, labelWords, shortWords} {
		for _, word := range words {
			if side := known[word]; side != "" && (shortWords[word] == "" || len(words) == 1) {
				sides = append(sides, side)
			}
		}
		if sides != nil {
			break
		}
	}
	return sides
}

// orient takes rows for origins, unless the words around the corner say otherwise.
func (s *Sheet) orient() error {
	q := s.square
	said := directions(q.corner)
	if len(said) < 2 && len(q.above) > 1 {
		said = q.withLabelAbove(said)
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
	case len(said) < 2 && twoLabels(q.corner) != nil:
		s.Reader.Notice(s.Path, "its corner, %.80q, was not understood, so the rows were read as origins; "+
			"if they are not, pass --square-rows destinations", q.corner)
	}
	return nil
}

// withLabelAbove adds the side that is named above the columns.
func (q *square) withLabelAbove(said []string) []string {
	across := directions(q.above[1:]...)
	if both := directions(q.corner + "/" + strings.Join(q.above[1:], " ")); len(across) == 0 && len(both) == 2 {
		return both
	}
	if len(across) != 1 {
		return said
	}
	if len(said) == 0 {
		said = directions(q.above[0])
	}
	if len(said) > 0 {
		return []string{said[0], across[0]}
	} else if across[0] == fromSide {
		return []string{toSide}
	}
	return said
}
