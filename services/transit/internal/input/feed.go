package input

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/odbayes/odbayes/internal/files/runfolder"
	"github.com/odbayes/odbayes/internal/files/tabular"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

// Feed is what a GTFS feed says of the counted trips.
type Feed struct {
	reader *tabular.Reader
	path   string
	stops  map[string]runfolder.Place
	routes map[string]feedRoute
	trips  map[string]*feedTrip
}

type feedRoute struct {
	name    string
	vehicle pb.Vehicle
}

type feedTrip struct {
	way
	headsign string
	calls    []call
}

// A way is a route in one direction.
type way struct{ route, direction string }

// A call is a row of stop_times.txt. What it does not state is NaN.
type call struct {
	stop                        string
	sequence, seconds, position float64
}

// ReadFeed reads a zip archive or a folder. Of its trips, it keeps only the calls of those that were counted.
func ReadFeed(r *tabular.Reader, path string, counts *Counts) (*Feed, error) {
	folder, err := r.OpenFolder(path, "stops.txt")
	if err != nil {
		return nil, err
	}
	f := &Feed{
		reader: r, path: path,
		stops: map[string]runfolder.Place{}, routes: map[string]feedRoute{}, trips: map[string]*feedTrip{},
	}
	for _, read := range []func(*tabular.Folder) error{f.readStops, f.readRoutes, f.readTrips} {
		if err := read(folder); err != nil {
			return nil, err
		}
	}
	return f, f.readCalls(folder, counts)
}

func optionalNumber(name string) tabular.Column {
	return tabular.Optional(tabular.Numbers(tabular.Reals, name))
}

// stated is NaN for an empty cell.
func stated(s *tabular.Sheet, column, row int) float64 {
	if s.Text[column][row] == "" || !tabular.Reals.Admits(s.Values[column][row]) {
		return math.NaN()
	}
	return s.Values[column][row]
}

func (f *Feed) readStops(folder *tabular.Folder) error {
	const id, name, longitude, latitude = 0, 1, 2, 3
	s, err := folder.Load("stops.txt",
		tabular.Places("stop_id"), tabular.OptionalIDs("stop_name"), optionalNumber("stop_lon"), optionalNumber("stop_lat"))
	if err != nil {
		return err
	}
	for row, stop := range s.Text[id] {
		place := runfolder.Place{ID: stop, Name: s.Text[name][row]}
		x, y := stated(s, longitude, row), stated(s, latitude, row)
		if math.Abs(x) <= 180 && math.Abs(y) <= 90 && (x != 0 || y != 0) {
			place.Position = &runfolder.Position{Longitude: x, Latitude: y}
		}
		f.stops[stop] = place
	}
	return nil
}

func (f *Feed) readRoutes(folder *tabular.Folder) error {
	const id, short, long, kind = 0, 1, 2, 3
	s, err := folder.Load("routes.txt", tabular.IDs("route_id"),
		tabular.OptionalIDs("route_short_name"), tabular.OptionalIDs("route_long_name"), optionalNumber("route_type"))
	if err != nil {
		return err
	}
	for row, route := range s.Text[id] {
		name := join(s, row, short, long)
		if strings.HasPrefix(s.Text[long][row]+" ", s.Text[short][row]+" ") {
			name = s.Text[long][row]
		}
		f.routes[route] = feedRoute{cmp.Or(name, route), vehicleOf(stated(s, kind, row))}
	}
	return nil
}

// vehicleOf takes a basic or an extended route_type. Trams and the rest may be like either.
func vehicleOf(routeType float64) pb.Vehicle {
	hundreds := math.Floor(routeType / 100)
	switch {
	case routeType == 3 || routeType == 11 || hundreds == 7 || hundreds == 8:
		return pb.Vehicle_VEHICLE_BUS
	case routeType == 1 || routeType == 2 || routeType == 12 || hundreds == 1 || hundreds == 4:
		return pb.Vehicle_VEHICLE_RAIL
	}
	return pb.Vehicle_VEHICLE_UNSPECIFIED
}

func (f *Feed) readTrips(folder *tabular.Folder) error {
	const id, route, direction, headsign = 0, 1, 2, 3
	s, err := folder.Load("trips.txt",
		tabular.IDs("trip_id"), tabular.IDs("route_id"), tabular.OptionalIDs("direction_id"),
		tabular.OptionalIDs("trip_headsign"))
	if err != nil {
		return err
	}
	for row, trip := range s.Text[id] {
		f.trips[trip] = &feedTrip{way: way{s.Text[route][row], s.Text[direction][row]}, headsign: s.Text[headsign][row]}
	}
	return nil
}

func (f *Feed) readCalls(folder *tabular.Folder, counts *Counts) error {
	const id, stop, sequence, departure, arrival, position = 0, 1, 2, 3, 4, 5
	const name = "stop_times.txt"
	if !folder.Has(name) {
		return nil
	}
	s, err := folder.Load(name, tabular.IDs("trip_id"), tabular.Lenient(tabular.Places("stop_id")),
		tabular.Numbers(tabular.Reals, "stop_sequence"), tabular.OptionalIDs("departure_time"),
		tabular.OptionalIDs("arrival_time"),
		optionalNumber("shape_dist_traveled"))
	if err != nil {
		return err
	}
	counted := map[string]*feedTrip{}
	for _, key := range counts.all {
		counted[key.trip] = f.trips[key.trip]
	}
	for row, id := range s.Text[id] {
		if trip := counted[id]; trip != nil {
			seconds, timed := clockSeconds(cmp.Or(s.Text[departure][row], s.Text[arrival][row]))
			if !timed {
				seconds = math.NaN()
			}
			trip.calls = append(trip.calls,
				call{s.Text[stop][row], s.Values[sequence][row], seconds, stated(s, position, row)})
		}
	}
	for _, trip := range counted {
		if trip != nil {
			slices.SortFunc(trip.calls, func(a, b call) int { return cmp.Compare(a.sequence, b.sequence) })
		}
	}
	return nil
}
