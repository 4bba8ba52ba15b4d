// Package input reads the files that only the transit family takes.
package input

import (
	"fmt"

	"github.com/odbayes/odbayes/internal/files/tabular"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
	"github.com/odbayes/odbayes/services/transit/internal/omitted"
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
	visitTime
	visitHour
	visitStatus
	visitGap
	visitPosition
)

// A count is not checked here, because a bad one should cost its own trip and no other.
var visitColumns = []tabular.Column{
	tabular.Optional(tabular.IDs("trip", "trip_id_performed", "trip_id", "trip_no", "train", "train_code", "run_id",
		"run")),
	tabular.Optional(tabular.Numbers(tabular.Reals, "stop_sequence", "trip_stop_sequence", "stop_sequence_nr",
		"stop_seq", "stop_order", "sequence", "seq")),
	tabular.Lenient(tabular.Places("stop", "stop_id", "station", "station_id", "stop_name", "station_name")),
	tabular.Lenient(tabular.Counts(tabular.Reals, "boardings", "boarding_1", "boarding", "ons", "on", "average_ons",
		"total_ons")),
	tabular.Lenient(tabular.Counts(tabular.Reals, "alightings", "alighting_1", "alighting", "offs", "off",
		"average_offs", "total_offs")),
	tabular.Optional(tabular.Numbers(tabular.Reals, "boarding_2")),
	tabular.Optional(tabular.Numbers(tabular.Reals, "alighting_2")),
	tabular.Optional(tabular.Numbers(tabular.Reals, "distance")),
	tabular.Optional(tabular.IDs("route", "route_id", "route_name", "line", "line_id")),
	tabular.Optional(tabular.IDs("direction", "direction_id", "dir_id", "dir")),
	tabular.Optional(tabular.IDs("service_date", "date")),
	tabular.Optional(tabular.IDs("record_use")),
	tabular.Optional(tabular.IDs("time", "start_time", "trip_start_time", "departure_time", "actual_departure_time",
		"service_departure_time", "arrival_time", "actual_arrival_time", "service_arrival_time",
		"schedule_departure_time", "schedule_arrival_time", "timestamp", "datetime", "date_time")),
	tabular.Optional(tabular.IDs("hour")),
	tabular.Optional(tabular.IDs("schedule_relationship", "stop_status")),
	tabular.Optional(tabular.Numbers(tabular.Reals, "gap")),
	tabular.Optional(tabular.Numbers(tabular.Reals, "distance_from_start", "shape_dist_traveled", "cumulative_distance",
		"cum_distance", "cum_dist", "chainage")),
}

// Counts is a file of them.
type Counts struct {
	Trips []*pb.VehicleTrip
	// keys has, for each trip, the ids by which a feed knows it.
	keys []feedKey
	// unordered has the trips whose order of stops is not clear.
	unordered []unorderedTrip
	path      string
}

type unorderedTrip struct {
	trip   *pb.VehicleTrip
	key    feedKey
	reason error
}

// Report gives notice of the trips that were left out, once their routes have their final names.
func (c *Counts) Report(r *tabular.Reader) {
	var leftOut omitted.Trips
	for _, trip := range c.Trips {
		leftOut.Use(trip.GetRoute())
	}
	for _, u := range c.unordered {
		leftOut.Add(u.trip.GetRoute(), u.trip.GetId(), u.reason)
	}
	for _, message := range leftOut.Messages() {
		r.Notice(c.path, "%s", message)
	}
}

// all yields every trip, whether or not it was left out.
func (c *Counts) all(yield func(*pb.VehicleTrip, feedKey) bool) {
	for k, trip := range c.Trips {
		if !yield(trip, c.keys[k]) {
			return
		}
	}
	for _, u := range c.unordered {
		if !yield(u.trip, u.key) {
			return
		}
	}
}

type feedKey struct{ trip, route, direction string }

// VehicleTrips reads the columns stop, boardings and alightings, and if they are there trip,
// stop_sequence, distance, route, direction, service_date and time. Unless the times are needed,
// those that cannot be read are left out.
func VehicleTrips(r *tabular.Reader, path string, needTimes bool) (*Counts, error) {
	s, err := r.Load(path, visitColumns...)
	if err != nil {
		return nil, err
	}
	readMarks(s)
	addRoutesBeside(s, path)
	if err := completeVisits(s); err != nil {
		return nil, err
	}
	groups := groupTrips(s, countedRows(s))
	settleDistances(s, groups)
	c, used, err := readTrips(s, withoutSkips(s, groups))
	if err != nil {
		return nil, err
	}
	if err := setTimes(s, c.Trips, used, needTimes); err != nil && needTimes {
		return nil, err
	}
	return c, nil
}

func countedRows(s *tabular.Sheet) (rows []int) {
	for row := range s.Lines {
		if s.Text[visitUse][row] != "1" {
			rows = append(rows, row)
		}
	}
	if skipped := len(s.Lines) - len(rows); skipped > 0 {
		s.Reader.Notice(s.Path, "%d rows whose record_use is 1 hold no counts, and were left out", skipped)
	}
	return rows
}

// readTrips leaves out those whose order of stops is not clear, and also returns the groups of the others.
func readTrips(s *tabular.Sheet, groups []group) (c *Counts, used []group, err error) {
	c = &Counts{path: s.Path}
	for _, g := range groups {
		first := g.rows[0]
		key := feedKey{s.Text[visitTrip][first], s.Text[visitRoute][first], s.Text[visitDirection][first]}
		if reason := checkSequence(s, g); reason != nil {
			c.unordered = append(c.unordered, unorderedTrip{vehicleTrip(s, g), key, reason})
			continue
		}
		used = append(used, g)
		c.Trips = append(c.Trips, vehicleTrip(s, g))
		c.keys = append(c.keys, key)
	}
	if used == nil && groups != nil {
		if err := s.Require(visitTrip, visitSequence); err != nil {
			return nil, nil, err
		}
		return nil, nil, fmt.Errorf("%s: every trip has a stop_sequence twice; "+
			"name the columns that tell the trips apart with --columns trip=HEADING+HEADING", s.Path)
	}
	return c, used, nil
}

func checkSequence(s *tabular.Sheet, g group) error {
	for _, row := range g.rows {
		if s.Text[visitTrip][row] == "" {
			return fmt.Errorf("line %d has no trip", s.Lines[row])
		}
		if !tabular.Reals.Admits(s.Values[visitSequence][row]) {
			return fmt.Errorf("on line %d, stop_sequence is %.40q, and must be a number",
				s.Lines[row], s.Text[visitSequence][row])
		}
	}
	if repeats := repeats(s, g); len(repeats) > 0 {
		return fmt.Errorf("lines %d and %d have the same stop_sequence",
			s.Lines[g.rows[repeats[0]-1]], s.Lines[g.rows[repeats[0]]])
	}
	return nil
}

func vehicleTrip(s *tabular.Sheet, g group) *pb.VehicleTrip {
	trip := &pb.VehicleTrip{Id: g.id, Route: join(s, g.rows[0], visitRoute, visitDirection)}
	for _, row := range g.rows {
		trip.Visits = append(trip.Visits, &pb.StopVisit{
			Stop:      s.Text[visitStop][row],
			Boardings: sum(s, row, visitOn, visitRearOn), Alightings: sum(s, row, visitOff, visitRearOff),
			Distance: sum(s, row, visitGap),
		})
	}
	return trip
}

// sum adds the cells of a row that are not empty. It is nil if all are, and negative if one is.
func sum(s *tabular.Sheet, row int, columns ...int) (total *float64) {
	for _, c := range columns {
		switch x := s.Values[c][row]; {
		case s.Text[c][row] == "":
		case total == nil || x < 0:
			total = &x
		case *total >= 0:
			*total += x
		}
	}
	return total
}
