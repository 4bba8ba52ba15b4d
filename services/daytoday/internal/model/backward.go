package model

import (
	"math"
	"slices"

	"github.com/odbayes/odbayes/libs/numerics/dense"
	"github.com/odbayes/odbayes/libs/numerics/kernels"
)

// singular is the share of a variance below which what is left of it is taken for rounding.
const singular = 1e-13

// moments is what backward sampling keeps of a day.
type moments struct {
	mean []float64
	// prior is C̄, posterior C, and noise V. The last becomes its factor.
	prior, posterior, noise dense.Matrix
}

// keepMoments makes a pass fit for backward sampling.
func (s *system) keepMoments(p *pass) *pass {
	for _, r := range p.records {
		d, m := s.states(), len(r.seen)
		r.backward = &moments{make([]float64, d), dense.New(d, d), dense.New(d, d), dense.New(m, m)}
	}
	return p
}

func (m *moments) keepPrior(f *filter) { copy(m.prior.Data, f.covariance.Data) }

func (m *moments) keepPosterior(f *filter, r *record) {
	copy(m.mean, f.mean)
	copy(m.posterior.Data, f.covariance.Data)
	for row, variance := range r.noise {
		m.noise.Row(row)[row] += variance
	}
	m.noise.Factor(0)
}

// backwardSampler is the paper's way to draw a path (eq. 20 and 21, the second with C̄ of the next day).
type backwardSampler struct {
	*path
	root, gain, spread dense.Matrix
}

func newBackwardSampler(p *path) *backwardSampler {
	d := p.system.states()
	return &backwardSampler{p, dense.New(d, d), dense.New(d, d), dense.New(d, d)}
}

func (b *backwardSampler) sample(by *pass) {
	b.unused = b.normals
	for t, r := range slices.Backward(by.records) {
		state := b.states.Row(t)
		copy(state, r.backward.mean)
		copy(b.spread.Data, r.backward.posterior.Data)
		if t+1 < len(by.records) {
			copy(b.root.Data, by.records[t+1].backward.prior.Data)
			b.root.Factor(singular)
			copy(b.gain.Data, b.spread.Data)
			b.root.SolveMatrix(&b.gain)
			copy(b.state, b.states.Row(t+1))
			kernels.AddScaled(b.state, -1, state)
			b.root.Solve(b.state)
			b.gain.AddTransposedTimes(state, 1, b.state)
			b.spread.AddProduct(-1, b.gain.View().T(), b.gain.View())
			b.dropFixed(r.backward)
		}
		b.spread.Factor(singular)
		b.spread.AddTimes(state, 1, b.take(len(state)))

		b.simulateCounts(by, t)
		r.backward.noise.Solve(b.errors.Row(t))
		r.backward.noise.SolveTransposed(b.errors.Row(t))
		b.explain(by, t)
	}
}

// dropFixed zeroes the variance of a state that does not evolve, where only rounding is left.
func (b *backwardSampler) dropFixed(m *moments) {
	for k := range b.spread.Rows {
		if row := b.spread.Row(k); row[k] < 1e-11*m.posterior.Row(k)[k] {
			clear(row)
		}
	}
}

// logJoint is the log density of the path's states, the counts and a pass's parameters. Beside eq. 23
// it has that of the states, which depends on the parameters through a learned or discounted W.
func (b *backwardSampler) logJoint(by *pass) float64 {
	if !(by.logLikelihood > math.Inf(-1)) {
		return math.Inf(-1)
	}
	by.factorEvolutions()
	sum := -kernels.Dot(by.coordinates, by.coordinates) / 2
	add := func(root *dense.Matrix, x []float64) {
		root.Solve(x)
		sum -= root.LogDeterminant() + kernels.Dot(x, x)/2
	}
	for t, r := range by.records {
		residual := b.linkVolumes[:len(r.seen)]
		for row, link := range r.seen {
			residual[row] = r.day.Counts[link]
		}
		r.loading.AddTimes(residual, -1, b.states.Row(t))
		add(&r.backward.noise, residual)
		clear(residual)

		copy(b.state, b.states.Row(t))
		switch {
		case t == 0:
			kernels.AddScaled(b.state, -1, b.level)
			copy(b.root.Data, r.backward.prior.Data)
			b.root.Factor(singular)
		case b.discount > 0:
			kernels.AddScaled(b.state, -1, b.states.Row(t-1))
			copy(b.root.Data, r.evolution.Data)
		default:
			kernels.AddScaled(b.state, -1, b.states.Row(t-1))
			clear(b.root.Data)
			by.addEvolution(&b.root, b.system, float64(r.day.Elapsed))
			b.root.Factor(singular)
		}
		add(&b.root, b.state)
	}
	return sum
}
