package service

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/odbayes/odbayes/internal/contract/fault"
	"github.com/odbayes/odbayes/internal/contract/wording"
	"github.com/odbayes/odbayes/internal/contract/zones"
	"github.com/odbayes/odbayes/services/contingency/internal/model"
)

type priorKind int

const (
	knownProportions priorKind = iota
	dirichlet
	randomBeta
	overdispersed
	uncertain
)

// An input is a field that only some priors use. The first is the one that it asks for.
type input struct {
	name   string
	given  bool
	priors []priorKind
}

// choosePrior takes the first prior that the request asks for, and refuses any input that it
// would leave unused.
func (p *problem) choosePrior() error {
	g := p.given
	pattern := []priorKind{knownProportions, overdispersed}
	hasCosts := g.Costs != nil || len(g.GetZones()) > 0
	// These are the priors for a seed matrix, for costs alone, and for a dispersion.
	seeded, costed, scattered := dirichlet, randomBeta, overdispersed
	if !p.classic && g.Concentration == nil {
		seeded, costed = uncertain, uncertain
		if p.onlyHints(hasCosts) {
			scattered = uncertain
		}
	}
	inputs := slices.DeleteFunc([]input{
		{"seed_matrix", g.SeedMatrix != nil, []priorKind{seeded}},
		{"concentration", g.Concentration != nil, []priorKind{dirichlet}},
		{"survey", g.Survey != nil, []priorKind{overdispersed}},
		{"dispersion", g.Dispersion != nil, []priorKind{scattered}},
		{"proportions", g.Proportions != nil, pattern},
		{"beta", g.Beta != nil, pattern},
		{"alpha", g.Alpha != nil, pattern},
		{"covariates", len(g.GetCovariates()) > 0, pattern},
		{"trip_lengths", len(g.GetTripLengths()) > 0, []priorKind{costed}},
		{"mean_cost", g.MeanCost != nil, []priorKind{uncertain}},
	}, func(in input) bool { return !in.given })
	if err := p.checkHints(); err != nil {
		return err
	}
	switch {
	case g.SurveyRate != nil && g.Survey == nil:
		return fault.New(fault.Missing, "problem.survey", "`survey_rate` describes a survey; give `survey`")
	case len(inputs) > 0:
		p.kind = inputs[0].priors[0]
	case g.Known != nil:
		p.kind = overdispersed
	case hasCosts:
		p.kind = costed
	}
	for _, in := range inputs {
		if !slices.Contains(in.priors, p.kind) {
			return fault.New(fault.Conflict, "problem."+in.name, "`%s` and `%s` belong to different priors; keep one",
				inputs[0].name, in.name)
		}
		if !hasCosts && slices.Contains([]string{"beta", "alpha", "trip_lengths", "mean_cost"}, in.name) {
			return fault.New(fault.Missing, "problem.costs", "`%s` needs costs; give `costs` or `zones`", in.name)
		}
	}
	return nil
}

// applyTerms multiplies the proportions by the stated deterrence and covariates.
func (p *problem) applyTerms() error {
	beta, alpha := p.given.GetBeta(), p.given.GetAlpha()
	for cell, cost := range p.data.Costs {
		p.logProportions[cell] -= beta * cost
		switch {
		case alpha == 0 || !p.data.Allowed[cell]:
		case cost > 0:
			p.logProportions[cell] -= alpha * math.Log(cost)
		case p.matters(cell):
			return fault.New(fault.InvalidValue, "problem.alpha",
				"it needs the log of each cost, but the cost from %s is 0; "+
					"give such pairs a positive cost, or use `no_diagonal` if trips within a zone are not counted",
				p.grid.Pair(cell))
		}
	}
	for i, covariate := range p.given.GetCovariates() {
		field := fmt.Sprintf("problem.covariates[%d]", i)
		values, err := p.grid.Dense(field, covariate.GetValues(), zones.Reals, math.NaN())
		if err != nil {
			return err
		}
		for cell, value := range values {
			if !math.IsNaN(value) {
				p.logProportions[cell] += covariate.GetCoefficient() * value
			} else if p.data.Allowed[cell] && p.matters(cell) {
				return fault.New(fault.Missing, field, "%.80q has no value from %s; list every pair that can have trips",
					covariate.GetName(), p.grid.Pair(cell))
			}
		}
	}
	if cell := slices.IndexFunc(p.logProportions, func(x float64) bool { return !(math.Abs(x) < 1e200) }); cell >= 0 {
		return fault.New(fault.InvalidValue, "problem",
			"the proportion from %s overflows; check `beta`, `alpha` and any coefficients", p.grid.Pair(cell))
	}
	return nil
}

// prior builds the chosen prior. If exact is set, its sampler may approximate nothing.
func (p *problem) prior(ctx context.Context, exact bool) (model.Prior, error) {
	switch p.kind {
	case dirichlet:
		return p.dirichletPrior(ctx)
	case randomBeta:
		return p.randomBetaPrior(ctx)
	case uncertain:
		return p.uncertainPrior(ctx, exact)
	case overdispersed:
		return p.overdispersedPrior(ctx, exact)
	default:
		p.warnNoScatter()
		return p.table.KnownProportions(ctx, p.logProportions)
	}
}

func (p *problem) warnNoScatter() {
	p.warnings.Add(fault.Assumption,
		"these intervals assume no overdispersion, and real flows scatter far more than that; "+
			"give `survey` to learn how much, or state `dispersion`")
}

func (p *problem) seed() ([]float64, error) {
	return p.grid.Counts("seed_matrix", p.given.GetSeedMatrix(), p.data.Allowed, &p.warnings)
}

func (p *problem) concentration() float64 { return cmp.Or(p.given.GetConcentration(), 1) }

func (p *problem) dirichletPrior(ctx context.Context) (model.Prior, error) {
	seed, err := p.seed()
	if err != nil {
		return nil, err
	}
	weight := 0.0
	for _, allowed := range p.data.Allowed {
		if allowed {
			weight += p.concentration()
		}
	}
	if trips := floats.Sum(seed); trips > 0 && weight > trips/4 && p.given.Concentration == nil {
		p.warnings.Add(fault.Assumption,
			"the prior adds one trip to each cell of `seed_matrix`, %s in all beside its %s, which flattens the pattern; "+
				"set a smaller `concentration`, or give the counts as `survey`",
			wording.Number(weight), wording.Number(trips))
	}
	return p.table.Dirichlet(ctx, seed, p.concentration()), ctx.Err()
}

// growSeed takes the seed matrix as the proportions, as the growth-factor method does.
func (p *problem) growSeed(ctx context.Context) (err error) {
	if p.logProportions, err = p.seed(); err != nil {
		return err
	}
	p.takeLogs()
	p.table, err = model.NewTable(ctx, p.data)
	return err
}

func (p *problem) randomBetaPrior(ctx context.Context) (model.Prior, error) {
	bands, err := p.bands()
	if err != nil {
		return nil, err
	}
	prior, warnings, err := p.table.RandomBeta(ctx, bands)
	p.warnings = append(p.warnings, warnings...)
	p.warnings.Add(fault.Assumption,
		"a random beta must also explain why some zones are larger than others, which can bias it badly; "+
			"on real data prefer `survey`, or a stated `beta`")
	p.warnNoScatter()
	return prior, err
}

// bands returns the trip-length counts in ascending order.
func (p *problem) bands() (bands []model.Band, err error) {
	for _, b := range p.given.GetTripLengths() {
		bands = append(bands, model.Band{Lower: b.GetLower(), Upper: b.GetUpper(), Trips: b.GetTrips()})
	}
	slices.SortFunc(bands, func(a, b model.Band) int { return cmp.Compare(a.Lower, b.Lower) })
	for k, b := range bands {
		if b.Upper <= b.Lower {
			return nil, fault.New(fault.InvalidValue, "problem.trip_lengths",
				"the band from %v to %v is empty; its upper edge must be above its lower", b.Lower, b.Upper)
		}
		if k > 0 && b.Lower < bands[k-1].Upper {
			return nil, fault.New(fault.Duplicate, "problem.trip_lengths",
				"the bands from %v to %v and from %v to %v overlap; count each trip in one",
				bands[k-1].Lower, bands[k-1].Upper, b.Lower, b.Upper)
		}
	}
	return bands, nil
}
