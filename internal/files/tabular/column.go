package tabular

import (
	"math"
	"slices"
	"strings"

	"github.com/odbayes/odbayes/internal/files/heading"
)

// A Column is something that a file must hold.
type Column struct {
	// Names are its accepted headings, best first. The first is its name in messages and options.
	Names []string
	// Numbers is nil for a column of ids.
	Numbers *NumberRule
	// A lenient column's cells are not checked, and one that is no number is NaN.
	// An optional column is lenient, and if it is absent its cells are empty.
	lenient, optional bool
	// personal marks people's ids. No message then quotes what might be a row of data.
	personal bool
	// kind, if it is set, has its ids matched across files.
	kind Kind
	// additive marks amounts that may be added. positional marks the third of columns that may come with no header.
	additive, positional bool
	// square marks the third of origin, destination and value, where those may come as a square matrix.
	square bool
}

// A NumberRule says which numbers a column admits.
type NumberRule struct {
	Low, High float64
	// Except is admitted as well.
	Except *float64
	Cure   string
}

// Admits reports whether a number keeps the rule.
func (n *NumberRule) Admits(x float64) bool {
	return (x >= n.Low && x <= n.High) || (n.Except != nil && x == *n.Except)
}

// The common rules.
var (
	Amounts     = &NumberRule{Low: 0, High: math.MaxFloat64, Cure: "it must be a finite number, 0 or more"}
	Reals       = &NumberRule{Low: -math.MaxFloat64, High: math.MaxFloat64, Cure: "it must be a finite number"}
	UpperLimits = &NumberRule{Low: 0, High: math.Inf(1), Cure: "it must be 0 or more, or inf for no limit"}
)

// IDs is a column of ids, with its accepted headings.
func IDs(names ...string) Column { return Column{Names: names} }

// Places is a column of zones, stops or stations, whose ids are matched across files.
func Places(names ...string) Column { return Matched(PlaceIDs, names...) }

// Matched is a column of ids that are matched with those of their kind in other files.
func Matched(kind Kind, names ...string) Column { return Column{Names: names, kind: kind} }

// Counts is a column of numbers that may be added, over rows or over columns.
func Counts(rule *NumberRule, names ...string) Column {
	return Column{Names: names, Numbers: rule, additive: true}
}

// Positional lets the first three columns, of which this is the last, come with no header.
func Positional(c Column) Column {
	c.positional = true
	return c
}

// IsHeaded reports whether a heading is one of the column's own.
func (c Column) IsHeaded(text string) bool {
	key := heading.Squashed(text)
	return slices.ContainsFunc(c.Names, func(name string) bool { return heading.Squashed(name) == key })
}

// Numbers is a column of numbers that keep a rule.
func Numbers(rule *NumberRule, names ...string) Column { return Column{Names: names, Numbers: rule} }

// Lenient leaves the cells of a column unchecked.
func Lenient(c Column) Column {
	c.lenient = true
	return c
}

// Personal marks a column of people's ids, which no message may quote.
func Personal(c Column) Column {
	c.personal = true
	return c
}

// Optional lets a column be absent.
func Optional(c Column) Column {
	c.optional = true
	return Lenient(c)
}

// OptionalIDs is a column of ids or other text that may be absent.
func OptionalIDs(names ...string) Column { return Optional(IDs(names...)) }

// OrSquare lets origin, destination and this value come as a square matrix.
func OrSquare(c Column) Column {
	c.square = true
	return c
}

// required lists the columns that a file cannot do without.
func required(columns []Column) string {
	var names []string
	for _, c := range columns {
		if !c.optional {
			names = append(names, c.Names[0])
		}
	}
	return strings.Join(names, ", ")
}
