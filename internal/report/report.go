// Package report draws a run as one page of HTML, which needs no network and has no script.
package report

import (
	_ "embed" // for the page
	"fmt"
	"html/template"
	"io"
	"math"
	"strings"

	"github.com/odbayes/odbayes/internal/contract/fault"
	"github.com/odbayes/odbayes/internal/contract/wording"
	"github.com/odbayes/odbayes/internal/files/runfolder"
)

//go:embed page.html
var pageSource string

var pageTemplate = template.Must(template.New("page").Funcs(template.FuncMap{"number": number}).Parse(pageSource))

type page struct {
	*runfolder.Run
	Title    string
	Verdicts []verdict
	Sections []section
}

// A verdict is one of the boxes at the top.
type verdict struct {
	// Tone is good, caution or bad.
	Tone, Headline, Detail string
	Items                  []string
}

type section struct {
	Title, Lead string
	Figures     []figure
	Table       *table
}

type figure struct {
	Caption string
	Picture template.HTML
	Legend  []swatch
	// Size is wide, half or third.
	Size string
}

type swatch struct{ Colour, Label string }

// A family has a title, and sections of its own.
type family struct {
	title    string
	sections func(*runfolder.Run) []section
	// caveat holds for all its runs, and so none of them warns of it.
	caveat string
}

// families goes by the last word of the command.
var families = map[string]family{
	"contingency": {"Trips between zones, from their totals", tripLengths, ""},
	"transit":     {"Trips between stops, from boardings and alightings", routeProfiles, ""},
	"gravity":     {"A gravity model of counted flows", deterrence, ""},
	"daytoday":    {"Flows from day to day, from link counts", days, "link counts cannot show how the table departs from the prior or from maximum entropy, so the intervals rest on an assumed spread, such as --pattern-sd"},
	"taps":        {"Exits, from entry taps", returns, "riders are taken as independent, and on real taps these intervals have proved too narrow"},
	"denoise":     {"True counts behind a protected table", denoised, ""},
}

// Write draws a finished run.
func Write(out io.Writer, run *runfolder.Run) error {
	f, known := families[run.Command[strings.LastIndex(run.Command, " ")+1:]]
	if !known {
		return fmt.Errorf("the run was made by %.80q, which this release does not have; use odbayes %s", run.Command, run.Version)
	}
	// The plotting library panics on what it cannot draw.
	return fault.Guard(func() error {
		p := page{Run: run, Title: f.title, Verdicts: verdicts(run, f.caveat)}
		for _, sections := range []func(*runfolder.Run) []section{heatMaps, largestFlows, f.sections, estimates, traces} {
			p.Sections = append(p.Sections, sections(run)...)
		}
		return pageTemplate.Execute(out, p)
	})()
}

func verdicts(run *runfolder.Run, caveat string) []verdict {
	c := run.Convergence
	chains := verdict{Tone: "bad", Headline: "The chains have not converged. Do not rely on these figures.", Detail: "Nothing that is judged varies between draws."}
	if c.Converged {
		chains.Tone, chains.Headline = "good", "The chains have converged."
	}
	if c.MaxRhat > 0 {
		chains.Detail = fmt.Sprintf("%s of %s have an R-hat up to 1.01 and at least 400 effective draws, where 99%% should. The worst R-hat is %s, and the fewest effective draws are %s.",
			wording.Number(c.Judged-c.Failing), wording.Count(c.Judged, "value"), c.Rhat(), number(math.Floor(c.MinESSBulk)))
	}
	data := verdict{Tone: "good", Headline: "The data needed no repair."}
	assumptions := verdict{Tone: "caution", Headline: "The results rest on assumptions that you should check."}
	for _, w := range run.Warnings {
		switch w.Kind {
		case "data_repaired":
			data.Tone, data.Headline, data.Items = "caution", "Some of the data were interpreted, changed or set aside.", append(data.Items, w.Message)
		case "assumption":
			assumptions.Items = append(assumptions.Items, w.Message)
		default:
			if chains.Items = append(chains.Items, w.Message); c.Converged {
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

// number keeps a large one whole, and three digits of a small one.
func number(x float64) string {
	switch size := math.Abs(x); {
	case math.IsNaN(x):
		return ""
	case size >= 100 && size < 1e15:
		return wording.Number(math.Round(x))
	}
	return fmt.Sprintf("%.3g", x)
}
