package formats

import (
	"math"
	"slices"
	"strings"
	"unicode"
)

// A column is something that a file must hold.
type column struct {
	// names are its accepted headings, best first. The first is its name in messages and options.
	names []string
	// numbers is nil for a column of ids.
	numbers *numberRule
	// A lenient column's cells are not checked, and one that is no number is NaN.
	// An optional column is lenient, and if it is absent its cells are empty.
	lenient, optional bool
	// personal marks people's ids. No message then quotes what might be a row of data.
	personal bool
	// place marks zones, stops and stations, whose ids are matched across files.
	place bool
	// square marks the third of origin, destination and value, where those may come as a square matrix.
	square bool
}

// A numberRule says which numbers a column admits.
type numberRule struct {
	low, high float64
	// except is admitted as well.
	except *float64
	cure   string
}

func (n *numberRule) admits(x float64) bool {
	return (x >= n.low && x <= n.high) || (n.except != nil && x == *n.except)
}

var (
	amounts  = &numberRule{low: 0, high: math.MaxFloat64, cure: "it must be a finite number, 0 or more"}
	reals    = &numberRule{low: -math.MaxFloat64, high: math.MaxFloat64, cure: "it must be a finite number"}
	distance = &numberRule{low: 0, high: math.Inf(1), cure: "it must be 0 or more, or inf for no limit"}
)

func ids(names ...string) column { return column{names: names} }

func places(names ...string) column { return column{names: names, place: true} }

func numbers(rule *numberRule, names ...string) column { return column{names: names, numbers: rule} }

func lenient(c column) column {
	c.lenient = true
	return c
}

func personal(c column) column {
	c.personal = true
	return c
}

func optional(c column) column {
	c.optional = true
	return lenient(c)
}

func orSquare(c column) column {
	c.square = true
	return c
}

// required lists the columns that a file cannot do without.
func required(columns []column) string {
	var names []string
	for _, c := range columns {
		if !c.optional {
			names = append(names, c.names[0])
		}
	}
	return strings.Join(names, ", ")
}

func words(text string) []string {
	return strings.FieldsFunc(strings.ToLower(text), func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) })
}

// canonical reduces a heading to lower-case words joined by underscores, without any unit in brackets.
func canonical(heading string) string {
	if unit := strings.IndexAny(heading, "(["); unit > 0 {
		heading = heading[:unit]
	}
	return strings.Join(words(heading), "_")
}

// squashed also drops the underscores, so that StopID is stop_id.
func squashed(heading string) string { return strings.ReplaceAll(canonical(heading), "_", "") }

// findHeading returns the place of a heading that the user named, or −1. The closest spelling wins.
func findHeading(headings []string, named string) int {
	for _, reduce := range []func(string) string{strings.TrimSpace, func(text string) string { return strings.Join(words(text), "") }} {
		if k := slices.IndexFunc(headings, func(heading string) bool { return reduce(heading) == reduce(named) }); k >= 0 && reduce(named) != "" {
			return k
		}
	}
	if strings.ContainsAny(named, "([") || squashed(named) == "" {
		return -1
	}
	return slices.IndexFunc(headings, func(heading string) bool { return squashed(heading) == squashed(named) })
}
