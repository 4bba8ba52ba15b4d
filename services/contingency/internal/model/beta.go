package model

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/odbayes/odbayes/internal/contract/fault"
	"github.com/odbayes/odbayes/internal/run/inference"
	"github.com/odbayes/odbayes/libs/numerics/mcmc"
	"github.com/odbayes/odbayes/libs/numerics/random"
	"github.com/odbayes/odbayes/libs/numerics/table"
)

// randomBeta has p ∝ exp(−βc) and a flat prior on β. With N trips, and t[k] surveyed in band k,
// table and β weigh
//
//	exp(−β Σ cT) / (Z^N Π T!) × Π (Z[k] / Z[surveyed])^t[k]
//
// (Carvalho 2011, eq. 3.5, where the bands cover every cost).
type randomBeta struct {
	table  *Table
	strata []stratum
	// fixedCost is the total cost of the fixed cells.
	fixedCost float64
	// At β = mode + δ, the rates exp(logRate − δ slope) nearly meet the totals.
	mode           float64
	logRate, slope []float64
}

// RandomBeta returns that prior, for a table with costs.
func (t *Table) RandomBeta(ctx context.Context, bands []Band) (Prior, fault.Warnings, error) {
	strata, warnings := t.stratify(bands)
	p := &randomBeta{table: t, strata: strata, fixedCost: costOf(t.space.Fixed, t.Costs)}
	if err := p.checkProper(ctx); err != nil {
		return nil, nil, err
	}
	balancer := table.NewBalancer(t.space)
	if err := p.findMode(ctx, balancer); err != nil {
		return nil, nil, err
	}
	if p.mode < 0 {
		warnings.AddMisfit(
			"the random beta comes out negative, so that trips rise with cost; leave out `model`, or state `beta`")
	}
	p.slope = t.space.Detrend(t.Costs, balancer.Expected)
	p.logRate = make([]float64, len(t.Costs))
	for cell, cost := range t.Costs {
		p.logRate[cell] = balancer.LogRow[cell/t.space.Cols] + balancer.LogCol[cell%t.space.Cols] - p.mode*cost
	}
	return p, warnings, nil
}

func costOf(counts []int64, costs []float64) (total float64) {
	for cell, n := range counts {
		total += float64(n) * costs[cell]
	}
	return total
}

var errUnbounded = fault.New(fault.Missing, "problem.beta",
	"these data put no bound on beta, because every trip could have the least cost, or every trip the greatest; "+
		"give `beta`, or `trip_lengths` with trips in several bands")

// checkProper refuses data whose likelihood does not vanish as β runs off to either side.
func (p *randomBeta) checkProper(ctx context.Context) error {
	low, high := math.Inf(1), math.Inf(-1)
	var surveyed []stratum
	for _, s := range p.strata {
		low, high = min(low, s.low), max(high, s.high)
		if s.surveyed {
			surveyed = append(surveyed, s)
		}
	}
	counted := func(s stratum) bool { return s.trips > 0 }
	last := max(len(surveyed)-1, 0)
	if !slices.ContainsFunc(surveyed[min(1, len(surveyed)):], counted) && p.feasibleAt(ctx, low) ||
		!slices.ContainsFunc(surveyed[:last], counted) && p.feasibleAt(ctx, high) {
		return errUnbounded
	}
	return ctx.Err()
}

// feasibleAt reports whether the data can be met with trips of one cost alone.
func (p *randomBeta) feasibleAt(ctx context.Context, cost float64) bool {
	t := p.table
	open := make([]bool, len(t.Costs))
	for cell := range open {
		open[cell] = t.space.Free[cell] && t.Costs[cell] == cost
		if t.space.Fixed[cell] > 0 && t.Costs[cell] != cost {
			return false
		}
	}
	_, err := table.NewSpace(ctx, t.space.Origins, t.space.Destinations, open)
	return err == nil
}

// normaliser is the part of β's log density that does not involve the table.
func (p *randomBeta) normaliser(beta float64) (c curve) {
	all, surveyed, trips := emptyPartition, emptyPartition, 0.0
	for k := range p.strata {
		s := &p.strata[k]
		z := s.partition(beta)
		all = all.join(z)
		if s.surveyed {
			surveyed, trips = surveyed.join(z), trips+s.trips
			c.add(s.trips, z)
		}
	}
	c.add(-trips, surveyed)
	c.add(-p.table.trips, all)
	return c
}

// findMode finds where β's log density is flat at the Furness solution, by bracketing and
// bisection, and leaves the balancer there. It only guides the sampler, so it can be rough.
func (p *randomBeta) findMode(ctx context.Context, balancer *table.Balancer) (err error) {
	logWeight := make([]float64, len(p.table.Costs))
	var sd float64 // of β given the table
	rising := func(beta float64) bool {
		p.mode = beta
		if err == nil {
			_, err = balance(ctx, balancer, floats.ScaleTo(logWeight, -beta, p.table.Costs), samplingBalance)
		}
		c := p.normaliser(beta)
		sd = 1 / math.Sqrt(math.Abs(c.curvature))
		return c.slope > p.fixedCost+floats.Dot(balancer.Expected, p.table.Costs)
	}
	upward := rising(0)
	near, far := 0.0, sd*math.Sqrt(p.table.trips)/4
	if !upward {
		far = -far
	}
	for doublings := 0; rising(far) == upward && err == nil && doublings < 40; doublings++ {
		near, far = far, 2*far
	}
	for halvings := 0; math.Abs(far-near) > sd && err == nil && halvings < 60; halvings++ {
		if middle := (near + far) / 2; rising(middle) == upward {
			near = middle
		} else {
			far = middle
		}
	}
	if err != nil && ctx.Err() == nil {
		return fault.New(fault.Missing, "problem.beta", "these data drive beta to an extreme; give `beta`")
	}
	return err
}

func (*randomBeta) name() string { return "random beta" }
func (*randomBeta) parameters() []inference.Variable {
	return []inference.Variable{inference.Parameter("beta")}
}

func (p *randomBeta) centre() []float64 {
	rates := make([]float64, len(p.logRate))
	p.setRates(rates, p.mode)
	return rates
}

func (p *randomBeta) setRates(rates []float64, beta float64) {
	for cell, free := range p.table.space.Free {
		if free {
			rates[cell] = table.Rate(p.logRate[cell] - (beta-p.mode)*p.slope[cell])
		}
	}
}

// betaState is β and what depends on it.
type betaState struct {
	prior      *randomBeta
	stream     *random.Stream
	beta       []float64 // one element
	normaliser curve
	law        table.Law
}

// start draws a first β, wide of the mode, and a table to suit it.
func (p *randomBeta) start(stream *random.Stream) (*betaState, []int64) {
	s := &betaState{
		prior:      p,
		stream:     stream,
		normaliser: p.normaliser(p.mode),
		law:        table.Law{Rate: make([]float64, len(p.logRate))},
	}
	s.beta = []float64{p.mode + 2*stream.Normal()*s.conditionalSD()}
	s.moved(p.normaliser(s.beta[0]))
	return s, table.Start(p.table.space, &s.law, stream)
}

func (s *betaState) conditionalSD() float64 { return 1 / math.Sqrt(math.Abs(s.normaliser.curvature)) }

func (s *betaState) moved(normaliser curve) {
	s.normaliser = normaliser
	s.prior.setRates(s.law.Rate, s.beta[0])
}

func (s *betaState) Parameters() []float64 { return s.beta }

// betaKernel alternates the fast table sampler with an overrelaxed step on β.
type betaKernel struct {
	*betaState
	*table.Sampler
	mover    *mcmc.Overrelaxed
	target   mcmc.Target
	gradient []float64
	// tableCost is Σ cT, and proposed the normaliser at the last proposal.
	tableCost float64
	proposed  curve
}

func (p *randomBeta) newKernel(stream *random.Stream) kernel {
	state, start := p.start(stream)
	k := &betaKernel{betaState: state, mover: mcmc.NewOverrelaxed(1, mcmc.FarSide), gradient: make([]float64, 1)}
	k.Sampler = table.NewSampler(p.table.space, &state.law, start, stream)
	k.mover.SetPrecision(mat.NewSymDense(1, []float64{math.Abs(p.normaliser(p.mode).curvature)}))
	k.target = func(beta, gradient []float64) float64 {
		k.proposed = p.normaliser(beta[0])
		return k.density(beta[0], k.proposed, gradient)
	}
	return k
}

func (k *betaKernel) density(beta float64, normaliser curve, gradient []float64) float64 {
	gradient[0] = normaliser.slope - k.tableCost
	return normaliser.value - beta*k.tableCost
}

func (k *betaKernel) Step() {
	k.Sampler.Step()
	k.tableCost = k.prior.fixedCost + costOf(k.Counts(), k.prior.table.Costs)
	if k.mover.Step(k.stream, k.target, k.beta, k.density(k.beta[0], k.normaliser, k.gradient), k.gradient) {
		k.moved(k.proposed)
		k.Reweigh()
	}
}

// Tune has nothing to do: the plan made at the mode serves the whole posterior.
func (*betaKernel) Tune() {}

func (k *betaKernel) Cost() float64 { return k.Sampler.Cost() + 200 + 20*float64(len(k.law.Rate)) }

// betaGibbs is the paper's sampler, with a random walk on β. The paper's step suits its example
// only, so the step here is scaled to β's spread given the table.
type betaGibbs struct {
	*betaState
	*table.Reference
	stride float64
}

func (p *randomBeta) newReference(stream *random.Stream) kernel {
	state, start := p.start(stream)
	return &betaGibbs{
		state, table.NewReference(p.table.space, state.law.Rate, start, stream), 2.4 * state.conditionalSD(),
	}
}

func (k *betaGibbs) Step() {
	k.Reference.Step()
	tableCost := k.prior.fixedCost + costOf(k.Counts(), k.prior.table.Costs)
	proposed := k.normaliser
	gain := func(jump float64) float64 {
		proposed = k.prior.normaliser(k.beta[0] + jump)
		return proposed.value - k.normaliser.value - jump*tableCost
	}
	if jump, _ := mcmc.RandomWalk(k.stream, gain, 0, 0, k.stride); jump != 0 {
		k.beta[0] += jump
		k.moved(proposed)
	}
}
