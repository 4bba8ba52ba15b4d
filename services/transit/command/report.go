package report

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/odbayes/odbayes/internal/files/runfolder"
)

const drawnRoutes = 6

// stopsOf puts a route's stops in the order of travel: by how many can be left before each.
func stopsOf(run *runfolder.Run, route string) []string {
	before := map[string]int{}
	for _, r := range run.Rows("probability") {
		if r.Label == route {
			before[r.Origin] += 0
			before[r.Destination]++
		}
	}
	return slices.SortedFunc(maps.Keys(before), func(a, b string) int { return cmp.Or(before[a]-before[b], cmp.Compare(a, b)) })
}

func inTravelOrder(rows []runfolder.Row, stops []string) []runfolder.Row {
	return slices.SortedStableFunc(slices.Values(rows), func(a, b runfolder.Row) int {
		return cmp.Or(slices.Index(stops, a.Origin)-slices.Index(stops, b.Origin), slices.Index(stops, a.Destination)-slices.Index(stops, b.Destination))
	})
}

func routeProfiles(run *runfolder.Run) []section {
	routes := busiest(run.Rows("total_trips"), label)
	s := section{Title: "Along the route", Lead: "The load is the riders aboard on leaving each stop. A rider aboard leaves at a stop with its alighting chance."}
	if len(routes) > drawnRoutes {
		s.Lead += fmt.Sprintf(" These are the busiest %d of %d routes.", drawnRoutes, len(routes))
	}
	for _, totals := range routes[:min(len(routes), drawnRoutes)] {
		route, prefix := totals[0].Label, ""
		if route != "" {
			prefix = route + ": "
		}
		stops := stopsOf(run, route)
		s.Figures = append(s.Figures, loadProfile(totals, stops, prefix), alightingChances(run.Rows("alighting_chance"), stops, prefix))
	}
	return []section{s}
}

func loadProfile(totals []runfolder.Row, stops []string, prefix string) figure {
	loads := make([]estimate, len(stops))
	for _, r := range totals {
		for k, last := max(slices.Index(stops, r.Origin), 0), slices.Index(stops, r.Destination); k < last; k++ {
			loads[k] = estimate{at: float64(k), mean: loads[k].mean + r.Mean}
		}
	}
	c := newChart(half, "", "Riders")
	c.columns(loads)
	c.names(stops, namedZones)
	return c.figure(prefix+"Load, summed over the vehicle trips", 270)
}

// alightingChances sets the chances of a higher order side by side at their stop.
func alightingChances(chances []runfolder.Row, stops []string, prefix string) figure {
	var estimates []estimate
	for k, stop := range stops {
		var here []runfolder.Row
		for _, r := range chances {
			if r.Label == prefix+stop || strings.HasPrefix(r.Label, prefix+stop+" after ") {
				here = append(here, r)
			}
		}
		classes, _ := inOrder(here, 100, label)
		for _, e := range classes {
			e.at = float64(k) + 0.7*((e.at+0.5)/float64(len(classes))-0.5)
			estimates = append(estimates, e)
		}
	}
	c := newChart(half, "", "Chance (%)")
	c.whiskers(estimates)
	c.Y.Min, c.Y.Max = 0, max(c.Y.Max, 1)
	c.names(stops, namedZones)
	return c.figure(prefix+"Alighting chances, with intervals", 270)
}
