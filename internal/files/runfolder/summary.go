package runfolder

import (
	"encoding/csv"
	"io"
	"math"
	"slices"
	"strconv"

	"github.com/odbayes/odbayes/internal/files/literal"
	"github.com/odbayes/odbayes/libs/client"
)

var (
	elementColumns = []string{"variable", "period", "origin", "destination", "label"}
	statistics     = []string{"mean", "sd", "q2.5", "median", "q97.5", "rhat", "ess_bulk", "ess_tail", "mcse_mean"}
	summaryColumns = slices.Concat(elementColumns, statistics)
	hpdColumns     = slices.Concat(elementColumns, []string{"lower", "upper"})
)

// numbers points to the statistics, in the order of their names.
func (r *Row) numbers() [9]*float64 {
	return [...]*float64{&r.Mean, &r.SD, &r.Lower, &r.Median, &r.Upper, &r.Rhat, &r.ESSBulk, &r.ESSTail, &r.MCSEMean}
}

func appendElement(cells []string, variable string, e client.Element) []string {
	return append(cells, variable, literal.Quote(e.Period), literal.Quote(e.Origin), literal.Quote(e.Destination),
		literal.Quote(e.Label))
}

// statistic keeps 13 digits: every count whole, and none of the rounding noise.
func statistic(x float64) string {
	switch {
	case x == 0:
		return "0"
	case math.IsNaN(x):
		return ""
	case math.IsInf(x, 1):
		return "Inf"
	}
	return strconv.FormatFloat(x, 'g', 13, 64)
}

// writeCSV passes on its first error at the end, as the writer keeps it.
func writeCSV(out io.Writer, header []string, rows func(add func(cells []string))) error {
	w := csv.NewWriter(out)
	add := func(cells []string) { _ = w.Write(cells) }
	add(header)
	rows(add)
	w.Flush()
	return w.Error()
}

func (r *Run) writeSummary(out io.Writer) error {
	return writeCSV(out, summaryColumns, func(add func([]string)) {
		var cells []string
		for _, v := range r.Variables {
			for k := range v.Rows {
				cells = appendElement(cells[:0], v.Name, v.Rows[k].Element)
				for _, x := range v.Rows[k].numbers() {
					cells = append(cells, statistic(*x))
				}
				add(cells)
			}
		}
	})
}

func (r *Run) hasParameters() bool {
	return slices.ContainsFunc(r.Variables, func(v Variable) bool { return len(v.HPD) > 0 })
}

func (r *Run) writeHPD(out io.Writer) error {
	return writeCSV(out, hpdColumns, func(add func([]string)) {
		for _, v := range r.Variables {
			for k, interval := range v.HPD {
				add(append(appendElement(nil, v.Name, v.Rows[k].Element), statistic(interval.Lower), statistic(interval.Upper)))
			}
		}
	})
}

// writeMeanTable sums the flows over their periods.
func (r *Run) writeMeanTable(out io.Writer) error {
	flows := r.Flows()
	grid := NewGrid(flows)
	// A network's zones can far outnumber the pairs that have routes, so the rows are kept sparse.
	byOrigin := make([][]*Row, len(grid.Origins))
	for k := range flows {
		origin, _ := grid.Place(flows[k])
		byOrigin[origin] = append(byOrigin[origin], &flows[k])
	}
	header := []string{"origin/destination"}
	for _, zone := range grid.Destinations {
		header = append(header, literal.Quote(zone))
	}
	return writeCSV(out, header, func(add func([]string)) {
		for origin, rows := range byOrigin {
			sums := make([]float64, len(grid.Destinations))
			cells := []string{literal.Quote(grid.Origins[origin])}
			for _, row := range rows {
				_, destination := grid.Place(*row)
				sums[destination] += row.Mean
			}
			for _, sum := range sums {
				cells = append(cells, statistic(sum))
			}
			add(cells)
		}
	})
}
