package pattern

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/odbayes/odbayes/libs/numerics/dense"
	"github.com/odbayes/odbayes/libs/numerics/random"
)

// Data is all that is known of a route.
type Data struct {
	// Counts has the evidence of each group of trips, and Shares its part of the riders.
	Counts []Evidence
	Shares []float64
	// Between is the spread of a group's θ about the route's.
	Between Spread
	// Confounding is that of what the counts measure about the truth.
	Confounding Spread
	// Trust, from 0 to 1, is the power of the counts' likelihood in the choice among priors.
	Trust float64
	// Survey measures the route's θ itself.
	Survey Evidence
	// Inflation multiplies the errors of the evidence on the route's θ.
	Inflation float64
}

// A Prior is one of the spreads that a route may have.
type Prior struct {
	Spread
	Weight float64
}

// Posterior is a mixture over priors. Given one, it is normal.
type Posterior struct {
	space  *Space
	shares []float64
	// groups is empty if there is only one.
	groups      []increment
	confounding increment
	// Weights has each prior's posterior chance.
	Weights []float64
	// components has an entry for each of a systematic sample of the priors.
	components []*increment
}

// sampledPriors bounds the factors that are kept.
const sampledPriors = 12

// Posterior uses the data up. Neighbouring priors should be alike.
func (s *Space) Posterior(data Data, priors []Prior) *Posterior {
	p := &Posterior{space: s, shares: data.Shares}
	counts := s.project(p.marginalCounts(data))
	all := counts
	if data.Survey.Shift != nil {
		data.Survey.add(counts.readings)
		all = s.project(data.Survey.readings())
	}
	p.Weights = make([]float64, len(priors))
	for k := 0; k < len(priors) && len(priors) > 1; k++ {
		ofCounts := counts.under(priors[k].Spread).logEvidence(s.Means(s.mean))
		p.Weights[k] = math.Log(priors[k].Weight) + data.Trust*ofCounts
		if data.Survey.Shift != nil {
			p.Weights[k] += all.under(priors[k].Spread).logEvidence(s.Means(s.mean)) - ofCounts
		}
	}
	logTotal, reached := floats.LogSumExp(p.Weights), 0.0
	for k, logWeight := range p.Weights {
		p.Weights[k] = math.Exp(logWeight - logTotal)
		reached += p.Weights[k] * sampledPriors
		if wanted := int(math.Round(reached)); wanted > len(p.components) {
			component := all.under(priors[k].Spread)
			component.inflation = data.Inflation
			p.components = append(p.components, slices.Repeat([]*increment{component}, wanted-len(p.components))...)
		}
	}
	return p
}

// A projection is readings, with their covariance under each part of the prior at an sd of 1.
type projection struct {
	readings
	pair, smooth, curve dense.Matrix
}

func (s *Space) project(r readings) projection {
	return projection{r, r.project(s.pair), r.project(s.smooth), r.project(s.curve)}
}

func (p projection) under(spread Spread) *increment {
	return new(newIncrement(p.readings, spread, combine(spread, p.pair, p.smooth, p.curve)))
}

// marginalCounts integrates out the groups' departures, and then the confounding.
func (p *Posterior) marginalCounts(data Data) readings {
	counts := data.Counts[0]
	if len(data.Counts) > 1 {
		counts = p.space.NoEvidence()
		for _, e := range data.Counts {
			group := p.space.increment(e.readings(), data.Between)
			counts.add(group.marginal())
			p.groups = append(p.groups, group)
		}
	}
	p.confounding = p.space.increment(counts.readings(), data.Confounding)
	return p.confounding.marginal()
}

// A Workspace holds one draw, of any route that is no larger than it was made for.
type Workspace struct {
	// Route is θ, and Groups has that of each group.
	Route  []float64
	Groups [][]float64

	// measured is what the counts of all the groups measure.
	measured                    []float64
	line, pull, means, residual []float64
}

// NewWorkspace suits all the given posteriors.
func NewWorkspace(posteriors ...*Posterior) *Workspace {
	var n, cells, groups int
	for _, p := range posteriors {
		n = max(n, p.space.n)
		cells = max(cells, len(p.space.Cells))
		groups = max(groups, len(p.shares))
	}
	square := func() []float64 { return make([]float64, n*n) }
	w := &Workspace{
		Route: square(), measured: square(), pull: square(),
		line: make([]float64, n), means: make([]float64, cells), residual: make([]float64, cells),
	}
	for range groups {
		w.Groups = append(w.Groups, square())
	}
	return w
}

// Draw fills the workspace. The groups' θ average to the route's.
func (p *Posterior) Draw(w *Workspace, stream *random.Stream) {
	p.fill(w, p.components[stream.Below(len(p.components))], stream)
}

// Mode is like Draw, for the mode under the first prior.
func (p *Posterior) Mode() *Workspace {
	w := NewWorkspace(p)
	p.fill(w, p.components[0], nil)
	return w
}

func (p *Posterior) fill(w *Workspace, component *increment, stream *random.Stream) {
	route := w.Route[:len(p.space.mean)]
	copy(route, p.space.mean)
	component.add(route, p.space, w, stream)
	if len(p.groups) == 0 {
		copy(w.Groups[0], route)
		return
	}
	measured := w.measured[:len(route)]
	copy(measured, route)
	p.confounding.add(measured, p.space, w, stream)
	for g := range p.groups {
		copy(w.Groups[g], measured)
		p.groups[g].add(w.Groups[g][:len(route)], p.space, w, stream)
	}
	subtractMean(w.Groups[:len(p.groups)], p.shares, measured)
	for _, group := range w.Groups[:len(p.groups)] {
		floats.Add(group[:len(route)], route)
	}
}

// Unconditioned has the same spreads, one group, and no evidence.
func (p *Posterior) Unconditioned() *Posterior {
	prior := &Posterior{space: p.space, shares: []float64{1}}
	for _, c := range p.components {
		prior.components = append(prior.components, &increment{spread: c.spread})
	}
	return prior
}

// Mean returns the prior mean of θ, which must not be changed.
func (s *Space) Mean() []float64 { return s.mean }
