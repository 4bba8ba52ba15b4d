package input

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/odbayes/odbayes/internal/contract/wording"
	"github.com/odbayes/odbayes/internal/files/runfolder"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

// Join gives the counted trips the feed's routes, directions and vehicles, and the times and distances that they lack.
// It returns their stops, and a sentence on where the distances came from, if it gave any.
func (f *Feed) Join(counts *Counts) (stops []runfolder.Place, distances string) {
	names := f.nameWays(counts)
	var strangers []string
	for trip, key := range counts.all {
		w := f.wayOf(key)
		if name, known := names[w]; known {
			trip.Route, trip.Vehicle = name, f.routes[w.route].vehicle
		} else {
			strangers = append(strangers, trip.GetId())
		}
		if calls := f.callsOf(key, trip); trip.StartSeconds == nil && calls != nil {
			setStart(trip, calls[0].seconds)
		}
	}
	if strangers != nil {
		f.reader.Notice(f.path,
			"it has neither the trip nor the route of %s, which keep the routes that the counts give: %s",
			wording.Count(len(strangers), "counted trip"), wording.List(strangers))
	}
	return f.stopsOf(counts), f.setDistances(counts)
}

// wayOf takes the counts' own word for a trip that the feed lacks.
func (f *Feed) wayOf(key feedKey) way {
	if trip := f.trips[key.trip]; trip != nil {
		return trip.way
	}
	return way{key.route, key.direction}
}

// nameWays names each counted way by its route, and by where most of its trips are bound.
func (f *Feed) nameWays(counts *Counts) map[way]string {
	bound := map[way]map[string]int{}
	var ways []way
	for trip, key := range counts.all {
		w := f.wayOf(key)
		if _, known := f.routes[w.route]; !known {
			continue
		}
		if bound[w] == nil {
			bound[w] = map[string]int{}
			ways = append(ways, w)
		}
		bound[w][f.destinationOf(key, trip)]++
	}
	names, uses := map[way]string{}, map[string]int{}
	for _, w := range ways {
		names[w] = f.routes[w.route].name
		if w.direction != "" {
			names[w] += " to " + strings.TrimPrefix(commonest(bound[w]), "to ")
		}
		uses[names[w]]++
	}
	for _, w := range ways {
		if uses[names[w]] > 1 {
			names[w] += fmt.Sprintf(" (%s)", strings.TrimSpace(w.route+" "+w.direction))
		}
	}
	return names
}

func (f *Feed) destinationOf(key feedKey, trip *pb.VehicleTrip) string {
	known := cmp.Or(f.trips[key.trip], new(feedTrip))
	last := trip.GetVisits()[len(trip.GetVisits())-1].GetStop()
	if known.calls != nil {
		last = known.calls[len(known.calls)-1].stop
	}
	return cmp.Or(known.headsign, f.stops[last].Name, last)
}

func commonest(counts map[string]int) string {
	return slices.MaxFunc(slices.Sorted(maps.Keys(counts)), func(a, b string) int { return counts[a] - counts[b] })
}

// callsOf matches each of a trip's visits to one of its calls. It is nil unless they all have one, in order.
func (f *Feed) callsOf(key feedKey, trip *pb.VehicleTrip) (matched []call) {
	if f.trips[key.trip] == nil {
		return nil
	}
	calls := f.trips[key.trip].calls
	for _, visit := range trip.GetVisits() {
		at := slices.IndexFunc(calls, func(c call) bool { return c.stop == visit.GetStop() })
		if at < 0 {
			return nil
		}
		matched = append(matched, calls[at])
		calls = calls[at:]
	}
	return matched
}

func (f *Feed) stopsOf(counts *Counts) (stops []runfolder.Place) {
	seen := map[string]bool{}
	var unknown []string
	for _, trip := range counts.Trips {
		for _, visit := range trip.GetVisits() {
			stop := visit.GetStop()
			if place, known := f.stops[stop]; known && !seen[stop] {
				stops = append(stops, place)
			} else if !seen[stop] {
				unknown = append(unknown, stop)
			}
			seen[stop] = true
		}
	}
	if unknown != nil {
		f.reader.Notice(f.path, "it lacks %s, so their routes have no distances from it: %s",
			wording.Count(len(unknown), "counted stop"), wording.List(unknown))
	}
	return stops
}

// setDistances keeps to one unit: that of the counts, or of the feed's shapes if all its trips have them, or else km.
func (f *Feed) setDistances(counts *Counts) (source string) {
	alongShapes, anyMatched := true, false
	positions := make([][]call, len(counts.Trips))
	for k, trip := range counts.Trips {
		if slices.ContainsFunc(trip.GetVisits(), func(v *pb.StopVisit) bool { return v.Distance != nil }) {
			return ""
		}
		positions[k] = f.callsOf(counts.keys[k], trip)
		anyMatched = anyMatched || positions[k] != nil
		alongShapes = alongShapes && !slices.ContainsFunc(positions[k], func(c call) bool { return math.IsNaN(c.position) })
	}
	if !alongShapes || !anyMatched {
		setGaps(counts, f.straightLine)
		return "Distances are in km, along straight lines between the feed's stops."
	}
	// A trip that the feed lacks takes its gaps from those that it has.
	gaps := map[[2]string]float64{}
	for _, calls := range positions {
		for k := 1; k < len(calls); k++ {
			gaps[[2]string{calls[k-1].stop, calls[k].stop}] = calls[k].position - calls[k-1].position
		}
	}
	setGaps(counts, func(from, to string) (float64, bool) {
		gap, known := gaps[[2]string{from, to}]
		return gap, known
	})
	for t, calls := range positions {
		for k := 1; k < len(calls); k++ {
			counts.Trips[t].Visits[k].Distance = new(calls[k].position - calls[k-1].position)
		}
	}
	return "Distances are in the unit of the feed's shape_dist_traveled."
}

func setGaps(counts *Counts, gap func(from, to string) (float64, bool)) {
	for _, trip := range counts.Trips {
		for k, visit := range trip.GetVisits()[1:] {
			if distance, known := gap(trip.GetVisits()[k].GetStop(), visit.GetStop()); known {
				visit.Distance = &distance
			}
		}
	}
}

// straightLine is the great-circle distance in km, by the haversine.
func (f *Feed) straightLine(from, to string) (float64, bool) {
	const earthRadius, radians = 6371.0, math.Pi / 180
	a, b := f.stops[from].Position, f.stops[to].Position
	if a == nil || b == nil {
		return 0, false
	}
	north := math.Sin((b.Latitude - a.Latitude) * radians / 2)
	east := math.Sin((b.Longitude - a.Longitude) * radians / 2)
	haversine := north*north + math.Cos(a.Latitude*radians)*math.Cos(b.Latitude*radians)*east*east
	return 2 * earthRadius * math.Asin(math.Sqrt(min(haversine, 1))), true
}
