package service

import (
	"fmt"
	"math"
	"slices"

	"google.golang.org/protobuf/proto"

	"github.com/odbayes/odbayes/internal/contract/fault"
	"github.com/odbayes/odbayes/internal/contract/wire"
	"github.com/odbayes/odbayes/internal/contract/wording"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

// A countPlace is where a count was made: at one stop of one route, on one side.
type countPlace struct {
	route, stop string
	boarding    bool
}

func countAt(visit *pb.StopVisit, boarding bool) *float64 {
	if boarding {
		return visit.Boardings
	}
	return visit.Alightings
}

// mendSpikes replaces a count that alone puts its trip far out of balance, and is far above those of the other trips
// at its stop, with the one that balances. It leaves the request as it is.
func mendSpikes(trips []*pb.VehicleTrip, throughRiders bool, warnings *fault.Warnings) []*pb.VehicleTrip {
	counts := map[countPlace][]float64{}
	for _, trip := range trips {
		for _, visit := range trip.GetVisits() {
			for _, boarding := range [...]bool{false, true} {
				if count := countAt(visit, boarding); count != nil {
					place := countPlace{trip.GetRoute(), visit.GetStop(), boarding}
					counts[place] = append(counts[place], *count)
				}
			}
		}
	}
	for _, all := range counts {
		slices.Sort(all)
	}
	var mended []string
	for t, trip := range trips {
		s, found := spikeOf(trip)
		if !found {
			continue
		}
		stop := trip.GetVisits()[s.visit].GetStop()
		if !s.standsOut(counts[countPlace{trip.GetRoute(), stop, s.boarding}], throughRiders) {
			continue
		}
		trips[t] = proto.CloneOf(trip)
		*countAt(trips[t].GetVisits()[s.visit], s.boarding) = s.balancing
		mended = append(mended, fmt.Sprintf("%v at %.30s on trip %.30s", s.count, stop, trip.GetId()))
	}
	if mended != nil {
		warnings.Add(fault.DataRepaired, "a count far beyond its trip and its stop was taken for a counter's error, "+
			"and replaced by the one that balances the trip: %s", wording.List(mended))
	}
	return trips
}

type spike struct {
	visit    int
	boarding bool
	// balancing is what the count would have to be. opposite is the trip's total on the other side.
	count, balancing, opposite float64
}

// spikeOf finds the largest count on a trip's heavier side, if it explains most of a large imbalance.
func spikeOf(trip *pb.VehicleTrip) (s spike, found bool) {
	const fewRiders = 15
	surplus := 0.0
	for _, visit := range trip.GetVisits() {
		surplus += visit.GetBoardings() - visit.GetAlightings()
	}
	s.boarding, surplus = surplus > 0, math.Abs(surplus)
	for k, visit := range trip.GetVisits() {
		if count := countAt(visit, s.boarding); count != nil && *count > s.count {
			s.visit, s.count = k, *count
		}
		s.opposite += wire.ValueOr(countAt(visit, !s.boarding), 0)
	}
	s.balancing = max(s.count-surplus, 0)
	return s, s.opposite > 0 && surplus > max(fewRiders, s.opposite/2) && surplus < 1.25*s.count &&
		s.balancing < s.count/3
}

// standsOut takes the counts of all trips at the stop, in order. Where they are too few, the trip alone must show it.
func (s spike) standsOut(all []float64, throughRiders bool) bool {
	const fewest, times, more = 3, 3, 10
	if len(all) < fewest {
		return s.count > more*max(s.opposite, more) && !throughRiders
	}
	return s.count > times*all[(len(all)-2)*9/10]+more && s.count > times*s.balancing
}
