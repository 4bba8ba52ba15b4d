package service

import (
	"fmt"
	"slices"
	"strings"

	"github.com/odbayes/odbayes/internal/contract/fault"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
	"github.com/odbayes/odbayes/services/transit/internal/omitted"
)

// line gathers the trips of a route that run one way.
type line struct {
	name  string
	stops []string
	// places is the inverse of stops.
	places map[string]int
	trips  []*vehicleTrip
}

// agrees reports whether a trip passes the line's stops more often forwards than backwards.
func (l *line) agrees(t *vehicleTrip) bool {
	balance, last := 0, -1
	for _, stop := range t.stops {
		if place, known := l.places[stop]; known && stop != stopBefore && stop != stopAfter {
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
	l.trips = append(l.trips, t)
	if !slices.ContainsFunc(t.stops, func(stop string) bool { _, known := l.places[stop]; return !known }) {
		return
	}
	place := len(l.stops)
	for _, stop := range slices.Backward(t.stops) {
		if known := slices.Index(l.stops, stop); known >= 0 {
			place = known
		} else {
			l.stops = slices.Insert(l.stops, place, stop)
		}
	}
	l.setStops(l.stops)
}

func (l *line) setStops(stops []string) {
	l.stops, l.places = stops, map[string]int{}
	for place, stop := range stops {
		l.places[stop] = place
	}
}

// sortStops finds an order that all the trips follow, if there is one. Each time, it takes the first
// of the stops that the fewest trips reach from those that are left.
func (l *line) sortStops() {
	next, waiting := make([][]int, len(l.stops)), make([]int, len(l.stops))
	for _, t := range l.trips {
		for k, stop := range t.stops[1:] {
			from, to := l.places[t.stops[k]], l.places[stop]
			next[from] = append(next[from], to)
			waiting[to]++
		}
	}
	var sorted []string
	for range l.stops {
		stop := slices.Index(waiting, slices.Min(waiting))
		sorted = append(sorted, l.stops[stop])
		waiting[stop] = 1 << 30
		for _, later := range next[stop] {
			waiting[later]--
		}
	}
	l.setStops(sorted)
}

// readLines checks the trips, and groups them by route and by the way that they run.
func readLines(problem *pb.TransitProblem, warnings *fault.Warnings) ([]*line, error) {
	ids := map[string]bool{}
	for _, given := range problem.GetTrips() {
		if ids[given.GetId()] {
			return nil, fault.New(fault.Duplicate, "problem.trips", "trip %.80q is listed twice; give each its own id",
				given.GetId())
		}
		ids[given.GetId()] = true
	}
	var trips []*vehicleTrip
	var leftOut omitted.Trips
	carried := remainders{}
	for _, given := range mendSpikes(tidyRuns(problem.GetTrips(), warnings), problem.GetThroughRiders(), warnings) {
		t, reason := newTrip(given, problem.GetThroughRiders(), carried)
		if reason != nil {
			leftOut.Add(given.GetRoute(), given.GetId(), reason)
			continue
		}
		leftOut.Use(given.GetRoute())
		trips = append(trips, t)
	}
	if trips == nil {
		return nil, fault.New(fault.Missing, "problem.trips", "no trip can be used; for one, %s", leftOut.Messages()[0])
	}
	for _, message := range leftOut.Messages() {
		warnings.Add(fault.DataRepaired, "%s", message)
	}
	return gatherLines(trips, warnings), nil
}

// waysOf tells apart the ways that a route's trips run. Long trips come first, since they show a way best.
func waysOf(trips []*vehicleTrip) map[*vehicleTrip]*line {
	ways, byRoute := map[*vehicleTrip]*line{}, map[string][]*line{}
	for _, t := range slices.SortedStableFunc(slices.Values(trips), func(a, b *vehicleTrip) int {
		return len(b.stops) - len(a.stops)
	}) {
		route := t.given.GetRoute()
		way := slices.IndexFunc(byRoute[route], func(l *line) bool { return l.agrees(t) })
		if way < 0 {
			way = len(byRoute[route])
			byRoute[route] = append(byRoute[route], new(line))
		}
		ways[t] = byRoute[route][way]
		ways[t].add(t)
	}
	return ways
}

// gatherLines keeps the lines, and the trips of each, in the order of the request.
func gatherLines(trips []*vehicleTrip, warnings *fault.Warnings) (lines []*line) {
	ways, byWay := waysOf(trips), map[*line]*line{}
	names, routes := map[string]bool{}, map[string]bool{}
	for _, t := range trips {
		if byWay[ways[t]] == nil {
			route := t.given.GetRoute()
			l := &line{name: route}
			for n := 2; names[l.name]; n++ {
				l.name = strings.TrimSpace(fmt.Sprintf("%s way %d", route, n))
			}
			if routes[route] {
				warnings.Add(fault.DataRepaired,
					"trip %.80q runs against the earlier trips%s, so it and its like are pooled apart, as %q",
					t.ID, omitted.Of(route), l.name)
			}
			names[l.name], routes[route] = true, true
			byWay[ways[t]] = l
			lines = append(lines, l)
		}
		byWay[ways[t]].add(t)
	}
	for _, l := range lines {
		l.sortStops()
	}
	return lines
}
