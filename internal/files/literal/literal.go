// Package literal keeps a spreadsheet from taking a user's text for a formula.
package literal

import (
	"strconv"
	"strings"
)

// risky looks past apostrophes, so that Unquote can tell ours from the user's.
func risky(text string) bool {
	rest := strings.TrimLeft(text, "'")
	if rest == "" || !strings.ContainsAny(rest[:1], "=+-@\t\r") {
		return false
	}
	_, err := strconv.ParseFloat(text, 64)
	return err != nil
}

// Quote puts an apostrophe before text that starts as a formula does, unless it is a number.
func Quote(text string) string {
	if risky(text) {
		return "'" + text
	}
	return text
}

// Unquote undoes Quote.
func Unquote(cell string) string {
	if rest, quoted := strings.CutPrefix(cell, "'"); quoted && risky(rest) {
		return rest
	}
	return cell
}
