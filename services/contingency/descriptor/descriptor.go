// Package descriptor describes the contingency family to a gateway, without its models.
package descriptor

import (
	"google.golang.org/protobuf/proto"

	"github.com/odbayes/odbayes/internal/contract/family"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

// Family is the family's name, calls and size estimate.
var Family = family.Descriptor{
	Name:    "contingency",
	Service: pb.File_odbayes_v1_contingency_proto.Services().ByName("ContingencyService"),
	Size:    size,
}

func size(request proto.Message) family.Size {
	r, ok := request.(interface{ GetProblem() *pb.ContingencyProblem })
	if !ok {
		return family.Size{}
	}
	cells := family.Pairs(len(r.GetProblem().GetMargins()))
	return family.Size{Field: "problem.margins", Cells: cells, ChainBytes: family.CountBytes * cells}
}
