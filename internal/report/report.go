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

// Pages lists the sections that have an anchor, if there are several.
func (p page) Pages() []Section {
	pages := slices.DeleteFunc(slices.Clone(p.Sections), func(s Section) bool { return s.Anchor == "" })
	if len(pages) < 2 {
		return nil
	}
	return pages
}

// A Section has a heading, and then figures or a table.
type Section struct {
	Title, Lead string
	// Anchor, if set, makes it a page of its own, with a link from the top.
	Anchor  string
	Figures []Figure
	Table   *Table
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
	// Caveat stands in for the verdict's word on the prior, in a run of the first release.
	Caveat string
	// Sections come after the largest flows.
	Sections func(*runfolder.Run) []Section
	// Meanings has the variables that are listed as estimates if they are small, each with a few words on how to read it.
	Meanings map[string]string
	// Flows, if set, picks the rows that stand for the run's table, and names them.
	Flows func(*runfolder.Run) (rows []runfolder.Row, what string)
	// OwnHeatMaps means that the Sections draw the table.
	OwnHeatMaps bool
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
