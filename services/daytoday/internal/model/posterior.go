package model

import (
	"context"
	"fmt"
	"slices"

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

// The variables, in their order. Those with no elements are left out.
const (
	tripsVariable = iota
	meanVariable
	volumeVariable
	choiceVariable
	trendVariable
	seasonVariable
	residualVariable
	gehVariable
	negativeVariable
	countedVariable
	scaleVariables
	variableCount = scaleVariables + scaleCount
)

var scaleNames = [scaleCount]string{
	driftScale: "drift",
	levelScale: "level_drift",
	flowScale:  "flow_dispersion",
	countScale: "count_dispersion",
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
	days := inference.Axis{Role: inference.Period}
	origins := inference.NewAxisBuilder(inference.Origin)
	destinations := inference.NewAxisBuilder(inference.Destination)
	for _, day := range p.Days[p.options.FirstDay:] {
		days.Labels = append(days.Labels, day.Label)
	}
	for k, pair := range p.Pairs {
		origins.Place(pair.Origin)
		destinations.Place(pair.Destination)
		p.order = append(p.order, k)
	}
	position := func(k int) int {
		return origins.Place(p.Pairs[k].Origin)*len(destinations.Labels) + destinations.Place(p.Pairs[k].Destination)
	}
	slices.SortFunc(p.order, func(a, b int) int { return position(a) - position(b) })
	byPair := func(name string, periods int, axes ...inference.Axis) inference.Variable {
		v := inference.Variable{Name: name, Axes: append(axes, origins.Axis, destinations.Axis)}
		for t := range periods {
			for _, k := range p.order {
				v.Present.Add(t*len(origins.Labels)*len(destinations.Labels) + position(k))
			}
		}
		return v
	}
	labelled := func(labels ...string) inference.Axis { return inference.Axis{Role: inference.Label, Labels: labels} }
	var all [variableCount]inference.Variable
	var lags []string
	for lag := range p.Memory {
		lags = append(lags, fmt.Sprint(lag+1))
	}
	all[tripsVariable], all[meanVariable] = byPair("trips", len(days.Labels), days), byPair("mean_trips",
		len(days.Labels), days)
	all[volumeVariable] = inference.Real("volume", days, labelled(p.Links...))
	all[choiceVariable], all[seasonVariable] = inference.Parameter("phi", labelled(lags...)), inference.Parameter(
		"season", labelled(seasons...))
	if p.Trend {
		all[trendVariable] = inference.Parameter("trend")
	}
	all[residualVariable], all[gehVariable] = inference.Real("residual", labelled(p.Links[:p.Counted]...)), inference.Real(
		"geh", labelled(p.Links[:p.Counted]...))
	all[negativeVariable], all[countedVariable] = inference.Real("negative_share"), byPair("counted_share", 1)
	all[countedVariable].Fixed = inference.Spans{{Length: len(p.Pairs)}}
	for k, scale := range p.system.scales {
		if scale.sd > 0 {
			all[scaleVariables+k] = inference.Parameter(scaleNames[k])
		}
	}
	p.layout = inference.NewLayout(all[:])
}
