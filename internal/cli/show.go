package cli

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"

	"github.com/odbayes/odbayes/internal/libs/fault"
	"github.com/odbayes/odbayes/libs/client"
)

const (
	// gridSide is the most zones a side that are printed as a table.
	gridSide = 6
	// shownRows is the most rows that are printed for one variable.
	shownRows = 12
)

// show prints a short account of a run.
func show(out io.Writer, run *client.Run, summary *client.Summary, shown []string) error {
	var page bytes.Buffer
	h := run.Header()
	fmt.Fprintf(&page, "Model: %s. %s of %s, seed %d.\n", h.GetModel(), fault.Count(int(h.GetChains()), "chain"), fault.Count(int(summary.Draws), "draw"), h.GetSeed())
	fmt.Fprintf(&page, "%s\nEach figure is a posterior mean [95%% interval].\n", verdict(summary))

	w := tabwriter.NewWriter(&page, 0, 0, 3, ' ', 0)
	afterScalar := false
	for _, v := range run.Variables() {
		if shown != nil && !slices.Contains(shown, v.Name()) {
			continue
		}
		rows := largest(v, summary.Of(v.Name()), max(shownRows, gridSide*gridSide))
		scalar := v.Size() == 1 && rows[0].name() == ""
		if !scalar || !afterScalar {
			fmt.Fprintln(w)
		}
		if afterScalar = scalar; scalar {
			fmt.Fprintf(w, "%s\t%s\n", v.Name(), rows[0].interval(v))
		} else if !showGrid(w, v, rows) {
			showList(w, v, largest(v, summary.Of(v.Name()), shownRows))
		}
	}
	if err := w.Flush(); err != nil {
		return err
	}
	_, err := page.WriteTo(out)
	return err
}

func verdict(summary *client.Summary) string {
	c := summary.Convergence
	word := "Not converged"
	if c.GetConverged() {
		word = "Converged"
	}
	if c.GetMaxRhat() == 0 {
		return word + ": nothing that is judged varies between draws."
	}
	return fmt.Sprintf("%s: R-hat is at most %.3f, and the least effective sample size is %s.", word, c.GetMaxRhat(), fault.Number(math.Floor(c.GetMinEssBulk())))
}

type row struct {
	client.Element
	client.Stats
}

// largest returns every element in order if there are few, and otherwise those of greatest mean.
func largest(v client.Variable, stats []client.Stats, most int) (rows []row) {
	for i, element := range v.Elements() {
		at := len(rows)
		if v.Size() > most {
			at, _ = slices.BinarySearchFunc(rows, stats[i].Mean, func(r row, mean float64) int { return cmp.Or(cmp.Compare(mean, r.Mean), -1) })
		}
		if at < most {
			rows = slices.Insert(rows, at, row{element, stats[i]})
			rows = rows[:min(len(rows), most)]
		}
	}
	return rows
}

func (r row) name() string {
	pair := r.Origin
	if r.Destination != "" {
		pair += " → " + r.Destination
	}
	return strings.Join(slices.DeleteFunc([]string{r.Period, pair, r.Label}, func(s string) bool { return s == "" }), ", ")
}

// interval gives a count to one decimal, and anything else to two digits of its sd.
func (r row) interval(v client.Variable) string {
	if r.SD == 0 {
		return strconv.FormatFloat(r.Mean, 'g', 13, 64)
	}
	if v.Integer() {
		return fmt.Sprintf("%.1f [%.0f, %.0f]", r.Mean, r.Lower, r.Upper)
	}
	decimals := min(max(1-int(math.Floor(math.Log10(r.SD))), 0), 15)
	return fmt.Sprintf("%.*f [%.*f, %.*f]", decimals, r.Mean, decimals, r.Lower, decimals, r.Upper)
}

// showGrid prints a small origin-by-destination table, and reports whether the variable is one.
func showGrid(w io.Writer, v client.Variable, rows []row) bool {
	var origins, destinations []string
	cells := map[[2]string]string{}
	for _, r := range rows {
		if r.Destination == "" || r.Period != "" || r.Label != "" {
			return false
		}
		origins, destinations = appendNew(origins, r.Origin), appendNew(destinations, r.Destination)
		cells[[2]string{r.Origin, r.Destination}] = r.interval(v)
	}
	if len(rows) < v.Size() || max(len(origins), len(destinations)) > gridSide {
		return false
	}
	// A structural zero in the first row would otherwise put its column last.
	slices.SortStableFunc(destinations, func(a, b string) int { return slices.Index(origins, a) - slices.Index(origins, b) })
	fmt.Fprintf(w, "%s\tto %s\n", v.Name(), strings.Join(destinations, "\tto "))
	for _, origin := range origins {
		fmt.Fprintf(w, "from %s", origin)
		for _, destination := range destinations {
			fmt.Fprintf(w, "\t%s", cmp.Or(cells[[2]string{origin, destination}], "-"))
		}
		fmt.Fprintln(w)
	}
	return true
}

func appendNew(list []string, item string) []string {
	if slices.Contains(list, item) {
		return list
	}
	return append(list, item)
}

func showList(w io.Writer, v client.Variable, rows []row) {
	if len(rows) < v.Size() {
		fmt.Fprintf(w, "%s: the largest %d of %s\n", v.Name(), len(rows), fault.Number(v.Size()))
	} else {
		fmt.Fprintln(w, v.Name())
	}
	for _, r := range rows {
		fmt.Fprintf(w, "  %s\t%s\n", r.name(), r.interval(v))
	}
}
