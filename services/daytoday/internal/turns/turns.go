// Package turns names the counts of traffic that takes one link and then another.
package turns

import "strings"

const arrow = " → "

// ID is the key of a turn's count.
func ID(from, to string) string { return from + arrow + to }

// Links is false for an id that is no turn's.
func Links(id string) (from, to string, ok bool) { return strings.Cut(id, arrow) }
