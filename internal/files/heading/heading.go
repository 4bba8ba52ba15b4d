// Package heading compares the headings of columns, and the names of sheets, however they are spelled.
package heading

import (
	"slices"
	"strings"
	"unicode"
)

// Words splits text into lower-case words.
func Words(text string) []string {
	return strings.FieldsFunc(strings.ToLower(text), func(r rune) bool {
		return !unicode.IsLetter(r) && !unicode.IsDigit(r)
	})
}

// Canonical reduces a heading to lower-case words joined by underscores, without any unit in brackets.
func Canonical(heading string) string {
	if unit := strings.IndexAny(heading, "(["); unit > 0 {
		heading = heading[:unit]
	}
	return strings.Join(Words(heading), "_")
}

// Squashed also drops the underscores, so that StopID is stop_id.
func Squashed(heading string) string { return strings.ReplaceAll(Canonical(heading), "_", "") }

// Find returns the place of a heading that the user named, or −1. The closest spelling wins.
func Find(headings []string, named string) int {
	for _, reduce := range []func(string) string{
		strings.TrimSpace, func(text string) string { return strings.Join(Words(text), "") },
	} {
		if k := slices.IndexFunc(headings, func(heading string) bool { return reduce(heading) == reduce(named) }); k >= 0 && reduce(named) != "" {
			return k
		}
	}
	if strings.ContainsAny(named, "([") || Squashed(named) == "" {
		return -1
	}
	return slices.IndexFunc(headings, func(heading string) bool { return Squashed(heading) == Squashed(named) })
}
