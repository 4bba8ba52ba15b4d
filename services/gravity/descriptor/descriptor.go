// Package descriptor describes the gravity family to a gateway, without its models.
package descriptor

import (
	"google.golang.org/protobuf/proto"

	"github.com/odbayes/odbayes/internal/contract/family"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

// Family is the family's name, calls and size estimate.
var Family = family.Descriptor{
	Name:    "gravity",
	Service: pb.File_odbayes_v1_gravity_proto.Services().ByName("GravityService"),
	Size:    size,
}

func size(request proto.Message) family.Size {
	r, ok := request.(interface{ GetProblem() *pb.GravityProblem })
	if !ok {
		return family.Size{}
	}
	costs := r.GetProblem().GetCosts()
	cells := float64(len(costs.GetOrigins())) * float64(len(costs.GetDestinations()))
	cells += family.Pairs(len(r.GetProblem().GetZones()))
	bytes := family.CountBytes*cells + family.RealBytes*min(cells, 150_000)
	return family.Size{Field: "problem.costs", Cells: cells, ChainBytes: bytes}
}
