package service

import (
	"errors"
	"fmt"
	"math"
	"slices"

	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
	"github.com/odbayes/odbayes/services/transit/internal/model"
)

const (
	// maxCount, at one stop, admits a year's total on the busiest metro.
	maxCount = 1e9
	// maxStops bounds a trip, and maxRouteStops all the patterns of a route together.
	maxStops      = 1000
	maxRouteStops = 2000

	stopBefore, stopAfter = "(before)", "(after)"
)

// vehicleTrip is a usable trip, with its counts corrected.
type vehicleTrip struct {
	model.Trip
	stops []string
	given *pb.VehicleTrip
}

// newTrip checks and corrects a trip. Its error is the reason that it cannot be used.
func newTrip(given *pb.VehicleTrip, throughRiders bool, carried remainders) (*vehicleTrip, error) {
	visits := given.GetVisits()
	if len(visits) < 2 || len(visits) > maxStops {
		return nil, fmt.Errorf("it needs between 2 and %d stops, and has %d", maxStops, len(visits))
	}
	t := &vehicleTrip{Trip: model.Trip{ID: given.GetId()}, given: given}
	served := map[string]bool{stopBefore: true, stopAfter: true}
	for k, visit := range visits {
		stop := visit.GetStop()
		if err := t.addCounts(visit); err != nil {
			return nil, fmt.Errorf("at its stop number %d, %.80q, %w", k+1, stop, err)
		}
		for n := 2; served[stop]; n++ {
			stop = fmt.Sprintf("%s (visit %d)", visit.GetStop(), n)
		}
		served[stop] = true
		t.stops = append(t.stops, stop)
	}
	if err := t.checkSides(); err != nil {
		return nil, err
	}
	t.Distances = distances(visits)
	counts := carried.round(t)
	if throughRiders {
		counts = t.extend(counts)
	}
	t.Rounded, t.Counts = counts, counts.Correct()
	t.Balanced = slices.Equal(t.Counts, counts)
	return t, nil
}

func (t *vehicleTrip) addCounts(visit *pb.StopVisit) error {
	if visit.GetStop() == "" {
		return errors.New("the id is empty")
	}
	for _, count := range [...]*float64{visit.Alightings, visit.Boardings} {
		switch {
		case count == nil:
			t.Observed = append(t.Observed, math.NaN())
		case *count >= 0 && *count <= maxCount:
			t.Observed = append(t.Observed, *count)
		default:
			return fmt.Errorf("a count is %v, and must be a number from 0 to %g", *count, maxCount)
		}
	}
	return nil
}

// checkSides refuses a trip on which one side was never counted, since correcting it would invent
// the whole table.
func (t *vehicleTrip) checkSides() error {
	var counted [2]bool
	for m, x := range t.Observed {
		counted[m%2] = counted[m%2] || !math.IsNaN(x)
	}
	if side := slices.Index(counted[:], false); side >= 0 {
		return fmt.Errorf("it has no counts of %s", [...]string{"alightings", "boardings"}[side])
	}
	return nil
}

// distances is nil unless every stop after the first has a sound one.
func distances(visits []*pb.StopVisit) []float64 {
	all := []float64{0}
	for _, visit := range visits[1:] {
		if visit.Distance == nil || !(visit.GetDistance() >= 0 && visit.GetDistance() <= 1e100) {
			return nil
		}
		all = append(all, visit.GetDistance())
	}
	return all
}

// extend adds a stop at each end, for the fewest riders who must already have been aboard and for
// those who then remain.
func (t *vehicleTrip) extend(counts model.Counts) model.Counts {
	before, final := counts.Shortfall()
	after := before + final
	t.stops = slices.Concat([]string{stopBefore}, t.stops, []string{stopAfter})
	t.Observed = slices.Concat([]float64{0, math.NaN()}, t.Observed, []float64{math.NaN(), 0})
	if t.Distances != nil {
		t.Distances = slices.Concat([]float64{0}, t.Distances, []float64{0})
	}
	return slices.Concat(model.Counts{0, before}, counts, model.Counts{after, 0})
}
