package command

import (
	"cmp"
	"fmt"
	"io"
	"slices"

	"github.com/odbayes/odbayes/internal/cli"
	"github.com/odbayes/odbayes/internal/files/runfolder"
)

// showChanges lists the zones whose arrivals a forecast changes most, each way.
func showChanges(w io.Writer, run *runfolder.Run) {
	const listed = 5
	rows := slices.Clone(run.Rows("forecast_change"))
	if rows == nil {
		return
	}
	for _, side := range []struct {
		name string
		sign float64
	}{{"gains", 1}, {"losses", -1}} {
		slices.SortStableFunc(rows, func(a, b runfolder.Row) int { return cmp.Compare(side.sign*b.Mean, side.sign*a.Mean) })
		fmt.Fprintf(w, "\nforecast_change, the largest %s\n", side.name)
		if side.sign*rows[0].Mean <= 0 {
			fmt.Fprintln(w, "  none")
		}
		for _, r := range rows[:min(len(rows), listed)] {
			if side.sign*r.Mean > 0 {
				fmt.Fprintf(w, "  %s\t%s\n", cli.Printable(r.Name())[0], cli.Interval(r))
			}
		}
	}
}
