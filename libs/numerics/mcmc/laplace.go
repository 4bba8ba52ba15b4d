package mcmc

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/odbayes/odbayes/libs/numerics/random"
)

// Laplace approximates a density in a few dimensions that is costly and has no gradient. Along each
// principal axis at the mode it is normal, with its own scale on each side (Geweke 1989).
//
// The coordinates must be such that the prior is about standard normal. No axis is taken as wider.
type Laplace struct {
	Mode []float64
	// axes are unit vectors, and scales has the sd below and above the mode on each.
	axes   [][]float64
	scales [][2]float64
}

// NewLaplace climbs from a point by Newton's method, on differences. If the density is not finite
// there, the result is nil.
func NewLaplace(ctx context.Context, logDensity func([]float64) float64, start []float64) *Laplace {
	l, here := &Laplace{Mode: slices.Clone(start)}, logDensity(start)
	if math.IsNaN(here) || math.IsInf(here, 0) {
		return nil
	}
	// at is the density a step along each of two axes away, less that at the mode.
	at := func(k int, a float64, j int, b float64) float64 {
		if ctx.Err() != nil {
			return 0
		}
		x := floats.AddScaledTo(make([]float64, len(start)), l.Mode, a, l.axes[k])
		floats.AddScaled(x, b, l.axes[j])
		if gain := logDensity(x) - here; gain > -1e12 {
			return gain
		}
		return -1e12
	}
	for k := range start {
		l.axes = append(l.axes, make([]float64, len(start)))
		l.scales = append(l.scales, [2]float64{0.02, 0.02})
		l.axes[k][k] = 1
	}
	for round := 0; round < 100 && len(start) > 0 && ctx.Err() == nil; round++ {
		step, expected := l.newtonStep(at)
		gain := 0.0
		if expected > 0.01 {
			gain = l.climb(logDensity, here, step)
		}
		here += gain
		if gain < 0.01 && round > 0 {
			break
		}
	}
	for k := range l.scales {
		for side, sign := range [...]float64{-1, 1} {
			for range 2 { // a normal falls by 2 at two sd
				l.scales[k][side] *= math.Pow(min(max(-2/min(at(k, 2*sign*l.scales[k][side], k, 0), -1e-9), 0.1), 10), 0.4)
			}
		}
	}
	return l
}

// newtonStep measures the curvature along the axes, and turns them to its own. It returns the step
// and the gain that it expects.
func (l *Laplace) newtonStep(at func(k int, a float64, j int, b float64) float64) (step []float64, expected float64) {
	n := len(l.Mode)
	reach, above, slopes := make([]float64, n), make([]float64, n), make([]float64, n)
	curvature, old := mat.NewSymDense(n, nil), mat.NewDense(n, n, slices.Concat(l.axes...))
	for k := range n {
		reach[k] = min(l.scales[k][0]/4, 0.05)
		below := at(k, -reach[k], k, 0)
		above[k] = at(k, reach[k], k, 0)
		slopes[k] = (above[k] - below) / (2 * reach[k])
		curvature.SetSym(k, k, -(above[k]+below)/(reach[k]*reach[k]))
		for j := range k {
			curvature.SetSym(j, k, (above[k]+above[j]-at(k, reach[k], j, reach[j]))/(reach[k]*reach[j]))
		}
	}
	step = make([]float64, n)
	var eigen mat.EigenSym
	var turns, turned mat.Dense
	if !eigen.Factorize(curvature, true) {
		return step, 0
	}
	eigen.VectorsTo(&turns)
	turned.Mul(turns.T(), old)
	for k, value := range eigen.Values(nil) {
		value = max(math.Abs(value), 1)
		slope := floats.Dot(mat.Col(nil, k, &turns), slopes)
		l.axes[k] = turned.RawRowView(k)
		l.scales[k] = [2]float64{1 / math.Sqrt(value), 1 / math.Sqrt(value)}
		floats.AddScaled(step, min(max(slope/value, -1), 1), l.axes[k])
		expected += slope * slope / value / 2
	}
	return step, expected
}

// climb halves a step until it gains, or doubles it while it does, and returns the gain.
func (l *Laplace) climb(logDensity func([]float64) float64, here float64, step []float64) (gain float64) {
	from := l.Mode
	try := func(share float64) bool {
		x := floats.AddScaledTo(make([]float64, len(from)), from, share, step)
		better := logDensity(x) - here
		if !(better > gain) {
			return false
		}
		l.Mode, gain = x, better
		return true
	}
	if try(1) {
		for share := 2.0; share <= 8 && try(share); {
			share *= 2
		}
		return gain
	}
	for share := 0.5; share > 1e-4 && !try(share); {
		share /= 2
	}
	return gain
}

// Draw writes a draw of the approximation, with its distance from the mode multiplied by spread.
func (l *Laplace) Draw(x []float64, spread float64, stream *random.Stream) {
	copy(x, l.Mode)
	for k, axis := range l.axes {
		// Each side has mass in proportion to its scale, so the density is continuous.
		z, s := math.Abs(stream.Normal()), l.scales[k]
		if stream.Float64()*(s[0]+s[1]) < s[0] {
			floats.AddScaled(x, -spread*z*s[0], axis)
		} else {
			floats.AddScaled(x, spread*z*s[1], axis)
		}
	}
}

// Walk writes a symmetric proposal. A size of 1 suits a target that has the approximation's shape.
func (l *Laplace) Walk(to, from []float64, size float64, stream *random.Stream) {
	copy(to, from)
	for k, axis := range l.axes {
		floats.AddScaled(to, size*1.2*(l.scales[k][0]+l.scales[k][1])/math.Sqrt(float64(len(to)))*stream.Normal(), axis)
	}
}
