package service

import (
	"fmt"
	"slices"

	"google.golang.org/protobuf/proto"

	"github.com/odbayes/odbayes/internal/contract/fault"
	"github.com/odbayes/odbayes/internal/contract/wording"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

// tidyRuns mends the two ways in which counters seem to visit a stop twice: a stop that is recorded twice
// running, and two runs under one id. It leaves the request as it is.
func tidyRuns(given []*pb.VehicleTrip, warnings *fault.Warnings) (trips []*pb.VehicleTrip) {
	var joined, split []string
	byRoute, ids := map[string]*usualRuns{}, map[string]bool{}
	for _, trip := range given {
		if visits := joinRepeats(trip.GetVisits()); len(visits) < len(trip.GetVisits()) {
			joined = append(joined, trip.GetId())
			trip = withVisits(trip, trip.GetId(), visits)
		}
		if byRoute[trip.GetRoute()] == nil {
			byRoute[trip.GetRoute()] = new(usualRuns)
		}
		byRoute[trip.GetRoute()].add(trip)
		ids[trip.GetId()] = true
		trips = append(trips, trip)
	}
	var tidy []*pb.VehicleTrip
	for _, trip := range trips {
		runs := byRoute[trip.GetRoute()].runsOf(trip)
		if len(runs) < 2 {
			tidy = append(tidy, trip)
			continue
		}
		split = append(split, trip.GetId())
		tidy = append(tidy, withVisits(trip, trip.GetId(), runs[0]))
		for _, visits := range runs[1:] {
			id := trip.GetId()
			for n := 2; ids[id]; n++ {
				id = fmt.Sprintf("%s (run %d)", trip.GetId(), n)
			}
			ids[id] = true
			tidy = append(tidy, withVisits(trip, id, visits))
		}
	}
	if joined != nil {
		warnings.Add(fault.DataRepaired, "a stop is recorded twice running in %s, and its counts were added: %s",
			wording.Count(len(joined), "trip"), wording.List(joined))
	}
	if split != nil {
		warnings.Add(fault.DataRepaired, "the stops start over in %s, so each was split into separate runs: %s",
			wording.Count(len(split), "trip"), wording.List(split))
	}
	return tidy
}

func withVisits(trip *pb.VehicleTrip, id string, visits []*pb.StopVisit) *pb.VehicleTrip {
	return &pb.VehicleTrip{
		Id: id, Route: trip.GetRoute(), Visits: visits,
		StartSeconds: trip.StartSeconds, Date: trip.GetDate(), Vehicle: trip.GetVehicle(),
	}
}

// joinRepeats adds up the visits that follow one at the same stop.
func joinRepeats(visits []*pb.StopVisit) (joined []*pb.StopVisit) {
	for k, visit := range visits {
		if k == 0 || visit.GetStop() != visits[k-1].GetStop() {
			joined = append(joined, visit)
			continue
		}
		both := proto.CloneOf(joined[len(joined)-1])
		both.Boardings = addCounts(both.Boardings, visit.Boardings)
		both.Alightings = addCounts(both.Alightings, visit.Alightings)
		joined[len(joined)-1] = both
	}
	return joined
}

// addCounts keeps a negative count, so that it is still refused.
func addCounts(a, b *float64) *float64 {
	switch {
	case a == nil || (b != nil && *b < 0):
		return b
	case b == nil || *a < 0:
		return a
	}
	return new(*a + *b)
}

// usualRuns is what a route's trips show of the order of its stops.
type usualRuns struct {
	trips, retracing int
	// longest is the longest trip that visits no stop twice.
	longest []*pb.StopVisit
}

func (u *usualRuns) add(trip *pb.VehicleTrip) {
	u.trips++
	retraced, distinct := retracedStops(trip.GetVisits())
	if retraced > 0 {
		u.retracing++
	}
	if distinct == len(trip.GetVisits()) && distinct > len(u.longest) {
		u.longest = trip.GetVisits()
	}
}

// retracedStops counts those that are visited again in the same order. A loop's way back retraces none.
func retracedStops(visits []*pb.StopVisit) (retraced, distinct int) {
	first := map[string]int{}
	previous, forwards, backwards := -1, 0, 0
	for k, visit := range visits {
		earlier, again := first[visit.GetStop()]
		switch {
		case !again:
			first[visit.GetStop()] = k
			continue
		case previous >= 0 && earlier > previous:
			forwards++
		case previous >= 0:
			backwards++
		}
		previous = earlier
	}
	if forwards <= backwards {
		return 0, len(first)
	}
	return forwards + 1, len(first)
}

// runsOf is nil for a trip that is one run. A short overlap is, if most of the route's trips have one.
func (u *usualRuns) runsOf(trip *pb.VehicleTrip) [][]*pb.StopVisit {
	visits := trip.GetVisits()
	retraced, distinct := retracedStops(visits)
	if retraced == 0 || len(visits) > maxRouteStops || (2*u.retracing > u.trips && 2*retraced <= distinct) {
		return nil
	}
	runs := dealIntoRuns(visits, visits)
	if byRoute := dealIntoRuns(visits, u.longest); len(byRoute) <= len(runs) && !slices.ContainsFunc(byRoute, retraces) {
		return byRoute
	}
	return runs
}

func retraces(visits []*pb.StopVisit) bool {
	retraced, _ := retracedStops(visits)
	return retraced > 0
}

// dealIntoRuns gives each visit to the run that has come nearest to its stop, in the order of a model trip.
// Two vehicles' records may be interleaved.
func dealIntoRuns(visits, model []*pb.StopVisit) (runs [][]*pb.StopVisit) {
	places := map[string]int{}
	for k, visit := range slices.Backward(model) {
		places[visit.GetStop()] = k
	}
	var reached []int
	run := -1
	for k, visit := range visits {
		place, known := places[visit.GetStop()]
		if known {
			nearest := nearestBefore(reached, place)
			if nearest >= 0 || k < len(visits)-1 { // a last visit alone closes a loop
				run = nearest
			}
		}
		if run < 0 {
			run = len(runs)
			runs = append(runs, nil)
			reached = append(reached, -1)
		}
		runs[run] = append(runs[run], visit)
		if known {
			reached[run] = place
		}
	}
	return runs
}

// nearestBefore returns the index of the greatest value below a limit, or −1.
func nearestBefore(values []int, limit int) int {
	nearest := -1
	for k, value := range values {
		if value < limit && (nearest < 0 || value > values[nearest]) {
			nearest = k
		}
	}
	return nearest
}
