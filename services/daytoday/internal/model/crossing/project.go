package crossing

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/odbayes/odbayes/libs/numerics/dense"
	"github.com/odbayes/odbayes/libs/numerics/kernels"
)

const (
	// A step raises no flow by more than a factor of e^longestRise, nor lowers one by more than e^longestFall.
	longestRise, longestFall = 2.0, 8.0
	// dependent is the share of a link's curvature below which the other links are taken to imply its volume.
	dependent = 1e-11
)

// A Target is what flows are projected onto. Its slices are by link.
type Target struct {
	// Counts is NaN where there is none.
	Counts []float64
	// Slack is the variance of each count, in units in which a flow's variance is its mean.
	Slack []float64
	// Tolerance is the gap that is left alone.
	Tolerance []float64
}

// NewTarget has room for a matrix's links.
func (a *Matrix) NewTarget() Target {
	return Target{make([]float64, a.Links), make([]float64, a.Links), make([]float64, a.Links)}
}

// Curve sets root to the Cholesky factor of A diag(x) Aᵀ + diag(slack). Its solvers give 0 for a link with no count.
func (a *Matrix) Curve(root *dense.Matrix, flows []float64, t Target) {
	a.Overlap(root, flows)
	for link, count := range t.Counts {
		root.Row(link)[link] += t.Slack[link]
		if math.IsNaN(count) {
			clear(root.Row(link))
		}
	}
	root.Factor(dependent)
}

// Solve replaces x with (L Lᵀ)⁻¹ x.
func Solve(root *dense.Matrix, x []float64) {
	root.Solve(x)
	root.SolveTransposed(x)
}

// A Projector finds the flows x = seed × exp(Aᵀλ) with A x + slack λ = counts. They are the nearest to the seed, in
// relative entropy, given counts with normal errors.
//
// It runs conjugate gradients on the dual, preconditioned by a curvature. It makes a fresh curvature once the steps
// have cost as much as that would, so on a small network it is Newton's method.
type Projector struct {
	*Matrix
	// Multipliers is λ, and Volumes is A x. The first must be set before a projection.
	Multipliers, Volumes []float64

	own           dense.Matrix
	stepsPerCurve int
	// These are by link, and those after them by route.
	gaps, scaled, earlier, direction []float64
	changes, factors                 []float64
}

// NewProjector holds its scratch.
func (a *Matrix) NewProjector() *Projector {
	byLink := func() []float64 { return make([]float64, a.Links) }
	product, overlap := a.Work()
	m := float64(a.Links)
	return &Projector{
		Matrix: a, Multipliers: byLink(), Volumes: byLink(), own: dense.New(a.Links, a.Links),
		stepsPerCurve: 1 + int((overlap+m*m*m/24)/(3*product+m*m/4)),
		gaps:          byLink(), scaled: byLink(), earlier: byLink(), direction: byLink(),
		changes: make([]float64, a.Routes()), factors: make([]float64, a.Routes()),
	}
}

// Project moves flows that are seed × exp(Aᵀ Multipliers) to the answer, and reports whether they met the target.
// The root may be nil, or any curvature near that of the flows.
func (p *Projector) Project(flows []float64, t Target, root *dense.Matrix) bool {
	const mostCurves = 40
	steps, curves, before := 0, 0, 0.0
	for p.measureGaps(flows, t) {
		if root == nil || steps >= p.stepsPerCurve {
			if curves == mostCurves {
				return false
			}
			root, steps = &p.own, 0
			p.Curve(root, flows, t)
			curves++
		}
		copy(p.scaled, p.gaps)
		Solve(root, p.scaled)
		size := kernels.Dot(p.scaled, p.gaps)
		if steps == 0 {
			clear(p.direction)
		} else { // Polak and Ribière's weight
			floats.Scale(max((size-kernels.Dot(p.scaled, p.earlier))/before, 0), p.direction)
		}
		floats.Add(p.direction, p.scaled)
		copy(p.earlier, p.gaps)
		before = size
		steps++
		if !p.step(flows, t) {
			if root == &p.own && steps == 1 {
				return false
			}
			steps = p.stepsPerCurve
		}
	}
	return true
}

// measureGaps reports whether any is past its tolerance.
func (p *Projector) measureGaps(flows []float64, t Target) (unmet bool) {
	p.Load(p.Volumes, flows)
	for link, count := range t.Counts {
		p.gaps[link] = 0
		if !math.IsNaN(count) {
			p.gaps[link] = count - p.Volumes[link] - t.Slack[link]*p.Multipliers[link]
			unmet = unmet || math.Abs(p.gaps[link]) > t.Tolerance[link]
		}
	}
	return unmet
}

// step goes along the direction by Newton's rule, and reports whether it could.
func (p *Projector) step(flows []float64, t Target) bool {
	p.Along(p.changes, p.direction)
	var curvature, rise, fall float64
	for route, change := range p.changes {
		curvature += flows[route] * change * change
		rise, fall = max(rise, change), max(fall, -change)
	}
	for link, d := range p.direction {
		curvature += t.Slack[link] * d * d
	}
	length := kernels.Dot(p.gaps, p.direction) / curvature
	if !(length > 0) || math.IsInf(length, 1) {
		return false
	}
	// A flow that the straight line would multiply by 1 + r needs only log(1 + r).
	if rise*length > 0.5 {
		length = min(math.Log1p(rise*length), longestRise) / rise
	}
	length = min(length, longestFall/fall)
	kernels.AddScaled(p.Multipliers, length, p.direction)
	floats.ScaleTo(p.factors, length, p.changes)
	kernels.Exp(p.factors, p.factors)
	for route, factor := range p.factors {
		flows[route] = max(flows[route]*factor, LeastFlow)
	}
	return true
}

// LeastFlow keeps every log finite.
const LeastFlow = 1e-100
