// Package descriptor describes the privacy family to a gateway, without its models.
package descriptor

import (
	"google.golang.org/protobuf/proto"

	"github.com/odbayes/odbayes/internal/contract/family"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

// Family is the family's name, calls and size estimate.
var Family = family.Descriptor{
	Name:    "privacy",
	Service: pb.File_odbayes_v1_privacy_proto.Services().ByName("PrivacyService"),
	Size:    size,
}

func size(request proto.Message) family.Size {
	switch r := request.(type) {
	case *pb.SampleTapsRequest:
		cells := family.Pairs(len(r.GetTaps().GetStations()))
		tables := float64(1 + len(r.GetPeriods()))
		return family.Size{
			Field:      "taps",
			Cells:      tables * cells,
			ChainBytes: (tables*family.CountBytes + family.RealBytes) * cells,
		}
	case *pb.SampleDenoisedRequest:
		cells := float64(len(r.GetRelease().GetTrips()))
		return family.Size{Field: "release", Cells: cells, ChainBytes: family.RealBytes * cells}
	case *pb.ReleaseRequest:
		days := float64(len(r.GetJourneys().GetDays()))
		return family.Size{Field: "journeys", Cells: family.Pairs(len(r.GetJourneys().GetStations())) * days}
	}
	return family.Size{}
}
