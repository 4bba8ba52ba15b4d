package report

import (
	"cmp"
	"fmt"
	"math"

	"github.com/odbayes/odbayes/internal/contract/wording"
	"github.com/odbayes/odbayes/internal/files/runfolder"
)

// A verdict is one of the boxes at the top.
type verdict struct {
	// Tone is good, caution or bad.
	Tone, Headline, Detail string
	Items                  []string
}

var tones = map[runfolder.Grade]string{runfolder.Good: "good", runfolder.Caution: "caution", runfolder.Failed: "bad"}

// verdicts opens with the whole verdict, and then gives its parts. Each warning goes in the box that it bears on.
func verdicts(run *runfolder.Run, caveat string) []verdict {
	v := runfolder.Verdict{Converged: run.Convergence.Converged}.Graded()
	if run.Verdict != nil {
		v = *run.Verdict
	}
	chains := chainsVerdict(run.Convergence)
	fit := verdict{Tone: "caution", Headline: v.OnData()}
	repairs := verdict{Tone: "good", Headline: "The data needed no repair."}
	assumptions := verdict{Tone: "caution", Headline: "The results rest on assumptions that you should check."}
	for _, w := range run.Warnings {
		switch {
		case w.Misfit:
			fit.Items = append(fit.Items, w.Message)
		case w.Kind == "data_repaired":
			repairs.Tone = "caution"
			repairs.Headline = "Some of the data were interpreted, changed or set aside."
			repairs.Items = append(repairs.Items, w.Message)
		case w.Kind == "assumption":
			assumptions.Items = append(assumptions.Items, w.Message)
		default:
			chains.Items = append(chains.Items, w.Message)
			if v.Converged {
				chains.Tone = "caution"
			}
		}
	}
	boxes := []verdict{{Tone: tones[v.Grade], Headline: v.Headline()}, chains}
	if v.Data != "" {
		fit.Tone = cmp.Or(map[string]string{runfolder.Agree: "good", runfolder.Disagree: "bad"}[v.Data], "caution")
		prior := verdict{Tone: "caution", Headline: v.OnPrior()}
		if v.Prior == runfolder.Little {
			prior.Tone = "good"
		}
		boxes = append(boxes, fit, prior)
	} else if caveat != "" {
		assumptions.Items = append(assumptions.Items, caveat)
	}
	boxes = append(boxes, repairs)
	if assumptions.Items != nil {
		boxes = append(boxes, assumptions)
	}
	return boxes
}

func chainsVerdict(c runfolder.Convergence) verdict {
	chains := verdict{
		Tone:     "bad",
		Headline: "The chains have not converged.",
		Detail:   "Nothing that is judged varies between draws.",
	}
	if c.Converged {
		chains.Tone, chains.Headline = "good", "The chains have converged."
	}
	if c.MaxRhat > 0 {
		chains.Detail = fmt.Sprintf("%s of %s have an R-hat up to 1.01 and at least 400 effective draws, "+
			"where 99%% should. "+
			"The worst R-hat is %s, and the fewest effective draws are %s.",
			wording.Number(c.Judged-c.Failing), wording.Count(c.Judged, "value"), c.Rhat(), Number(math.Floor(c.MinESSBulk)))
	}
	return chains
}
