// Package report draws a run as one page of HTML, which needs no network and has no script.
package report

import (
	_ "embed" // for the page
	"fmt"
	"html/template"
	"io"
	"math"
	"slices"

	"github.com/odbayes/odbayes/internal/contract/fault"
	"github.com/odbayes/odbayes/internal/contract/wording"
	"github.com/odbayes/odbayes/internal/files/runfolder"
)

//go:embed page.html
var pageSource string

var pageTemplate = template.Must(template.New("page").Funcs(template.FuncMap{"number": Number}).Parse(pageSource))

type page struct {
	*runfolder.Run
	Title    string
	Verdicts []verdict
	Sections []Section
}

// A verdict is one of the boxes at the top.
type verdict struct {
	// Tone is good, caution or bad.
	Tone, Headline, Detail string
	Items                  []string
}

// A Section has a heading, and then figures or a table.
type Section struct {
	Title, Lead string
	Figures     []Figure
	Table       *Table
}

// A Figure is a finished chart.
type Figure struct {
	Caption string
	Picture template.HTML
	Legend  []Swatch
	// Size is wide, half or third.
	Size string
}

// A Swatch is one entry of a legend.
type Swatch struct{ Colour, Label string }

// A Layout is what one command's report has of its own.
type Layout struct {
	Title string
	// Caveat holds for all its runs, and so none of them warns of it.
	Caveat string
	// Sections come after the largest flows.
	Sections func(*runfolder.Run) []Section
	// Meanings has the variables that are listed as estimates if they are small, each with a few words on how to read it.
	Meanings map[string]string
	// Flows, if set, picks the rows that stand for the run's table, and names them.
	Flows func(*runfolder.Run) (rows []runfolder.Row, what string)
	// Order, if set, sorts the rows of one heat map.
	Order func(*runfolder.Run, []runfolder.Row) []runfolder.Row
}

func (l Layout) flows(run *runfolder.Run) (rows []runfolder.Row, what string) {
	if l.Flows != nil {
		return l.Flows(run)
	}
	return run.Flows(), "Trips"
}

// Write draws a finished run.
func Write(out io.Writer, run *runfolder.Run, l Layout) error {
	// The plotting library panics on what it cannot draw.
	return fault.Guard(func() error {
		sections := slices.Concat(l.heatMaps(run), l.largestFlows(run), l.Sections(run), l.estimates(run), traces(run))
		return pageTemplate.Execute(out,
			page{Run: run, Title: l.Title, Verdicts: verdicts(run, l.Caveat), Sections: sections})
	})()
}

func verdicts(run *runfolder.Run, caveat string) []verdict {
	c := run.Convergence
	chains := verdict{
		Tone:     "bad",
		Headline: "The chains have not converged. Do not rely on these figures.",
		Detail:   "Nothing that is judged varies between draws.",
	}
	if c.Converged {
		chains.Tone, chains.Headline = "good", "The chains have converged."
	}
	if c.MaxRhat > 0 {
		chains.Detail = fmt.Sprintf("%s of %s have an R-hat up to 1.01 and at least 400 effective draws, "+
			"where 99%% should. The worst R-hat is %s, and the fewest effective draws are %s.",
			wording.Number(c.Judged-c.Failing), wording.Count(c.Judged, "value"), c.Rhat(), Number(math.Floor(c.MinESSBulk)))
	}
	data := verdict{Tone: "good", Headline: "The data needed no repair."}
	assumptions := verdict{Tone: "caution", Headline: "The results rest on assumptions that you should check."}
	for _, w := range run.Warnings {
		switch w.Kind {
		case "data_repaired":
			data.Tone = "caution"
			data.Headline = "Some of the data were interpreted, changed or set aside."
			data.Items = append(data.Items, w.Message)
		case "assumption":
			assumptions.Items = append(assumptions.Items, w.Message)
		default:
			chains.Items = append(chains.Items, w.Message)
			if c.Converged {
				chains.Tone = "caution"
			}
		}
	}
	if caveat != "" {
		assumptions.Items = append(assumptions.Items, caveat)
	}
	if assumptions.Items == nil {
		return []verdict{chains, data}
	}
	return []verdict{chains, data, assumptions}
}

// Number keeps a large one whole, and three digits of a small one.
func Number(x float64) string {
	switch size := math.Abs(x); {
	case math.IsNaN(x):
		return ""
	case size >= 100 && size < 1e15:
		return wording.Number(math.Round(x))
	}
	return fmt.Sprintf("%.3g", x)
}
