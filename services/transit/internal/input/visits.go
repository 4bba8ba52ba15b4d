// Package input reads the files that only the transit family takes.
package input

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/odbayes/odbayes/internal/files/tabular"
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
var visitColumns = []tabular.Column{
	tabular.Optional(tabular.IDs("trip", "trip_id_performed", "trip_id", "trip_no", "train", "train_code", "run_id",
		"run")),
	tabular.Optional(tabular.Numbers(tabular.Reals, "stop_sequence", "trip_stop_sequence", "stop_sequence_nr",
		"stop_seq", "stop_order", "sequence", "seq")),
	tabular.Lenient(tabular.Places("stop", "stop_id", "station", "station_id", "stop_name", "station_name")),
	tabular.Lenient(tabular.Numbers(tabular.Reals, "boardings", "boarding_1", "boarding", "ons", "on", "average_ons",
		"total_ons")),
	tabular.Lenient(tabular.Numbers(tabular.Reals, "alightings", "alighting_1", "alighting", "offs", "off",
		"average_offs", "total_offs")),
	tabular.Optional(tabular.Numbers(tabular.Reals, "boarding_2")),
	tabular.Optional(tabular.Numbers(tabular.Reals, "alighting_2")),
	tabular.Optional(tabular.Numbers(tabular.Reals, "distance", "shape_dist_traveled")),
	tabular.Optional(tabular.IDs("route", "route_id", "route_name", "line", "line_id")),
	tabular.Optional(tabular.IDs("direction", "direction_id", "dir_id", "dir")),
	tabular.Optional(tabular.IDs("service_date", "date")),
	tabular.Optional(tabular.IDs("record_use")),
}

// VehicleTrips reads the columns stop, boardings and alightings, and if they are there trip,
// stop_sequence, distance, route, direction and service_date.
func VehicleTrips(r *tabular.Reader, path string) (trips []*pb.VehicleTrip, err error) {
	s, err := r.Load(path, visitColumns...)
	if err != nil {
		return nil, err
	}
	if err := completeVisits(s); err != nil {
		return nil, err
	}
	var rows []int
	for row := range s.Lines {
		if s.Text[visitUse][row] != "1" {
			rows = append(rows, row)
		}
	}
	if skipped := len(s.Lines) - len(rows); skipped > 0 {
		r.Notice(path, "%d rows whose record_use is 1 hold no counts, and were left out", skipped)
	}
	for _, group := range groupTrips(s, rows) {
		if trip := vehicleTrip(s, group); trip != nil {
			trips = append(trips, trip)
		}
	}
	if len(trips) == 0 && len(rows) > 0 {
		return nil, fmt.Errorf("%s: every trip has a stop_sequence twice; "+
			"name the columns that tell the trips apart with --columns trip=HEADING+HEADING",
			s.Path)
	}
	if cumulative(trips) {
		r.Notice(path, "distance only ever grows along a trip, so it was read as measured from the start of the route")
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
func groupTrips(s *tabular.Sheet, rows []int) []group {
	var groups []group
	for _, key := range [][]int{{visitTrip}, {visitTrip, visitDate}, {visitTrip, visitRoute, visitDirection, visitDate}} {
		finer := groupBy(s, rows, key)
		if groups == nil || countRepeats(s, finer) < countRepeats(s, groups) {
			groups = finer
		}
	}
	return groups
}

func groupBy(s *tabular.Sheet, rows, key []int) (groups []group) {
	places := map[string]int{}
	for _, row := range rows {
		id := join(s, row, key...)
		if _, ok := places[id]; !ok {
			places[id] = len(groups)
			groups = append(groups, group{id: id})
		}
		groups[places[id]].rows = append(groups[places[id]].rows, row)
	}
	for _, g := range groups {
		slices.SortStableFunc(g.rows, func(a, b int) int {
			return cmp.Compare(s.Values[visitSequence][a], s.Values[visitSequence][b])
		})
	}
	return groups
}

// join spells the cells of a row that are not empty.
func join(s *tabular.Sheet, row int, columns ...int) string {
	var cells []string
	for _, c := range columns {
		if cell := s.Text[c][row]; cell != "" {
			cells = append(cells, cell)
		}
	}
	return strings.Join(cells, " ")
}

// repeats lists the places in a group whose stop sequence is that of the row before.
func repeats(s *tabular.Sheet, g group) (places []int) {
	for k := 1; k < len(g.rows); k++ {
		if s.Values[visitSequence][g.rows[k]] == s.Values[visitSequence][g.rows[k-1]] {
			places = append(places, k)
		}
	}
	return places
}

func countRepeats(s *tabular.Sheet, groups []group) (n int) {
	for _, g := range groups {
		n += len(repeats(s, g))
	}
	return n
}

// vehicleTrip is nil if the order of the stops is not clear.
func vehicleTrip(s *tabular.Sheet, g group) *pb.VehicleTrip {
	if repeats := repeats(s, g); len(repeats) > 0 {
		s.Reader.Notice(s.Path, "trip %.80q was left out: lines %d and %d have the same stop_sequence",
			g.id, s.Lines[g.rows[repeats[0]-1]], s.Lines[g.rows[repeats[0]]])
		return nil
	}
	trip := &pb.VehicleTrip{Id: g.id, Route: join(s, g.rows[0], visitRoute, visitDirection)}
	for _, row := range g.rows {
		trip.Visits = append(trip.Visits, &pb.StopVisit{
			Stop:      s.Text[visitStop][row],
			Boardings: sum(s, row, visitOn, visitRearOn), Alightings: sum(s, row, visitOff, visitRearOff),
			Distance: sum(s, row, visitDistance),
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
