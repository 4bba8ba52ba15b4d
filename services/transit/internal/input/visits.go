package formats

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

// The columns of a file of stop visits. Their names cover the plain layout, GTFS-ride's
// board_alight.txt and TIDES's stop_visits.
const (
	visitTrip = iota
	visitSequence
	visitStop
	visitOn
	visitOff
	visitRearOn
	visitRearOff
	visitDistance
	visitRoute
	visitDirection
	visitDate
	visitUse
)

// A count is not checked here, because a bad one should cost its own trip and no other.
var visitColumns = []column{
	optional(ids("trip", "trip_id_performed", "trip_id", "trip_no", "train", "train_code", "run_id", "run")),
	optional(numbers(reals, "stop_sequence", "trip_stop_sequence", "stop_sequence_nr", "stop_seq", "stop_order", "sequence", "seq")),
	lenient(places("stop", "stop_id", "station", "station_id", "stop_name", "station_name")),
	lenient(numbers(reals, "boardings", "boarding_1", "boarding", "ons", "on", "average_ons", "total_ons")),
	lenient(numbers(reals, "alightings", "alighting_1", "alighting", "offs", "off", "average_offs", "total_offs")),
	optional(numbers(reals, "boarding_2")),
	optional(numbers(reals, "alighting_2")),
	optional(numbers(reals, "distance", "shape_dist_traveled")),
	optional(ids("route", "route_id", "route_name", "line", "line_id")),
	optional(ids("direction", "direction_id", "dir_id", "dir")),
	optional(ids("service_date", "date")),
	optional(ids("record_use")),
}

// VehicleTrips reads the columns stop, boardings and alightings, and if they are there trip,
// stop_sequence, distance, route, direction and service_date.
func (r *Reader) VehicleTrips(path string) (trips []*pb.VehicleTrip, err error) {
	s, err := r.load(path, visitColumns...)
	if err != nil {
		return nil, err
	}
	if err := s.completeVisits(); err != nil {
		return nil, err
	}
	var rows []int
	for row := range s.lines {
		if s.text[visitUse][row] != "1" {
			rows = append(rows, row)
		}
	}
	if skipped := len(s.lines) - len(rows); skipped > 0 {
		r.notice(path, "%d rows whose record_use is 1 hold no counts, and were left out", skipped)
	}
	for _, group := range s.groupTrips(rows) {
		if trip := s.vehicleTrip(group); trip != nil {
			trips = append(trips, trip)
		}
	}
	if len(trips) == 0 && len(rows) > 0 {
		return nil, fmt.Errorf("%s: every trip has a stop_sequence twice; name the columns that tell the trips apart with --columns trip=HEADING+HEADING", s.path)
	}
	if cumulative(trips) {
		r.notice(path, "distance only ever grows along a trip, so it was read as measured from the start of the route")
		for _, trip := range trips {
			differences(trip.GetVisits())
		}
	}
	return trips, nil
}

// A group is the rows of one vehicle trip, in order.
type group struct {
	id   string
	rows []int
}

// groupTrips gathers rows by trip id. Where an id is used again on other routes or dates, those
// become part of it.
func (s *sheet) groupTrips(rows []int) []group {
	var groups []group
	for _, key := range [][]int{{visitTrip}, {visitTrip, visitDate}, {visitTrip, visitRoute, visitDirection, visitDate}} {
		finer := s.groupBy(rows, key)
		if groups == nil || s.countRepeats(finer) < s.countRepeats(groups) {
			groups = finer
		}
	}
	return groups
}

func (s *sheet) groupBy(rows, key []int) (groups []group) {
	places := map[string]int{}
	for _, row := range rows {
		id := s.join(row, key...)
		if _, ok := places[id]; !ok {
			places[id], groups = len(groups), append(groups, group{id: id})
		}
		groups[places[id]].rows = append(groups[places[id]].rows, row)
	}
	for _, g := range groups {
		slices.SortStableFunc(g.rows, func(a, b int) int { return cmp.Compare(s.values[visitSequence][a], s.values[visitSequence][b]) })
	}
	return groups
}

// join spells the cells of a row that are not empty.
func (s *sheet) join(row int, columns ...int) string {
	var cells []string
	for _, c := range columns {
		if cell := s.text[c][row]; cell != "" {
			cells = append(cells, cell)
		}
	}
	return strings.Join(cells, " ")
}

// repeats lists the places in a group whose stop sequence is that of the row before.
func (s *sheet) repeats(g group) (places []int) {
	for k := 1; k < len(g.rows); k++ {
		if s.values[visitSequence][g.rows[k]] == s.values[visitSequence][g.rows[k-1]] {
			places = append(places, k)
		}
	}
	return places
}

func (s *sheet) countRepeats(groups []group) (n int) {
	for _, g := range groups {
		n += len(s.repeats(g))
	}
	return n
}

// vehicleTrip is nil if the order of the stops is not clear.
func (s *sheet) vehicleTrip(g group) *pb.VehicleTrip {
	if repeats := s.repeats(g); len(repeats) > 0 {
		s.reader.notice(s.path, "trip %.80q was left out: lines %d and %d have the same stop_sequence", g.id, s.lines[g.rows[repeats[0]-1]], s.lines[g.rows[repeats[0]]])
		return nil
	}
	trip := &pb.VehicleTrip{Id: g.id, Route: s.join(g.rows[0], visitRoute, visitDirection)}
	for _, row := range g.rows {
		trip.Visits = append(trip.Visits, &pb.StopVisit{
			Stop:      s.text[visitStop][row],
			Boardings: s.sum(row, visitOn, visitRearOn), Alightings: s.sum(row, visitOff, visitRearOff),
			Distance: s.sum(row, visitDistance),
		})
	}
	return trip
}

// sum adds the cells of a row that are not empty. It is nil if all are, and negative if one is.
func (s *sheet) sum(row int, columns ...int) (total *float64) {
	for _, c := range columns {
		switch x := s.values[c][row]; {
		case s.text[c][row] == "":
		case total == nil || x < 0:
			total = &x
		case *total >= 0:
			*total += x
		}
	}
	return total
}

// cumulative reports whether distances never fall along any trip, and rise more often than gaps
// between stops would by chance.
func cumulative(trips []*pb.VehicleTrip) bool {
	longest := 0
	for _, trip := range trips {
		rises, last := 0, math.Inf(1)
		for _, visit := range trip.GetVisits() {
			if visit.Distance == nil {
				continue
			}
			if visit.GetDistance() > last {
				rises++
			} else if visit.GetDistance() < last && !math.IsInf(last, 1) {
				return false
			}
			last = visit.GetDistance()
		}
		longest = max(longest, rises)
	}
	return longest >= 4
}

func differences(visits []*pb.StopVisit) {
	for k := len(visits) - 1; k > 0; k-- {
		if visits[k].Distance != nil && (visits[k-1].Distance != nil || k == 1) {
			*visits[k].Distance -= visits[k-1].GetDistance()
		} else {
			visits[k].Distance = nil
		}
	}
}
