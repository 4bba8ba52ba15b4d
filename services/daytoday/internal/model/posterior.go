package model

import (
	"context"
	"fmt"

	"github.com/odbayes/odbayes/internal/contract/fault"
	"github.com/odbayes/odbayes/internal/run/inference"
	"github.com/odbayes/odbayes/libs/numerics/kernels"
	"github.com/odbayes/odbayes/libs/numerics/mcmc"
	"github.com/odbayes/odbayes/libs/numerics/random"
)

// Sampler chooses the algorithm. The values are those of the contract.
type Sampler int

// The samplers. The default is the exact one, unless a pass of the filter is slow.
const (
	Default Sampler = iota
	Reference
	Exact
)

// Options shape a Posterior.
type Options struct {
	Sampler Sampler
	// FirstDay is the first whose flows are given.
	FirstDay int
}

// Posterior is the fitted model, with its outputs laid out.
type Posterior struct {
	*Fit
	options Options
	layout  inference.Layout
	// centres has an entry for each day that is given, if there is a splitter.
	centres []*centre
	// order lists the pairs as the variables do.
	order []int
	// proposal is for the parameters, if a chain moves them with the states integrated out.
	proposal mcmc.Mixture
	counted  []float64
}

// pinned reports whether paths are drawn at the parameters' mode.
func (p *Posterior) pinned() bool {
	return p.options.Sampler == Default && p.products > exactProducts && p.system.parameters() > 0
}

// Name implements inference.Model.
func (p *Posterior) Name() string {
	name := "day-to-day flows"
	if p.splitter != nil {
		name = "day-to-day volumes, split by maximum entropy"
	}
	if p.pinned() {
		name += ", with paths at the parameters' mode"
	}
	return name
}

// Variables implements inference.Model.
func (p *Posterior) Variables() []inference.Variable { return p.layout.Variables }

// NewChain implements inference.Model.
func (p *Posterior) NewChain(stream *random.Stream) inference.Chain {
	r := newReader(p, stream)
	switch {
	case p.options.Sampler == Reference:
		return newGibbsChain(r)
	case p.proposal == nil:
		return &pinnedChain{reader: r, coordinates: make([]float64, p.system.parameters())}
	}
	return &marginalChain{newWalker(r, false)}
}

// Posterior lays out the outputs. seasons labels the effects of a season.
func (f *Fit) Posterior(ctx context.Context, options Options, seasons []string) (*Posterior, error) {
	p := &Posterior{Fit: f, options: options, counted: f.CountedShares()}
	if d := float64(f.system.states()); options.Sampler == Reference && 2*d*d*float64(len(f.Days)) > maxMemory/4 {
		return nil, fault.New(fault.TooLarge, "sampling.sampler",
			"the reference keeps two covariances for each day, which is too much at this size; use the default")
	}
	p.layOut(seasons)
	if options.Sampler != Reference && !p.pinned() && f.system.parameters() > 0 {
		p.proposal = f.laplace.Learn(ctx, f.system.newPass(f.Days).logPosteriorBy(newFilter(f.system)))
	}
	if f.splitter == nil {
		return p, ctx.Err()
	}
	smoothed := newPath(f.system, len(f.Days))
	coordinates := make([]float64, f.system.flows())
	smoothed.smooth(f.atMode)
	for t := options.FirstDay; t < len(f.Days) && ctx.Err() == nil; t++ {
		f.system.meanFlows(coordinates, smoothed.states.Row(t), f.atMode.records[t].regressors)
		kernels.AddScaled(coordinates, 1, smoothed.deviations.Row(t))
		p.centres = append(p.centres, f.splitter.centre(coordinates))
	}
	return p, ctx.Err()
}

func (p *Posterior) layOut(seasons []string) {
	var all []inference.Variable
	all, p.order = p.Outputs(p.options.FirstDay, seasons)
	var lags []string
	for lag := range p.Memory {
		lags = append(lags, fmt.Sprint(lag+1))
	}
	all[choiceVariable] = inference.Parameter("phi", Labelled(lags))
	for k, scale := range p.system.scales {
		if scale.sd == 0 {
			all[DriftVariable+k] = inference.Variable{}
		}
	}
	p.layout = inference.NewLayout(all)
}
