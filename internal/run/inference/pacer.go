package inference

import (
	"math"
	"slices"
)

const (
	// targetCorrelation, between successive draws of a slow element, gives 4 × 1,000 draws an
	// effective size near 1,700. Much above it, R-hat passes 1.01 by chance alone.
	targetCorrelation = 0.4
	// drawBudget, in a chain's own estimate of nanoseconds, stops a chain that cannot mix
	// from running for days. The steps in a draw may always reach leastStepLimit.
	drawBudget     = 3e7
	leastStepLimit = 8
	mostStepLimit  = 256
	// firstSteps is the pace until something has been measured.
	firstSteps = 2
	// leastWindow is the shortest stretch of draws worth estimating a correlation from.
	leastWindow = 20
	// mostWatched bounds the elements watched per variable.
	mostWatched = 4096
)

// windowEnds splits warm-up into windows, by percent. The early ones are short, so that a
// chain that starts far out is retuned as it travels.
var windowEnds = [...]int{2, 5, 10, 20, 36, 60, 100}

// pacer chooses the steps per draw, so that even slow elements are only mildly correlated.
type pacer struct {
	steps int

	chain     Tunable // nil if the chain does not adapt
	variables []Variable
	// warmup counts the draws before thinning, because thinned ones have too little correlation to measure.
	warmup, seen int
	watches      []watch
}

func newPacer(chain Chain, variables []Variable, warmup int) *pacer {
	p := &pacer{steps: 1, variables: variables, warmup: warmup}
	if tunable, ok := chain.(Tunable); ok {
		p.chain, p.steps = tunable, firstSteps
	}
	return p
}

// observe reads a warm-up draw, and adapts if it ends a window.
func (p *pacer) observe(draw Draw) {
	if p.chain == nil {
		return
	}
	p.chain.Read(draw)
	if p.watches == nil {
		p.watches = chooseWatches(p.variables, draw)
	}
	for i := range p.watches {
		w := &p.watches[i]
		w.add(draw[w.variable].At(w.element))
	}
	p.seen++
	if slices.ContainsFunc(windowEnds[:], func(end int) bool { return p.seen == p.warmup*end/100 }) {
		p.adapt()
		p.watches = nil
	}
}

func (p *pacer) adapt() {
	if p.seen < p.warmup { // the last window measures the sampler that will be kept
		p.chain.Tune()
	}
	if len(p.watches) == 0 || p.watches[0].n < leastWindow {
		return
	}
	// The correlation over s steps is roughly exp(−s/τ).
	perDraw := math.Log(min(max(p.slowest(), 0.01), 0.98))
	factor := math.Log(targetCorrelation) / perDraw
	wanted := float64(p.steps) * min(max(factor, 0.6), 6)
	limit := min(max(drawBudget/p.chain.Cost(), leastStepLimit), mostStepLimit)
	p.steps = int(max(1, min(math.Ceil(wanted-0.2), limit)))
}

// slowest estimates the lag-one correlation of the slow elements: the worst parameter, or the
// 99th percentile of a variable less the part of it that is sampling noise.
func (p *pacer) slowest() float64 {
	byVariable := make([][]float64, len(p.variables))
	for _, w := range p.watches {
		if r, ok := w.correlation(); ok {
			byVariable[w.variable] = append(byVariable[w.variable], r)
		}
	}
	worst := 0.0
	for _, all := range byVariable {
		if len(all) == 0 {
			continue
		}
		slices.Sort(all)
		r := all[len(all)*99/100]
		// The top of m standard normal values lies near sqrt(log m), for m up to 100.
		noise := math.Sqrt(math.Log(min(float64(len(all)), 100)) * max(1-r*r, 0) / float64(p.watches[0].n))
		worst = max(worst, r-0.7*noise)
	}
	return worst
}

// chooseWatches picks the elements that convergence is judged on, evenly thinned.
func chooseWatches(variables []Variable, draw Draw) []watch {
	watches := []watch{}
	for v, variable := range variables {
		var elements []int
		for e := range variable.Size() {
			if variable.Parameter || !variable.Integer || draw[v].Counts[e] > 0 {
				elements = append(elements, e)
			}
		}
		for i := 0; i < len(elements); i += 1 + len(elements)/mostWatched {
			e := elements[i]
			watches = append(watches, watch{variable: v, element: e, first: draw[v].At(e), counts: variable.Integer})
		}
	}
	return watches
}

// watch accumulates one element's lag-one correlation, about its first value.
type watch struct {
	variable, element int
	counts            bool
	n                 int
	first, last       float64
	sum, squares      float64
	squaredSteps      float64
}

func (w *watch) add(x float64) {
	x -= w.first
	w.n++
	w.sum += x
	w.squares += x * x
	w.squaredSteps += (x - w.last) * (x - w.last)
	w.last = x
}

// correlation is von Neumann's estimate, corrected for the shortness of the window.
// It is not given for a constant, or for a count that is mostly zero.
func (w *watch) correlation() (float64, bool) {
	n := float64(w.n)
	spread := w.squares - w.sum*w.sum/n
	if !(spread > 0) || (w.counts && w.first+w.sum/n < 0.8) {
		return 0, false
	}
	r := 1 - w.squaredSteps/(2*spread)
	return r + 3*r/n, true
}
