package positive

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/odbayes/odbayes/libs/numerics/kernels"
	"github.com/odbayes/odbayes/libs/numerics/random"
	"github.com/odbayes/odbayes/services/daytoday/internal/model/crossing"
)

const (
	// widestSpread bounds the squared coefficient of variation of a route's own noise.
	widestSpread = 8
	// longestShortcut bounds the change to a log flow that is made before a projection.
	longestShortcut = 8
)

// A perturber draws flows about a centre: it gives the flows and the counts fresh errors, and projects again.
type perturber struct {
	*network
	stream    random.Batch
	projector *crossing.Projector
	counts    []float64
	// These are by effect, by route and by link.
	effects                        []float64
	logs, shapes, factors, scratch []float64
	moved                          []float64
}

func newPerturber(n *network, stream *random.Stream) *perturber {
	byRoute := func() []float64 { return make([]float64, n.Routes()) }
	n = new(*n)
	n.Matrix = n.Clone()
	return &perturber{
		network: n, stream: random.Batch{Stream: stream}, projector: n.NewProjector(),
		counts: make([]float64, n.Links), moved: make([]float64, n.Links), effects: make([]float64, len(n.kinds)),
		logs: byRoute(), shapes: byRoute(), factors: byRoute(), scratch: byRoute(),
	}
}

// drawEffects sets the logs to the sum of the shared effects, apart from the level. Their exponentials average 1.
func (p *perturber) drawEffects(v *scatter, widening float64) {
	var sds scatter
	for kind, variance := range v {
		sds[kind] = min(widening*math.Sqrt(variance), 2)
	}
	for effect := 1; effect < len(p.effects); effect++ {
		sd := sds[p.kinds[effect]]
		p.effects[effect] = sd * (p.stream.Normal() - sd/2)
	}
	p.sumEffects(p.logs, p.effects)
}

// multiplyByGammas gives each flow noise of mean 1. The shapes hold its squared coefficient of variation.
func (p *perturber) multiplyByGammas(flows []float64) {
	for route, spread := range p.shapes {
		p.shapes[route] = 1 / min(max(spread, 1e-12), widestSpread)
	}
	p.stream.Gammas(p.factors, p.shapes)
	for route, g := range p.factors {
		flows[route] = max(flows[route]*(g/p.shapes[route]+1e-9), crossing.LeastFlow)
	}
}

// applyEffects multiplies the flows by the effects.
func (p *perturber) applyEffects(flows []float64) {
	kernels.Exp(p.factors, p.logs)
	floats.Mul(flows, p.factors)
}

// project applies the effects too. scale is nil, or multiplies the centre's counts.
//
// Most of an effect is undone by the counts. That part is taken off beforehand, which is exact for the effects of
// counted links and leaves the projection little to do.
func (p *perturber) project(flows []float64, c *centre, scale []float64) {
	floats.MulTo(p.scratch, c.flows, p.logs)
	p.Load(p.moved, p.scratch)
	var moved, total float64
	for link, count := range c.target.Counts {
		p.counts[link] = count
		if math.IsNaN(count) {
			continue
		}
		if scale != nil {
			count *= scale[link]
		}
		if sd := c.errors[link]; sd > 0 {
			count = max(count+sd*p.stream.Normal(), 0)
		}
		p.moved[link] += c.volumes[link] - count
		moved += p.moved[link]
		total += c.volumes[link]
		p.counts[link] = count
	}
	// The level is whatever the counts say, as in the fit.
	level := min(max(-moved/(total+p.unit), -1), 1)
	floats.AddConst(level, p.logs)
	multipliers := p.projector.Multipliers
	for link, volume := range c.volumes {
		multipliers[link] = -p.moved[link] - level*volume
	}
	crossing.Solve(&c.root, multipliers)
	p.Along(p.scratch, multipliers)
	// An error in a small count is far from linear in the logs, and is left to the projection.
	if longest := floats.Norm(p.scratch, math.Inf(1)); longest > longestShortcut {
		floats.Scale(longestShortcut/longest, multipliers)
		floats.Scale(longestShortcut/longest, p.scratch)
	}
	floats.Add(p.logs, p.scratch)
	p.applyEffects(flows)
	target := c.target
	target.Counts = p.counts
	// Noisy counts can ask for a negative flow. The projection then ends as near to them as it can.
	p.projector.Project(flows, target, &c.root)
}
