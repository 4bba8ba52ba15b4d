package service

import (
	"bufio"
	"context"
	"crypto/rand"

	"github.com/odbayes/odbayes/internal/contract/fault"
	"github.com/odbayes/odbayes/internal/contract/wording"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
	"github.com/odbayes/odbayes/services/privacy/internal/model"
)

const maxReleased = 10_000_000

func (server) Release(ctx context.Context, request *pb.ReleaseRequest) (*pb.ReleaseResponse, error) {
	t, most := request.GetJourneys(), int(request.GetMaxTrips())
	if err := checkTable("journeys", t, len(request.GetRiders())); err != nil {
		return nil, err
	}
	if _, err := laplaceScale(float64(most), request.GetEpsilon()); err != nil {
		return nil, err
	}
	n := len(t.GetStations())
	cells := float64(len(t.GetDays())) * float64(n) * float64(n)
	switch {
	case len(t.GetTrips()) > 0:
		return nil, fault.New(fault.Conflict, "journeys",
			"it has counts, which no rider's bound would cover; list single journeys")
	case cells == 0:
		return nil, fault.New(fault.Missing, "journeys", "a release needs its days and its stations; list them")
	case cells > maxReleased:
		return nil, fault.New(fault.TooLarge, "journeys",
			"the release would have %s, past the limit of %s; merge stations or days",
			wording.Count(cells, "count"), wording.Number(maxReleased))
	}
	journeys := make([]model.Journey, len(request.GetRiders()))
	for k, rider := range request.GetRiders() {
		journeys[k] = model.Journey{
			Rider: rider,
			Cell:  (int(t.GetDay()[k])*n+int(t.GetOrigin()[k]))*n + int(t.GetDestination()[k]),
		}
	}
	counts, dropped := model.Bound(journeys, int(cells), most, []byte(rand.Text()))
	if err := model.Protect(ctx, counts, most, request.GetEpsilon(), bufio.NewReader(rand.Reader)); err != nil {
		return nil, err
	}
	return &pb.ReleaseResponse{
		Release: wholeTable(t.GetDays(), t.GetStations(), counts, true), DroppedJourneys: uint64(dropped),
		Mechanism: &pb.Mechanism{
			Noise:       pb.Noise_NOISE_DISCRETE_LAPLACE,
			Epsilon:     new(request.GetEpsilon()),
			Sensitivity: new(float64(most)),
		},
	}, nil
}
