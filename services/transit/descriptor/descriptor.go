// Package descriptor describes the transit family to a gateway, without its models.
package descriptor

import (
	"google.golang.org/protobuf/proto"

	"github.com/odbayes/odbayes/internal/contract/family"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

// Family is the family's name, calls and size estimate.
var Family = family.Descriptor{
	Name:    "transit",
	Service: pb.File_odbayes_v1_transit_proto.Services().ByName("TransitService"),
	Size:    size,
}

const (
	// mostTripCells is where the service stops giving each trip's table.
	mostTripCells = 3e6
	// fitBytes, for each pair of a route's cells, is a chain's share of the default model's factors.
	fitBytes, mostFitCells, sharedFitCells = 60, 1000, 2500
)

func size(request proto.Message) family.Size {
	r, ok := request.(interface{ GetProblem() *pb.TransitProblem })
	if !ok {
		return family.Size{}
	}
	var cells, visits, routePairs, fitPairs float64
	longest := map[string]float64{}
	for _, trip := range r.GetProblem().GetTrips() {
		stops := float64(len(trip.GetVisits()))
		cells += stops * (stops - 1) / 2
		visits += stops
		longest[trip.GetRoute()] = max(longest[trip.GetRoute()], stops*(stops-1)/2)
	}
	for _, pairs := range longest {
		routePairs += pairs
		fitPairs += min(pairs, mostFitCells) * min(pairs, mostFitCells)
	}
	sample, _ := request.(*pb.SampleTransitRequest)
	counts := visits + routePairs*float64(1+len(sample.GetPeriods()))
	if cells <= mostTripCells && !sample.GetTotalsOnly() {
		counts += cells
	}
	bytes := family.CountBytes*counts + 2*family.RealBytes*routePairs +
		fitBytes*min(fitPairs, sharedFitCells*sharedFitCells)
	return family.Size{Field: "problem.trips", Cells: cells, ChainBytes: bytes}
}
