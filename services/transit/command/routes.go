package command

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/odbayes/odbayes/internal/files/runfolder"
)

// A route is one route's part of a run.
type route struct {
	name string
	// stops is in the order of travel, and names has what each is called.
	stops []string
	names map[string]string
	// whole has all its trips, and periods those of each period.
	whole   scope
	periods []scope
}

// A scope has the rows of a route, or of one of its periods, by the name of the whole route's variable.
type scope struct {
	period string
	rows   map[string][]runfolder.Row
}

// one returns a variable that has one row in a scope.
func (s scope) one(variable string) (row runfolder.Row, ok bool) {
	if len(s.rows[variable]) == 0 {
		return row, false
	}
	return s.rows[variable][0], true
}

// top returns the row of greatest mean.
func (s scope) top(variable string) (row runfolder.Row, ok bool) {
	if len(s.rows[variable]) == 0 {
		return row, false
	}
	return runfolder.Largest(s.rows[variable], 1)[0], true
}

// byRoute lists the variables whose label is a route. Most have a twin by period.
var byRoute = []string{
	"total_trips", "probability", "riders", "load_profile", "peak_load", "peak_stop", "over_capacity",
	"passenger_distance", "mean_trip_length", "bus_chance",
}

// routesOf keeps the order of the run.
func routesOf(run *runfolder.Run) (routes []*route) {
	byName := map[string]*route{}
	for _, variable := range byRoute {
		for _, row := range slices.Concat(run.Rows(variable), run.Rows("period_"+strings.TrimPrefix(variable, "total_"))) {
			r := byName[row.Label]
			if r == nil {
				r = &route{name: row.Label, whole: scope{rows: map[string][]runfolder.Row{}}}
				byName[row.Label] = r
				routes = append(routes, r)
			}
			rows := r.scope(row.Period).rows
			rows[variable] = append(rows[variable], row)
		}
	}
	names := map[string]string{}
	for _, place := range run.Places {
		names[place.ID] = place.Name
	}
	for _, r := range routes {
		r.orderStops()
		r.nameStops(names)
	}
	return routes
}

func (r *route) scope(period string) scope {
	if period == "" {
		return r.whole
	}
	k := slices.IndexFunc(r.periods, func(s scope) bool { return s.period == period })
	if k < 0 {
		k = len(r.periods)
		r.periods = append(r.periods, scope{period, map[string][]runfolder.Row{}})
	}
	return r.periods[k]
}

// orderStops sorts them by how many can be left before each.
func (r *route) orderStops() {
	before := map[string]int{}
	for _, row := range r.whole.rows["probability"] {
		before[row.Origin] += 0
		before[row.Destination]++
	}
	r.stops = slices.SortedFunc(maps.Keys(before), func(a, b string) int {
		return cmp.Or(before[a]-before[b], cmp.Compare(a, b))
	})
}

// nameStops adds the id to a name that two stops share.
func (r *route) nameStops(known map[string]string) {
	r.names = map[string]string{}
	uses := map[string]int{}
	for _, stop := range r.stops {
		r.names[stop] = cmp.Or(known[stop], stop)
		if id, visit, again := strings.Cut(stop, " (visit "); again && known[id] != "" {
			r.names[stop] = known[id] + " (visit " + visit
		}
		uses[r.names[stop]]++
	}
	for stop, name := range r.names {
		if uses[name] > 1 {
			r.names[stop] = name + " (" + stop + ")"
		}
	}
}

// inOrder returns rows in the order of travel, with their stops by name and with no label.
func (r *route) inOrder(rows []runfolder.Row) []runfolder.Row {
	places := map[string]int{}
	for place, stop := range r.stops {
		places[stop] = place
	}
	rows = slices.SortedStableFunc(slices.Values(rows), func(a, b runfolder.Row) int {
		return cmp.Or(places[a.Origin]-places[b.Origin], places[a.Destination]-places[b.Destination])
	})
	for k := range rows {
		rows[k].Origin, rows[k].Destination, rows[k].Label = r.names[rows[k].Origin], r.names[rows[k].Destination], ""
	}
	return rows
}
