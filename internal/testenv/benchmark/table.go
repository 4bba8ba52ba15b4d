package benchmark

import (
	"fmt"
	"strings"
)

// Table prints a table row by row, and nothing if it gets no rows.
type Table struct {
	Title   string
	Columns []string
	started bool
}

// Row prints one, after the title if it is the first.
func (r *Table) Row(cells ...string) {
	if !r.started {
		fmt.Printf("\n%s\n\n| %s |\n|%s\n", r.Title, strings.Join(r.Columns, " | "), strings.Repeat("---|", len(r.Columns)))
		r.started = true
	}
	fmt.Printf("| %s |\n", strings.Join(cells, " | "))
}

// Fixed spells a number to so many decimals.
func Fixed(x float64, decimals int) string { return fmt.Sprintf("%.*f", decimals, x) }

// Percent spells a share.
func Percent(share float64) string { return Fixed(100*share, 1) + "%" }
