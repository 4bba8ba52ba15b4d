package cli

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"text/tabwriter"
	"unicode"

	"github.com/odbayes/odbayes/internal/contract/wording"
	"github.com/odbayes/odbayes/internal/files/runfolder"
)

const (
	// gridSide is the most zones a side that are printed as a table.
	gridSide = 6
	// shownRows is the most rows that are printed for one variable.
	shownRows = 12
)

// show prints a short account of a run, or all of it as JSON.
func (j *Job) show(run *runfolder.Run) error {
	if j.JSON {
		return run.WriteJSON(j.Command.OutOrStdout())
	}
	var page bytes.Buffer
	fmt.Fprintln(&page, "Verdict:", run.Verdict.Headline())
	fmt.Fprintf(&page, "Model: %s. %s of %s, seed %d.\n",
		run.Model, wording.Count(int(run.Settings.Chains), "chain"), wording.Count(int(run.Settings.Draws), "draw"),
		run.Seed)
	fmt.Fprintln(&page, convergence(run.Convergence))
	if run.Verdict.Data != "" {
		fmt.Fprintf(&page, "%s\n%s\n", run.Verdict.OnData(), run.Verdict.OnPrior())
	}
	fmt.Fprintln(&page, "Each figure is a posterior mean [95% interval].")
	for _, note := range run.Notes {
		fmt.Fprintln(&page, note)
	}

	w := tabwriter.NewWriter(&page, 0, 0, 3, ' ', 0)
	ShowVariables(w, run, j.Shown)
	if j.Append != nil {
		j.Append(w, run)
	}
	if err := w.Flush(); err != nil {
		return err
	}
	_, err := page.WriteTo(j.Command.OutOrStdout())
	return err
}

// ShowVariables prints those of a run that are named, or all if the list is nil.
func ShowVariables(w io.Writer, run *runfolder.Run, names []string) {
	afterScalar := false
	for _, v := range run.Variables {
		if names != nil && !slices.Contains(names, v.Name) {
			continue
		}
		scalar := len(v.Rows) == 1 && v.Rows[0].Name() == ""
		if !scalar || !afterScalar {
			fmt.Fprintln(w)
		}
		afterScalar = scalar
		if scalar {
			fmt.Fprintf(w, "%s\t%s\n", v.Name, Interval(v.Rows[0]))
		} else if !showGrid(w, v) {
			showList(w, v)
		}
	}
}

func convergence(c runfolder.Convergence) string {
	word := "Not converged"
	if c.Converged {
		word = "Converged"
	}
	if c.MaxRhat == 0 {
		return word + ": nothing that is judged varies between draws."
	}
	return fmt.Sprintf("%s: the worst R-hat is %s, and the least effective sample size is %s.",
		word, c.Rhat(), wording.Number(math.Floor(c.MinESSBulk)))
}

// Printable keeps ids from breaking the layout, or commanding the terminal.
func Printable(ids ...string) (plain []string) {
	for _, id := range ids {
		plain = append(plain, strings.Join(strings.FieldsFunc(id, unicode.IsControl), " "))
	}
	return plain
}

// Interval spells a mean with its interval.
func Interval(r runfolder.Row) string {
	mean, lower, upper := r.Spell()
	if r.SD == 0 {
		return mean
	}
	return fmt.Sprintf("%s [%s, %s]", mean, lower, upper)
}

// showGrid prints a small origin-by-destination table, and reports whether the variable is one.
func showGrid(w io.Writer, v runfolder.Variable) bool {
	if len(v.Rows) > gridSide*gridSide || slices.ContainsFunc(v.Rows, func(r runfolder.Row) bool {
		return r.Destination == "" || r.Origin == "" || r.Period+r.Label != ""
	}) {
		return false
	}
	grid, cells := runfolder.NewGrid(v.Rows), map[[2]string]string{}
	if max(len(grid.Origins), len(grid.Destinations)) > gridSide {
		return false
	}
	for _, r := range v.Rows {
		cells[[2]string{r.Origin, r.Destination}] = Interval(r)
	}
	fmt.Fprintf(w, "%s\tto %s\n", v.Name, strings.Join(Printable(grid.Destinations...), "\tto "))
	for _, origin := range grid.Origins {
		fmt.Fprintf(w, "from %s", Printable(origin)[0])
		for _, destination := range grid.Destinations {
			fmt.Fprintf(w, "\t%s", cmp.Or(cells[[2]string{origin, destination}], "-"))
		}
		fmt.Fprintln(w)
	}
	return true
}

func showList(w io.Writer, v runfolder.Variable) {
	rows := v.Rows
	if len(rows) > shownRows {
		rows = runfolder.Largest(rows, shownRows)
		fmt.Fprintf(w, "%s: the largest %d of %s\n", v.Name, len(rows), wording.Number(len(v.Rows)))
	} else {
		fmt.Fprintln(w, v.Name)
	}
	for _, r := range rows {
		fmt.Fprintf(w, "  %s\t%s\n", Printable(r.Name())[0], Interval(r))
	}
}
