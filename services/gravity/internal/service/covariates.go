package service

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"github.com/odbayes/odbayes/internal/contract/fault"
	"github.com/odbayes/odbayes/internal/contract/zones"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
	"github.com/odbayes/odbayes/services/gravity/internal/model"
)

// costTerms come first among the covariates.
func (p *problem) costTerms() []model.CostTerm {
	exponential, power := model.Exponential, model.Power
	power.Of = func(cost float64) float64 { return model.Power.Of(cmp.Or(cost, p.leastCost)) }
	switch p.form {
	case pb.Deterrence_DETERRENCE_POWER:
		return []model.CostTerm{power}
	case pb.Deterrence_DETERRENCE_COMBINED:
		return []model.CostTerm{exponential, power}
	default:
		return []model.CostTerm{exponential}
	}
}

func (p *problem) readCovariates() error {
	p.leastCost = zones.MaxCost
	for _, cost := range p.table.Costs {
		if cost > 0 {
			p.leastCost = min(p.leastCost, max(cost/2, 1e-300))
		}
	}
	for _, term := range p.costTerms() {
		if err := p.addCovariate("problem.costs", term.Name, func(cell int) float64 {
			return term.Of(p.table.Costs[cell])
		}); err != nil {
			return err
		}
	}
	if p.given.GetIntrazonal() {
		err := p.addCovariate("problem.intrazonal", "intrazonal", func(cell int) float64 {
			if p.grid.Intrazonal(cell) {
				return 1
			}
			return 0
		})
		if err != nil {
			return err
		}
	}
	for _, given := range p.given.GetCovariates() {
		const field = "problem.covariates"
		values, err := p.grid.Dense(field, given.GetValues(), zones.Reals, math.NaN())
		if err == nil {
			err = p.addCovariate(field, given.GetName(), func(cell int) float64 { return values[cell] })
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (p *problem) addCovariate(field, name string, value func(cell int) float64) error {
	if slices.ContainsFunc(p.table.Covariates, func(c model.Covariate) bool { return c.Name == name }) {
		return fault.New(fault.Duplicate, field, "two covariates are named %.80q; rename one", name)
	}
	values, least, most := make([]float64, p.grid.Cells()), math.Inf(1), math.Inf(-1)
	for cell, allowed := range p.table.Allowed {
		if !allowed {
			continue
		}
		values[cell] = value(cell)
		if math.IsNaN(values[cell]) {
			return fault.New(fault.Missing, field,
				"%.80q has no value for %s; list every pair that can have trips, with 0 where it does not apply",
				name, p.grid.Pair(cell))
		}
		if p.table.Observed(cell) {
			least, most = min(least, values[cell]), max(most, values[cell])
		}
	}
	if most-least < 1e-100 {
		return fault.New(fault.InvalidValue, field,
			"%.80q is the same for every observed pair, so its coefficient cannot be learned; "+
				"leave it out, or give values that differ",
			name)
	}
	p.table.Covariates = append(p.table.Covariates, model.Covariate{Name: name, Values: values})
	return nil
}

// ObservedDeterrence gives the counts of a problem by band of cost, with the rest of the model at a point divided out.
func ObservedDeterrence(given *pb.GravityProblem, point model.Point) ([]model.CostBand, error) {
	p, err := newProblem(given)
	if err != nil {
		return nil, err
	}
	t := &p.table
	if len(point.Origins) != len(t.Origins) || len(point.Destinations) != len(t.Destinations) ||
		len(point.Slopes) != len(t.Covariates) {
		return nil, errors.New("the estimates are not those of this problem")
	}
	return t.ObservedDeterrence(point, len(p.costTerms())), nil
}
