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

func (r *Table) Row(cells ...string) {
	if !r.started {
		fmt.Printf("\n%s\n\n| %s |\n|%s\n", r.Title, strings.Join(r.Columns, " | "), strings.Repeat("---|", len(r.Columns)))
		r.started = true
	}
	fmt.Printf("| %s |\n", strings.Join(cells, " | "))
}

func Fixed(x float64, decimals int) string { return fmt.Sprintf("%.*f", decimals, x) }

func Percent(share float64) string { return Fixed(100*share, 1) + "%" }
