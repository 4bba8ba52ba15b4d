package formats

import (
	"math"
	"slices"
	"strings"
	"unicode"
)

// A column is something that a file must hold.
type column struct {
	// names are its accepted headings, best first, as canonical spells them.
	names []string
	// numbers is nil for a column of ids.
	numbers *numberRule
	// A lenient column's cells are not checked, and one that is no number is NaN.
	// An optional column is lenient, and if it is absent its cells are empty.
	lenient, optional bool
	// personal marks people's ids. No message then quotes what might be a row of data.
	personal bool
}

// A numberRule says which numbers a column admits.
type numberRule struct {
	low, high float64
	cure      string
}

var (
	amounts  = &numberRule{0, math.MaxFloat64, "it must be a finite number, 0 or more"}
	reals    = &numberRule{-math.MaxFloat64, math.MaxFloat64, "it must be a finite number"}
	distance = &numberRule{0, math.Inf(1), "it must be 0 or more, or inf for no limit or no way"}
)

func ids(names ...string) column { return column{names: names} }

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

// canonical reduces a heading to lower-case words joined by underscores, without any unit in brackets.
func canonical(heading string) string {
	if unit := strings.IndexAny(heading, "(["); unit > 0 {
		heading = heading[:unit]
	}
	words := strings.FieldsFunc(strings.ToLower(heading), func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) })
	return strings.Join(words, "_")
}

// find returns the place of the column's best name among canonical headings, or −1.
func (c column) find(headings []string) int {
	for _, name := range c.names {
		if i := slices.Index(headings, name); i >= 0 {
			return i
		}
	}
	return -1
}
