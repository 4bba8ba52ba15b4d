package tally

import (
	"math"
	"strings"

	"github.com/odbayes/odbayes/internal/contract/fault"
	"github.com/odbayes/odbayes/internal/contract/wording"
	"github.com/odbayes/odbayes/internal/run/inference"
)

// The bounds of convergence. Among many thousands of elements some pass goodRhat by chance, so
// one in a hundred may; none may pass worstRhat.
const (
	goodRhat     = 1.01
	worstRhat    = 1.05
	leastESS     = 400
	failingShare = 0.01
)

// Verdict judges a run on its parameters, and on its free elements whose mean is at least 1.
// A smaller count is nearly always zero, which tells little about mixing.
type Verdict struct {
	Judged, Failing int
	// MaxRhat and MinESS are 0 until one is defined.
	MaxRhat, MinESS float64

	// Worst is the element with the largest R-hat, once there is one.
	Worst Place

	worst    string
	slow     []string
	stuck    int
	aStuck   string
	streamed []string
}

// Add takes in a block of a variable.
func (v *Verdict) Add(variable inference.Variable, block Block) {
	if block.Streamed && block.Offset == 0 {
		v.streamed = append(v.streamed, variable.Name)
	}
	worst := -1
	for i, s := range block.Stats {
		element := block.Offset + i
		if (!variable.Parameter && math.Abs(s.Mean) < 1) || variable.Fixed.Contains(element) {
			continue
		}
		if s.SD == 0 && !variable.Integer && !variable.Parameter {
			continue // a derived quantity can be constant while the table moves
		}
		v.Judged++
		if s.Rhat > goodRhat || !(s.ESSBulk >= leastESS) {
			v.Failing++
			if variable.Parameter {
				v.slow = append(v.slow, describe(variable, element))
			}
		}
		if s.SD == 0 {
			v.stuck++
			if v.stuck == 1 {
				v.aStuck = describe(variable, element)
			}
		}
		if s.Rhat > v.MaxRhat {
			v.MaxRhat, worst = s.Rhat, element
		}
		if s.ESSBulk > 0 && (v.MinESS == 0 || s.ESSBulk < v.MinESS) {
			v.MinESS = s.ESSBulk
		}
	}
	if worst >= 0 {
		v.Worst, v.worst = Place{block.Variable, worst}, describe(variable, worst)
	}
}

// describe names an element, as in trips[A, B].
func describe(variable inference.Variable, element int) string {
	if len(variable.Axes) == 0 {
		return variable.Name
	}
	return variable.Name + "[" + strings.Join(variable.Labels(nil, variable.Present.At(element)), ", ") + "]"
}

// Converged reports whether the run meets the bounds.
func (v *Verdict) Converged() bool {
	return v.MaxRhat <= worstRhat && float64(v.Failing) <= failingShare*float64(v.Judged)
}

// Warnings says what the caller should know.
func (v *Verdict) Warnings() (warnings fault.Warnings) {
	const cure fault.Phrase = "raise `draws` or `thin`"
	switch {
	case !v.Converged() && v.worst == "":
		warnings.Add(fault.NotConverged, "the chains have not converged: they are too short to judge, or never moved; %s",
			cure)
	case !v.Converged():
		warnings.Add(fault.NotConverged,
			"the chains have not converged: "+
				"%s of %s have R-hat above %v or fewer than %d effective draws, and the worst, %s, has R-hat %.3f; %s",
			wording.Number(v.Failing), wording.Count(v.Judged, "value"), goodRhat, leastESS, v.worst, v.MaxRhat, cure)
	case len(v.slow) > 0:
		warnings.Add(fault.NotConverged, "R-hat is above %v, or there are fewer than %d effective draws, for %s; %s",
			goodRhat, leastESS, wording.List(v.slow), cure)
	}
	if v.stuck > 0 {
		warnings.Add(fault.Stuck,
			"%s that the data leave free never moved, such as %s: an sd of 0 there does not mean certainty",
			wording.Count(v.stuck, "value"), v.aStuck)
	}
	if len(v.streamed) > 0 {
		warnings.Add(fault.StreamingSummary,
			"the draws of %s exceed the summary budget, "+
				"so their effective sizes are approximate and there are none for the tails; "+
				"raise `summary_budget_bytes` for exact ones",
			wording.List(v.streamed))
	}
	return warnings
}
