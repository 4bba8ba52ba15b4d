// Package wording writes numbers and lists for people to read.
package wording

import (
	"fmt"
	"strings"

	"golang.org/x/text/language"
	"golang.org/x/text/message"
	"golang.org/x/text/number"
)

// Number writes a count for people: 10,412 or 17.25.
func Number[T int | int64 | uint64 | float64](x T) string {
	return message.NewPrinter(language.English).Sprint(number.Decimal(x, number.MaxFractionDigits(3)))
}

// Count writes a number with its noun, which takes an s unless the number is 1.
func Count[T int | int64 | uint64 | float64](x T, noun string) string {
	if x == 1 {
		return "1 " + noun
	}
	return Number(x) + " " + noun + "s"
}

// List quotes the first few names, and counts the rest.
func List(names []string) string {
	const most = 8
	quoted := make([]string, min(len(names), most))
	for i := range quoted {
		quoted[i] = fmt.Sprintf("%.80q", names[i])
	}
	text := strings.Join(quoted, ", ")
	if len(names) > most {
		text += " and " + Number(len(names)-most) + " more"
	}
	return text
}

// Percent writes a share to the nearest percent, and never rounds to none or all.
func Percent(share float64) string {
	switch {
	case share > 0 && share < 0.005:
		return "under 1%"
	case share >= 0.995 && share < 1:
		return "over 99%"
	}
	return fmt.Sprintf("%.0f%%", 100*share)
}
