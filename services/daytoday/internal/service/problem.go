package service

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/odbayes/odbayes/internal/contract/fault"
	"github.com/odbayes/odbayes/internal/contract/wording"
	"github.com/odbayes/odbayes/internal/contract/zones"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
	"github.com/odbayes/odbayes/services/daytoday/internal/model"
)

// leastPrior, of the prior's mean flow, stands for a flow of 0 there, which no count could raise.
const leastPrior = 0.01

// problem is a request's data, joined by id and checked.
type problem struct {
	model.Problem
	routing
	given    *pb.DayToDayProblem
	calendar calendar
	// time is that of the last day read, and costs is what the next will remember.
	time                    int64
	costs                   [][]float64
	strayLinks, strayRoutes ids
	warnings                fault.Warnings
	// held has the counts of the links that are held out, by day. holdout is their share.
	held    map[string][]float64
	holdout float64
}

func newProblem(ctx context.Context, given *pb.DayToDayProblem, holdout float64) (*problem, error) {
	p := &problem{given: given, holdout: holdout, Problem: model.Problem{
		Routing: model.Routing{OffRoute: given.GetOffRoute()}, Trend: given.GetTrend(), Season: int(given.GetSeason()),
		PriorVariance:     given.PriorVariance,
		EvolutionVariance: given.EvolutionVariance,
		FlowVariance:      given.FlowVariance,
		CountVariance:     given.CountVariance,
		Discount:          given.GetDiscount(), PatternSD: given.GetPatternSd(), DailySD: given.GetDailySd(),
	}}
	switch {
	case given.Discount != nil && given.EvolutionVariance != nil:
		return nil, fault.New(fault.Conflict, "problem.discount",
			"it and `evolution_variance` both say how fast flows change; keep one")
	case given.PriorMean != nil && given.GetPrior() != nil:
		return nil, fault.New(fault.Conflict, "problem.prior_mean", "it and `prior` both give the prior flows; keep one")
	case (given.GetNetwork() == nil) == (len(given.GetRoutes()) == 0):
		return nil, fault.New(fault.Missing, "problem.routes", "give either `routes` or `network`")
	case given.GetSeason() == 1:
		return nil, fault.New(fault.InvalidValue, "problem.season", "a cycle has at least 2 periods; give 7 for weekdays")
	}
	for _, step := range []func() error{func() error { return p.readRoutes(ctx) }, p.readDays, p.readPrior} {
		if err := step(); err != nil {
			return nil, err
		}
	}
	p.reportUncounted()
	return p, nil
}

func (p *problem) readRoutes(ctx context.Context) (err error) {
	routes := p.given.GetRoutes()
	if p.given.GetNetwork() != nil {
		n, err := newNetwork("problem.network", p.given.GetNetwork())
		if err != nil {
			return err
		}
		if routes, err = n.routes(ctx, "problem.prior", p.given.GetPrior(), &p.warnings); err != nil {
			return err
		}
	}
	largest := map[string]float64{}
	for _, day := range p.given.GetDays() {
		for link, count := range day.GetCounts() {
			largest[link] = max(largest[link], count)
		}
	}
	routes = withTurns(routes, largest)
	if err := p.holdOut(routes, largest); err != nil {
		return err
	}
	counted := func(link string) bool { _, ok := largest[link]; return ok }
	if p.routing, err = newRouting(&p.Routing, routes, counted); err != nil {
		return err
	}
	if !slices.ContainsFunc(p.Links[:p.Counted], func(link string) bool { return !(largest[link] < 1e-6) }) {
		return fault.New(fault.UnknownZone, daysField,
			"no route crosses a link that has a count above 0; spell the links as the routes do, such as %s",
			wording.List(p.Links))
	}
	return nil
}

func (p *problem) readPrior() error {
	if p.given.PriorMean != nil {
		p.Prior = slices.Repeat([]float64{p.given.GetPriorMean()}, len(p.Pairs))
	}
	if p.given.GetPrior() == nil {
		return nil
	}
	const field = "problem.prior"
	entries, err := zones.Listed(field, p.given.GetPrior(), zones.Counts)
	if err != nil {
		return err
	}
	p.Prior = make([]float64, len(p.Pairs))
	aside, example := 0.0, ""
	for _, entry := range entries {
		origin, destination := entry.Ends()
		if pair, ok := p.pairs[model.Pair{Origin: origin, Destination: destination}]; ok {
			p.Prior[pair] = entry.Value
		} else if aside += entry.Value; entry.Value > 0 && example == "" {
			example = entry.Pair()
		}
	}
	least, raised := leastPrior*floats.Sum(p.Prior)/float64(len(p.Prior)), 0
	if least < 1e-12 {
		return fault.New(fault.UnknownZone, field,
			"it has no trips for any pair with a route; spell the zones as the routes do")
	}
	for pair, flow := range p.Prior {
		if flow < least/100 {
			p.Prior[pair], raised = least, raised+1
		}
	}
	if aside > 0 {
		p.warnings.Add(fault.DataRepaired, "%s in `prior` set aside, on pairs with no route, such as %s",
			wording.Count(aside, "trip"), example)
	}
	if raised > 0 {
		p.warnings.Add(fault.DataRepaired,
			"`prior` has no trips for %s, and they were given %s each, so that counts can raise them",
			wording.Count(raised, "pair"), wording.Number(least))
	}
	return nil
}

func (p *problem) reportUncounted() {
	var blind []string
	for pair, share := range p.CountedShares() {
		if share == 0 {
			blind = append(blind, p.Pairs[pair].Origin+">"+p.Pairs[pair].Destination)
		}
	}
	if len(blind) > 0 {
		p.warnings.Add(fault.Assumption,
			"no counted link lies on a route of %s, whose flows are only the prior, scaled with the rest: %s; "+
				"the variable counted_share marks them all",
			wording.Count(len(blind), "pair"), wording.List(blind))
	}
}
