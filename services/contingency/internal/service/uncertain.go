package service

import (
	"context"
	"slices"

	"github.com/odbayes/odbayes/internal/contract/fault"
	"github.com/odbayes/odbayes/internal/contract/wire"
	"github.com/odbayes/odbayes/services/contingency/internal/model"
)

// meanCostError is the relative standard error of a mean cost that has none stated.
const meanCostError = 0.05

// onlyHints reports whether nothing states the table's pattern or can teach it, and something hints at it.
func (p *problem) onlyHints(hasCosts bool) bool {
	g := p.given
	if g.Survey != nil || g.Proportions != nil || g.Beta != nil || g.Alpha != nil || len(g.GetCovariates()) > 0 {
		return false
	}
	return g.SeedMatrix != nil || len(g.GetTripLengths()) > 0 || g.MeanCost != nil || (hasCosts && g.Known == nil)
}

func (p *problem) checkHints() error {
	g := p.given
	var hints []string
	for name, given := range map[string]bool{
		"mean_cost": g.MeanCost != nil, "seed_matrix": g.SeedMatrix != nil, "trip_lengths": len(g.GetTripLengths()) > 0,
	} {
		if given {
			hints = append(hints, name)
		}
	}
	slices.Sort(hints)
	switch {
	case g.MeanCostSd != nil && g.MeanCost == nil:
		return fault.New(fault.Missing, "problem.mean_cost", "`mean_cost_sd` describes a mean cost; give `mean_cost`")
	case g.GetMeanCostSd() > g.GetMeanCost():
		return fault.New(fault.InvalidValue, "problem.mean_cost_sd", "it exceeds `mean_cost`; give it in the same unit")
	case g.MeanCost != nil && p.classic:
		return fault.New(fault.Conflict, "problem.mean_cost",
			"only the default model and sampler take it, and no point estimate does; leave out one or the other")
	case len(hints) > 1:
		return fault.New(fault.Conflict, "problem."+hints[1], "`%s` and `%s` belong to different priors; keep one",
			hints[0], hints[1])
	}
	return nil
}

func (p *problem) uncertainPrior(ctx context.Context, exact bool) (_ model.Prior, err error) {
	g := p.given
	hints := model.Hints{
		Dispersion: g.GetDispersion(),
		MeanCost:   g.GetMeanCost(),
		MeanCostSD: wire.ValueOr(g.MeanCostSd, meanCostError*g.GetMeanCost()),
		Thorough:   exact,
	}
	if hints.Bands, err = p.bands(); err != nil {
		return nil, err
	}
	if g.SeedMatrix != nil {
		if hints.Seed, err = p.seed(); err != nil {
			return nil, err
		}
	}
	prior, warnings, err := p.table.Uncertain(ctx, hints)
	p.warnings = append(p.warnings, warnings...)
	return prior, err
}
