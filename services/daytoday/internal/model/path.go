package model

import (
	"math"
	"slices"

	"github.com/odbayes/odbayes/libs/numerics/dense"
	"github.com/odbayes/odbayes/libs/numerics/kernels"
	"github.com/odbayes/odbayes/libs/numerics/random"
)

// path is a draw of every day's unknowns, given the counts and the parameters.
//
// It is a linear function of its normals. With all of them 0, it is the smoothed mean.
type path struct {
	*system
	// These have a row for each day: the state, x − θ, and the route flows less their means given x.
	states, deviations, scatter dense.Matrix
	// errors has a row for each day, by link seen, and pulls the smoother's r.
	errors, pulls dense.Matrix

	normals, unused         []float64
	state, pull, projected  []float64
	routeFlows, linkVolumes []float64
}

func newPath(s *system, days int) *path {
	d, routes, links := s.states(), 0, len(s.count)
	perDay := d + 1 + s.flows() + links
	if s.routing != nil {
		routes, links = len(s.routing.Routes), len(s.routing.Links)
		perDay += routes + s.flows()
	}
	return &path{
		system: s, states: dense.New(days, d), deviations: dense.New(days, s.flows()), scatter: dense.New(days, routes),
		errors: dense.New(days, len(s.count)), pulls: dense.New(days, d), normals: make([]float64, d+1+days*perDay),
		state:       make([]float64, d),
		pull:        make([]float64, d),
		projected:   make([]float64, d),
		routeFlows:  make([]float64, routes),
		linkVolumes: make([]float64, links),
	}
}

func (p *path) shuffle(stream *random.Stream) {
	for k := range p.normals {
		p.normals[k] = stream.Normal()
	}
}

func (p *path) take(n int) (normals []float64) {
	normals, p.unused = p.unused[:n], p.unused[n:]
	return normals
}

// smooth is the simulation smoother of Durbin and Koopman (2002). It simulates the model, and adds
// the smoothed mean of what the real counts differ by. That needs no new factorisation.
func (p *path) smooth(by *pass) {
	by.factorEvolutions()
	p.simulate(by)
	clear(p.state)
	for t, r := range by.records {
		errors := p.errors.Row(t)[:len(r.seen)]
		r.loading.AddTimes(errors, -1, p.state)
		r.root.Solve(errors)
		r.gain.AddTransposedTimes(p.state, 1, errors)
	}
	clear(p.pull)
	for t, r := range slices.Backward(by.records) {
		errors := p.errors.Row(t)[:len(r.seen)]
		r.gain.AddTimes(errors, -1, p.pull)
		r.root.SolveTransposed(errors)
		p.explain(by, t)
		kernels.AddScaled(p.pull, 1, p.projected)
		copy(p.pulls.Row(t), p.pull)
	}
	for k, pull := range p.pull {
		p.state[k] = p.startVariance(k) * pull
	}
	kernels.AddScaled(p.state, p.startLevel*kernels.Dot(p.level, p.pull), p.level)
	for t, r := range by.records {
		p.addEvolutionTimes(by, r, p.pulls.Row(t))
		kernels.AddScaled(p.states.Row(t), 1, p.state)
	}
}

// simulate draws from the prior, and leaves in errors the real counts less the simulated ones.
func (p *path) simulate(by *pass) {
	p.unused = p.normals
	for k, normal := range p.take(len(p.state)) {
		p.state[k] = math.Sqrt(p.startVariance(k)) * normal
	}
	kernels.AddScaled(p.state, 1+math.Sqrt(p.startLevel)*p.take(1)[0], p.level)
	for t, r := range by.records {
		normals, along := p.take(len(p.state)), p.take(1)[0]
		if elapsed := float64(r.day.Elapsed); p.discount > 0 {
			r.evolution.AddTimes(p.state, 1, normals)
		} else {
			for k, drift := range p.drift {
				p.state[k] += math.Sqrt(elapsed*by.scales[driftScale]*drift) * normals[k]
			}
			kernels.AddScaled(p.state, math.Sqrt(elapsed*by.scales[levelScale])*along, p.level)
		}
		copy(p.states.Row(t), p.state)
		p.simulateCounts(by, t)
	}
}

// simulateCounts does that for one day, given its state.
func (p *path) simulateCounts(by *pass, t int) {
	r, deviations := by.records[t], p.deviations.Row(t)
	for k, normal := range p.take(len(deviations)) {
		deviations[k] = math.Sqrt(by.scales[flowScale]*p.flow[k]) * normal
	}
	if p.routing != nil {
		p.routing.scatter(p.scatter.Row(t), r.predicted, r.chances, p.take(len(r.chances)+len(deviations)))
		p.routing.load(p.linkVolumes, p.scatter.Row(t))
	}
	errors, normals := p.errors.Row(t), p.take(len(p.count))
	for row, link := range r.seen {
		errors[row] = r.day.Counts[link] - p.linkVolumes[link] - math.Sqrt(r.noise[row])*normals[row]
	}
	copy(p.projected, p.states.Row(t))
	kernels.AddScaled(p.projected, 1, deviations)
	r.loading.AddTimes(errors, -1, p.projected)
}

// explain moves a day's deviations and scatter by their covariance with its counts, times its
// errors u. It leaves Fᵀu in projected.
func (p *path) explain(by *pass, t int) {
	r, errors := by.records[t], p.errors.Row(t)
	clear(p.projected)
	r.loading.AddTransposedTimes(p.projected, 1, errors)
	for k, deviations := 0, p.deviations.Row(t); k < len(deviations); k++ {
		deviations[k] += by.scales[flowScale] * p.flow[k] * p.projected[k]
	}
	if p.routing == nil {
		return
	}
	clear(p.linkVolumes)
	for row, link := range r.seen {
		p.linkVolumes[link] = errors[row]
	}
	for k, scatter := 0, p.scatter.Row(t); k < len(scatter); k++ {
		route := &p.routing.Routes[k]
		sum := -p.projected[route.Pair]
		for _, link := range route.Counted {
			sum += p.linkVolumes[link]
		}
		scatter[k] += max(r.predicted[route.Pair], 0) * r.chances[k] * sum
	}
}

// addEvolutionTimes adds W x to the state.
func (p *path) addEvolutionTimes(by *pass, r *record, x []float64) {
	if p.discount > 0 {
		clear(p.projected)
		r.evolution.AddTransposedTimes(p.projected, 1, x)
		r.evolution.AddTimes(p.state, 1, p.projected)
		return
	}
	elapsed := float64(r.day.Elapsed)
	for k, drift := range p.drift {
		p.state[k] += elapsed * by.scales[driftScale] * drift * x[k]
	}
	kernels.AddScaled(p.state, elapsed*by.scales[levelScale]*kernels.Dot(p.level, x), p.level)
}
