package model

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/odbayes/odbayes/libs/numerics/special"
	"github.com/odbayes/odbayes/libs/numerics/table"
)

// An observation is a count whose mean is exposure × μ.
type observation struct {
	cell            int
	count, exposure float64
}

type evidence []observation

// evidence lists what the survey and the known cells show of the live cells.
func (p *overdispersed) evidence() (all evidence) {
	for cell, live := range p.live {
		o := observation{cell, p.survey[cell], p.surveyRate}
		if n, ok := p.table.Known[cell]; ok {
			o.count, o.exposure = o.count+float64(n), o.exposure+1
		}
		if live && o.exposure > 0 {
			all = append(all, o)
		}
	}
	return all
}

// A sample is a count for each cell, whose mean is the given share of (1 + s)μ.
type sample struct{ counts, shares []float64 }

func (p *overdispersed) sampleOf(e evidence) *sample {
	s := &sample{make([]float64, len(p.live)), make([]float64, len(p.live))}
	for _, o := range e {
		s.counts[o.cell], s.shares[o.cell] = o.count, o.exposure/(1+p.surveyRate)
	}
	return s
}

// informative counts the cells that are known, or in which the survey saw a trip.
func (e evidence) informative() (n int) {
	for _, o := range e {
		if o.count > 0 || o.exposure >= 1 {
			n++
		}
	}
	return n
}

func (e evidence) logLikelihood(expected []float64, dispersion float64) (sum float64) {
	var rising special.Rising
	rising.Reset(dispersion)
	for _, o := range e {
		ratio := o.exposure * expected[o.cell] / dispersion
		sum -= (o.count + dispersion) * math.Log1p(ratio)
		if o.count > 0 {
			sum += rising.At(o.count) + o.count*math.Log(ratio)
		}
	}
	return sum
}

// fitter finds rough values of the parameters from the evidence alone, with μ taken as the
// Furness solution. The chains start near them, and the terms are detrended there. The posterior
// depends on them only through the centre of the zone effects' very wide prior.
type fitter struct {
	*overdispersed
	evidence   evidence
	balancer   *table.Balancer
	logPattern []float64
	logWeight  []float64
}

// fit sets the offset, the terms' centres and the first dispersion, and detrends the terms.
func (p *overdispersed) fit(ctx context.Context, whole *table.Space, logPattern []float64, evidence evidence) error {
	f := &fitter{p, evidence, table.NewBalancer(whole), logPattern, make([]float64, len(logPattern))}
	centres := make([]float64, len(p.terms))
	if err := f.moveTo(ctx, centres); err != nil {
		return err
	}
	for range 40 {
		if len(centres) == 0 || !f.improve(ctx, centres) {
			break
		}
	}
	if err := f.moveTo(ctx, centres); err != nil {
		return err
	}
	f.fitDispersion()

	// Weighting by information, which levels off in large cells, makes ψ orthogonal to the zone
	// effects. For the collapsed sampler it also keeps the expected totals as ψ moves, so that
	// the factor which it drops is flat in ψ.
	weights := slices.Clone(f.balancer.Expected)
	p.offset = f.logWeight
	for cell, mean := range weights {
		exposure := 1 + p.surveyRate
		if p.collapsed != nil {
			exposure *= p.collapsed.shares[cell]
		}
		weights[cell] = mean / (1 + exposure*mean/p.dispersion)
		p.offset[cell] += f.balancer.LogRow[cell/whole.Cols] + f.balancer.LogCol[cell%whole.Cols]
	}
	for m := range p.terms {
		p.terms[m].centre, p.terms[m].values = centres[m], whole.Detrend(p.terms[m].values, weights)
	}
	return ctx.Err()
}

// moveTo balances the table under the given coefficients.
func (f *fitter) moveTo(ctx context.Context, coefficients []float64) error {
	copy(f.logWeight, f.logPattern)
	for m, term := range f.terms {
		floats.AddScaled(f.logWeight, -coefficients[m], term.values)
	}
	_, err := balance(ctx, f.balancer, f.logWeight, 1e-5)
	return err
}

func (f *fitter) objective(coefficients []float64) float64 {
	sum := f.evidence.logLikelihood(f.balancer.Expected, f.dispersion)
	for m, term := range f.terms {
		logPrior, _ := term.prior.at(coefficients[m])
		sum += logPrior
	}
	return sum
}

// improve takes a step of Fisher scoring, halved until it gains, and reports whether another
// is worth taking.
func (f *fitter) improve(ctx context.Context, coefficients []float64) bool {
	step, ok := f.scoringStep(coefficients)
	before, trial := f.objective(coefficients), make([]float64, len(step))
	for halvings := 0; ok && halvings < 8; halvings++ {
		floats.AddTo(trial, coefficients, step)
		if f.moveTo(ctx, trial) == nil {
			if gain := f.objective(trial) - before; gain > 0 {
				copy(coefficients, trial)
				return gain > 0.5
			}
		}
		floats.Scale(0.5, step)
	}
	return false
}

func (f *fitter) scoringStep(coefficients []float64) (step []float64, ok bool) {
	n, expected := len(f.terms), f.balancer.Expected
	score, information := make([]float64, n), mat.NewSymDense(n, nil)
	slopes := make([][]float64, n) // of −log μ, with the totals held
	for m, term := range f.terms {
		slopes[m] = f.table.space.Detrend(term.values, expected)
		_, score[m] = term.prior.at(coefficients[m])
		information.SetSym(m, m, 1/(term.prior.sd*term.prior.sd))
	}
	for _, o := range f.evidence {
		mean := o.exposure * expected[o.cell]
		damping := 1 / (1 + mean/f.dispersion)
		for m := range n {
			x := slopes[m][o.cell] * damping
			score[m] -= x * (o.count - mean)
			for l := range m + 1 {
				information.SetSym(l, m, information.At(l, m)+x*mean*slopes[l][o.cell])
			}
		}
	}
	var factor mat.Cholesky
	if !factor.Factorize(information) {
		return nil, false
	}
	// An error here only warns of poor conditioning, and the caller tests the step.
	step = make([]float64, n)
	_ = factor.SolveVecTo(mat.NewVecDense(n, step), mat.NewVecDense(n, score))
	return step, true
}

func (f *fitter) fitDispersion() {
	if f.learnDispersion {
		f.dispersion = f.evidence.likeliestDispersion(f.balancer.Expected, f.logDispersion)
	}
}

// likeliestDispersion takes the prior of its log.
func (e evidence) likeliestDispersion(expected []float64, prior normal) float64 {
	return math.Exp(climb(prior.mean, func(logK float64) float64 {
		logPrior, _ := prior.at(logK)
		return logPrior + e.logLikelihood(expected, math.Exp(logK))
	}))
}

// climb finds the peak of a function of log k roughly, with steps that halve.
func climb(best float64, objective func(logK float64) float64) float64 {
	top := objective(best)
	for step := 4.0; step > 0.05; step /= 2 {
		for _, trial := range [...]float64{best - step, best + step} {
			if value := objective(trial); value > top {
				best, top = trial, value
			}
		}
	}
	return best
}
