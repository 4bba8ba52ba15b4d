package report

import (
	"fmt"
	"math"
	"slices"

	"github.com/odbayes/odbayes/internal/files/runfolder"
)

// Listed is the most rows of a ranking.
const Listed = 20

// A Table lists estimates with their intervals.
type Table struct {
	Heading string
	// Bars means that the rows share a scale.
	Bars bool
	Rows []tableRow
}

type tableRow struct {
	Name, Mean, Interval, Rhat string
	ESS                        float64
	// Left, Width and At place the interval and the mean, in percent.
	Left, Width, At string
}

func newRow(name string, r runfolder.Row) tableRow {
	mean, lower, upper := r.Spell()
	row := tableRow{Name: name, Mean: mean, Interval: lower + " to " + upper, ESS: math.Round(r.ESSBulk)}
	if r.SD == 0 {
		row.Interval = "did not vary"
	}
	if !math.IsNaN(r.Rhat) {
		row.Rhat = fmt.Sprintf("%.3f", r.Rhat)
	}
	return row
}

// BarTable draws the rows' intervals on one scale, which includes zero.
func BarTable(heading string, rows []runfolder.Row) *Table {
	t, low, high := &Table{Heading: heading, Bars: true}, 0.0, math.SmallestNonzeroFloat64
	for _, r := range rows {
		low, high = min(low, r.Lower, r.Mean), max(high, r.Upper, r.Mean)
	}
	percent := func(length float64) string { return fmt.Sprintf("%.2f", 100*(length/(high-low))) }
	for _, r := range rows {
		row := newRow(r.Name(), r)
		row.Left = percent(r.Lower - low)
		row.Width = percent(r.Upper - r.Lower)
		row.At = percent(r.Mean - low)
		t.Rows = append(t.Rows, row)
	}
	return t
}

// NamedTable lists rows that do not share a scale, each under its own name.
func NamedTable(heading string, names []string, rows []runfolder.Row) *Table {
	t := &Table{Heading: heading}
	for k, r := range rows {
		t.Rows = append(t.Rows, newRow(names[k], r))
	}
	return t
}

// Pair is a row's origin and destination.
func Pair(r runfolder.Row) [2]string { return [2]string{r.Origin, r.Destination} }

func (l Layout) largestFlows(run *runfolder.Run) []Section {
	rows, what := l.flows(run)
	if len(rows) == 0 {
		return nil
	}
	lead := "summary.csv has them all."
	if rows[0].Period != "" {
		pairs := Busiest(rows, Pair)
		rows, lead = nil, "Each pair is shown in its busiest period. "+lead
		for _, periods := range pairs {
			rows = append(rows, runfolder.Largest(periods, 1)...)
		}
	}
	return []Section{{Title: "The largest flows", Lead: lead, Table: BarTable(what, runfolder.Largest(rows, Listed))}}
}

func (l Layout) estimates(run *runfolder.Run) []Section {
	t := &Table{Heading: "Variable"}
	for _, v := range run.Variables {
		meaning, wanted := l.Meanings[v.Name]
		if !wanted || len(v.Rows) > Listed || !slices.ContainsFunc(v.Rows, func(r runfolder.Row) bool {
			return r.SD > 0 || r.Mean != 1
		}) {
			continue
		}
		for _, r := range v.Rows {
			name := fullName(v.Name, r)
			if meaning != "" {
				name, meaning = name+" ("+meaning+")", ""
			}
			t.Rows = append(t.Rows, newRow(name, r))
		}
	}
	if t.Rows == nil {
		return nil
	}
	return []Section{{Title: "Parameters and totals", Lead: "They are named as in summary.csv.", Table: t}}
}

func fullName(variable string, r runfolder.Row) string {
	if r.Name() == "" {
		return variable
	}
	return variable + ": " + r.Name()
}
