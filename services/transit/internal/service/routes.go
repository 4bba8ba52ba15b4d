package service

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/odbayes/odbayes/internal/contract/fault"
	"github.com/odbayes/odbayes/internal/contract/wording"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
	"github.com/odbayes/odbayes/services/transit/internal/model"
)

// line gathers the trips of a route that run one way.
type line struct {
	name  string
	stops []string
	trips []*vehicleTrip
}

// agrees reports whether a trip passes the line's stops more often forwards than backwards.
func (l *line) agrees(t *vehicleTrip) bool {
	balance, last := 0, -1
	for _, stop := range t.stops {
		if place := slices.Index(l.stops, stop); place >= 0 && stop != stopBefore && stop != stopAfter {
			if last >= 0 && place > last {
				balance++
			} else if last >= 0 {
				balance--
			}
			last = place
		}
	}
	return balance >= 0 && len(l.stops)+len(t.stops) <= maxRouteStops
}

// add puts each new stop just before the next of the trip's stops that the line has.
func (l *line) add(t *vehicleTrip) {
	place := len(l.stops)
	for _, stop := range slices.Backward(t.stops) {
		if known := slices.Index(l.stops, stop); known >= 0 {
			place = known
		} else {
			l.stops = slices.Insert(l.stops, place, stop)
		}
	}
	l.trips = append(l.trips, t)
}

// route groups the trips by the stops that they serve, and takes its own priors out of the map.
func (l *line) route(priors map[string]model.Alighting, order int) *model.Route {
	// Nobody who has a choice has been aboard for longer.
	order = max(min(order, len(l.stops)-2), 1)
	r := &model.Route{
		Name:   l.name,
		Stops:  l.stops,
		Priors: slices.Repeat([]model.Alighting{{Alighted: 1, Stayed: 1}}, order*len(l.stops)),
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
				pattern.Stops = append(pattern.Stops, slices.Index(l.stops, stop))
			}
			patterns[key] = len(r.Patterns)
			r.Patterns = append(r.Patterns, pattern)
		}
		r.Patterns[patterns[key]].Trips = append(r.Patterns[patterns[key]].Trips, t.Trip)
	}
	return r
}

// readRoutes checks, corrects and groups a problem's trips.
func readRoutes(problem *pb.TransitProblem, order int) (routes []*model.Route, warnings fault.Warnings, err error) {
	lines, err := readLines(problem, &warnings)
	if err != nil {
		return nil, nil, err
	}
	priors := map[string]model.Alighting{}
	for _, p := range problem.GetPriors() {
		if _, ok := priors[p.GetStop()]; ok {
			return nil, nil, fault.New(fault.Duplicate, "problem.priors", "stop %.80q is listed twice; keep one", p.GetStop())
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
	reportCorrections(lines, problem.GetThroughRiders(), &warnings)
	return routes, warnings, nil
}

func reportUnlike(routes []*model.Route, warnings *fault.Warnings) {
	for _, r := range routes {
		if ratio, chance := r.Unlikeness(); ratio > 1.5 && chance < 1e-3 {
			warnings.AddMisfit(
				"the trips%s are not alike: "+
					"their alightings vary %.1f times as much as one set of chances allows, "+
					"so what rests on the pooled chances is overconfident; pool one time of day at a time",
				of(r.Name), ratio)
		}
	}
}

func of(route string) string {
	if route == "" {
		return ""
	}
	return fmt.Sprintf(" of route %.80q", route)
}

func readLines(problem *pb.TransitProblem, warnings *fault.Warnings) (lines []*line, err error) {
	byRoute, ids, names := map[string][]*line{}, map[string]bool{}, map[string]bool{}
	for _, given := range problem.GetTrips() {
		if ids[given.GetId()] {
			return nil, fault.New(fault.Duplicate, "problem.trips", "trip %.80q is listed twice; give each its own id",
				given.GetId())
		}
		ids[given.GetId()] = true
		t, reason := newTrip(given, problem.GetThroughRiders())
		if reason != nil {
			warnings.Add(fault.DataRepaired, "trip %.80q was left out: %v", given.GetId(), reason)
			continue
		}
		route := given.GetRoute()
		way := slices.IndexFunc(byRoute[route], func(l *line) bool { return l.agrees(t) })
		if way < 0 {
			l := &line{name: route}
			for n := 2; names[l.name]; n++ {
				l.name = strings.TrimSpace(fmt.Sprintf("%s way %d", route, n))
			}
			way = len(byRoute[route])
			if way > 0 {
				warnings.Add(fault.DataRepaired,
					"trip %.80q runs against the earlier trips%s, so it and its like are pooled apart, as %q",
					given.GetId(), of(route), l.name)
			}
			names[l.name] = true
			byRoute[route] = append(byRoute[route], l)
			lines = append(lines, l)
		}
		byRoute[route][way].add(t)
	}
	if len(lines) == 0 {
		return nil, fault.New(fault.Missing, "problem.trips", "no trip can be used; for one, %s", (*warnings)[0].Message)
	}
	return lines, nil
}

func reportCorrections(lines []*line, throughRiders bool, warnings *fault.Warnings) {
	var trips, corrected, uncounted int
	var counted, changed float64
	for _, l := range lines {
		for _, t := range l.trips {
			before := changed
			for m, x := range t.Observed {
				if !math.IsNaN(x) {
					counted, changed = counted+x, changed+math.Abs(float64(t.Counts[m])-x)
				} else if stop := t.stops[m/2]; stop != stopBefore && stop != stopAfter {
					uncounted, changed = uncounted+1, changed+float64(t.Counts[m])
				}
			}
			trips++
			if changed > before {
				corrected++
			}
		}
	}
	if uncounted > 0 {
		warnings.Add(fault.DataRepaired, "%s missing, and taken as 0 before any correction",
			wording.Count(uncounted, "count"))
	}
	hint := fault.Phrase("; if riders stay aboard at the terminals, use `through_riders`")
	if throughRiders {
		hint = ""
	}
	if corrected > 0 {
		warnings.Add(fault.DataRepaired,
			"%s of %s had counts that were fractional, did not balance or implied a negative load, "+
				"and %s of the %s boardings and alightings were changed; the variable correction lists each change%s",
			wording.Number(corrected), wording.Count(trips, "trip"), wording.Number(changed), wording.Number(counted), hint)
	}
}
