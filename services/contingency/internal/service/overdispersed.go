package service

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/odbayes/odbayes/internal/contract/fault"
	"github.com/odbayes/odbayes/internal/contract/wording"
	"github.com/odbayes/odbayes/services/contingency/internal/model"
)

// learnsDeterrence reports whether there are costs, and nothing states how they deter.
func (p *problem) learnsDeterrence() bool {
	g := p.given
	hasEvidence := g.Survey != nil || g.Known != nil
	hasPattern := g.Proportions != nil || len(g.GetCovariates()) > 0
	return p.data.Costs != nil && g.Beta == nil && g.Alpha == nil && (hasEvidence || !hasPattern)
}

func (p *problem) overdispersedPrior(ctx context.Context, exact bool) (model.Prior, error) {
	g := p.given
	gravity := model.Gravity{
		LogPattern:      p.logProportions,
		LearnDeterrence: p.learnsDeterrence(),
		Dispersion:      g.GetDispersion(),
		Exact:           exact,
		NoPilot:         p.classic,
	}
	switch {
	case gravity.LearnDeterrence && g.Survey == nil && g.Known == nil:
		return nil, fault.New(fault.Missing, "problem.beta",
			"with `dispersion`, the totals alone say nothing of deterrence; give `beta`, `survey` or `known`")
	case math.IsInf(gravity.Dispersion, 1) && !gravity.LearnDeterrence:
		if g.Survey != nil {
			p.warnings.Add(fault.Assumption, "with no overdispersion and no deterrence to learn, `survey` has no effect")
		}
		return p.table.KnownProportions(ctx, p.logProportions)
	case g.Survey == nil && g.Dispersion != nil && !gravity.LearnDeterrence:
		return p.table.Scattered(ctx, p.logProportions, gravity.Dispersion)
	}
	var err error
	if gravity.Survey, err = p.grid.Counts("survey", g.GetSurvey(), p.data.Allowed, &p.warnings); err != nil {
		return nil, err
	}
	if g.Survey != nil {
		if gravity.SurveyRate, err = p.surveyRate(gravity.Survey); err != nil {
			return nil, err
		}
	}
	prior, warnings, err := p.table.Overdispersed(ctx, gravity)
	p.warnings = append(p.warnings, warnings...)
	return prior, err
}

func (p *problem) surveyRate(survey []float64) (float64, error) {
	var trips, aside float64
	for _, n := range p.data.Sent {
		trips += float64(n)
	}
	for cell, n := range survey {
		if !p.matters(cell) {
			aside, survey[cell] = aside+n, 0
		}
	}
	if aside > 0 {
		p.warnings.Add(fault.DataRepaired, "%s in `survey` set aside, from or to zones whose total in `margins` is 0",
			wording.Count(aside, "trip"))
	}
	sampled := floats.Sum(survey)
	if sampled == 0 {
		return 0, fault.New(fault.Missing, "problem.survey",
			"it has no trips on any pair that can have them; check its counts and its zone ids")
	}
	if slices.ContainsFunc(survey, fractional) || sampled > trips/2 {
		p.warnings.Add(fault.Assumption,
			"`survey` is taken as %s that were each observed, %.3g%% of the total; "+
				"if it has been weighted or expanded, give the raw counts, or the intervals will be too narrow",
			wording.Count(sampled, "trip"), 100*sampled/trips)
	}
	p.checkSurvey(survey, sampled/trips)
	if p.given.SurveyRate != nil {
		return p.given.GetSurveyRate(), nil
	}
	return sampled / trips, nil
}
