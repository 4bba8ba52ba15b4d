// Package descriptor describes the daytoday family to a gateway, without its models.
package descriptor

import (
	"google.golang.org/protobuf/proto"

	"github.com/odbayes/odbayes/internal/contract/family"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

// Family is the family's name, calls and size estimate.
var Family = family.Descriptor{
	Name:    "daytoday",
	Service: pb.File_odbayes_v1_daytoday_proto.Services().ByName("DayToDayService"),
	Size:    size,
}

func size(request proto.Message) family.Size {
	r, ok := request.(interface{ GetProblem() *pb.DayToDayProblem })
	if !ok {
		return family.Size{}
	}
	cells := pairsOf(r.GetProblem()) * float64(len(r.GetProblem().GetDays()))
	return family.Size{Field: "problem.days", Cells: cells, ChainBytes: family.RealBytes * min(2*cells, 400_000)}
}

// pairsOf counts routes for pairs, and a network's links for its nodes if it lists no zones.
func pairsOf(p *pb.DayToDayProblem) float64 {
	switch n := p.GetNetwork(); {
	case n == nil:
		return float64(len(p.GetRoutes()))
	case p.GetPrior() != nil:
		return float64(len(p.GetPrior().GetValues()))
	case len(n.GetZones()) > 0:
		return family.Pairs(len(n.GetZones()))
	default:
		return min(family.Pairs(len(n.GetLinks())), 200_000)
	}
}
