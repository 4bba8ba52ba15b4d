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

func size(request proto.Message) family.Size {
	r, ok := request.(interface{ GetProblem() *pb.TransitProblem })
	if !ok {
		return family.Size{}
	}
	cells := 0.0
	for _, trip := range r.GetProblem().GetTrips() {
		stops := len(trip.GetVisits())
		cells += float64(stops * (stops - 1) / 2)
	}
	return family.Size{Field: "problem.trips", Cells: cells, ChainBytes: family.CountBytes * min(cells, 3e6)}
}
