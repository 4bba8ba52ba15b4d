package command

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/odbayes/odbayes/internal/files/runfolder"
	"github.com/odbayes/odbayes/internal/report"
)

var layout = report.Layout{
	Title:    "Trips between stops, from boardings and alightings",
	Sections: routeProfiles,
	Order: func(run *runfolder.Run, rows []runfolder.Row) []runfolder.Row {
		return inTravelOrder(rows, stopsOf(run, rows[0].Label))
	},
	Meanings: map[string]string{
		"length_exponent":    "positive favours long journeys",
		"dispersion":         "smaller means more scatter",
		"passenger_distance": "over all vehicle trips",
		"mean_trip_length":   "",
	},
}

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
	return slices.SortedFunc(maps.Keys(before), func(a, b string) int {
		return cmp.Or(before[a]-before[b], cmp.Compare(a, b))
	})
}

func inTravelOrder(rows []runfolder.Row, stops []string) []runfolder.Row {
	return slices.SortedStableFunc(slices.Values(rows), func(a, b runfolder.Row) int {
		return cmp.Or(slices.Index(stops, a.Origin)-slices.Index(stops, b.Origin),
			slices.Index(stops, a.Destination)-slices.Index(stops, b.Destination))
	})
}

func routeProfiles(run *runfolder.Run) []report.Section {
	routes := report.Busiest(run.Rows("total_trips"), report.Label)
	s := report.Section{
		Title: "Along the route",
		Lead:  "The load is the riders aboard on leaving each stop. A rider aboard leaves at a stop with its alighting chance.",
	}
	if len(routes) > drawnRoutes {
		s.Lead += fmt.Sprintf(" These are the busiest %d of %d routes.", drawnRoutes, len(routes))
	}
	for _, totals := range routes[:min(len(routes), drawnRoutes)] {
		route, prefix := totals[0].Label, ""
		if route != "" {
			prefix = route + ": "
		}
		stops := stopsOf(run, route)
		s.Figures = append(s.Figures, loadProfile(totals, stops, prefix),
			alightingChances(run.Rows("alighting_chance"), stops, prefix))
	}
	return []report.Section{s}
}

func loadProfile(totals []runfolder.Row, stops []string, prefix string) report.Figure {
	loads := make([]report.Estimate, len(stops))
	for _, r := range totals {
		for k, last := max(slices.Index(stops, r.Origin), 0), slices.Index(stops, r.Destination); k < last; k++ {
			loads[k] = report.Estimate{At: float64(k), Mean: loads[k].Mean + r.Mean}
		}
	}
	c := report.NewChart(report.Half, "", "Riders")
	c.Columns(loads)
	c.Names(stops, report.NamedZones)
	return c.Figure(prefix+"Load, summed over the vehicle trips", 270)
}

// alightingChances sets the chances of a higher order side by side at their stop.
func alightingChances(chances []runfolder.Row, stops []string, prefix string) report.Figure {
	var estimates []report.Estimate
	for k, stop := range stops {
		var here []runfolder.Row
		for _, r := range chances {
			if r.Label == prefix+stop || strings.HasPrefix(r.Label, prefix+stop+" after ") {
				here = append(here, r)
			}
		}
		classes, _ := report.InOrder(here, 100, report.Label)
		for _, e := range classes {
			e.At = float64(k) + 0.7*((e.At+0.5)/float64(len(classes))-0.5)
			estimates = append(estimates, e)
		}
	}
	c := report.NewChart(report.Half, "", "Chance (%)")
	c.Whiskers(estimates)
	c.Y.Min, c.Y.Max = 0, max(c.Y.Max, 1)
	c.Names(stops, report.NamedZones)
	return c.Figure(prefix+"Alighting chances, with intervals", 270)
}
