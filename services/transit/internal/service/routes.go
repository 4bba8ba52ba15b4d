package service

import (
	"slices"
	"strings"

	"github.com/odbayes/odbayes/internal/contract/fault"
	"github.com/odbayes/odbayes/internal/contract/wording"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
	"github.com/odbayes/odbayes/services/transit/internal/model"
	"github.com/odbayes/odbayes/services/transit/internal/omitted"
)

// route groups the trips by the stops that they serve, and takes its own priors out of the map.
func (l *line) route(priors map[string]model.Alighting, order int) *model.Route {
	// Nobody who has a choice has been aboard for longer.
	order = max(min(order, len(l.stops)-2), 1)
	r := &model.Route{
		Name:    l.name,
		Stops:   l.stops,
		Vehicle: l.vehicle(),
		Priors:  slices.Repeat([]model.Alighting{{Alighted: 1, Stayed: 1}}, order*len(l.stops)),
	}
	for _, label := range l.stops {
		if l.name != "" {
			label = l.name + ": " + label
		}
		r.Labels = append(r.Labels, label)
	}
	for entry := 0; entry < len(r.Priors) && len(priors) > 0; entry++ {
		if prior, ok := priors[r.ChanceLabel(entry)]; ok {
			r.Priors[entry] = prior
			delete(priors, r.ChanceLabel(entry))
		}
	}
	patterns := map[string]int{}
	for _, t := range l.trips {
		key := strings.Join(t.stops, "\x00")
		if _, ok := patterns[key]; !ok {
			var pattern model.Pattern
			for _, stop := range t.stops {
				pattern.Stops = append(pattern.Stops, l.places[stop])
			}
			patterns[key] = len(r.Patterns)
			r.Patterns = append(r.Patterns, pattern)
		}
		r.Patterns[patterns[key]].Trips = append(r.Patterns[patterns[key]].Trips, t.Trip)
	}
	return r
}

func reportUnlike(routes []*model.Route, warnings *fault.Warnings) {
	for _, r := range routes {
		if ratio, chance := r.Unlikeness(); ratio > 1.5 && chance < 1e-3 {
			warnings.AddMisfit(
				"the trips%s are not alike: "+
					"their alightings vary %.1f times as much as one set of chances allows, "+
					"so what rests on the pooled chances is overconfident; pool one time of day at a time",
				omitted.Of(r.Name), ratio)
		}
	}
}

// routesOf gives each line its priors.
func routesOf(
	lines []*line, given []*pb.AlightingPrior, order int, warnings *fault.Warnings,
) (routes []*model.Route, err error) {
	priors := map[string]model.Alighting{}
	for _, p := range given {
		if _, ok := priors[p.GetStop()]; ok {
			return nil, fault.New(fault.Duplicate, "problem.priors", "stop %.80q is listed twice; keep one", p.GetStop())
		}
		priors[p.GetStop()] = model.Alighting{Alighted: p.GetAlighted(), Stayed: p.GetStayed()}
	}
	for _, l := range lines {
		routes = append(routes, l.route(priors, order))
	}
	if len(priors) > 0 {
		warnings.Add(fault.DataRepaired,
			"`priors` has %s for a stop, a route or an `order` that this run lacks, and they were set aside",
			wording.Count(len(priors), "chance"))
	}
	return routes, nil
}

// vehicle is the one that most of the line's trips state.
func (l *line) vehicle() model.Vehicle {
	var trips [model.Rail + 1]int
	for _, t := range l.trips {
		trips[t.given.GetVehicle()]++
	}
	switch {
	case trips[model.Bus] > trips[model.Rail]:
		return model.Bus
	case trips[model.Rail] > trips[model.Bus]:
		return model.Rail
	}
	return model.AnyVehicle
}
