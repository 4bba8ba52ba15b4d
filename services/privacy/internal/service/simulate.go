package service

import (
	"cmp"
	"context"
	"fmt"

	"github.com/odbayes/odbayes/internal/contract/fault"
	"github.com/odbayes/odbayes/internal/contract/wire"
	"github.com/odbayes/odbayes/libs/numerics/random"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
	"github.com/odbayes/odbayes/services/privacy/internal/model"
)

// numbered labels so many things from 1, or the usual number of them.
func numbered(n, usual uint32) (labels []string) {
	for k := range cmp.Or(n, usual) {
		labels = append(labels, fmt.Sprint(k+1))
	}
	return labels
}

var errOneStation = fault.New(fault.InvalidValue, "stations", "a journey needs two stations; give at least 2")

func (server) SimulateTaps(_ context.Context, request *pb.SimulateTapsRequest) (*pb.SimulateTapsResponse, error) {
	stations := numbered(request.GetStations(), 10)
	if len(stations) < 2 {
		return nil, errOneStation
	}
	weight := cmp.Or(model.ReturnWeight(request.GetReturnWeight()), model.Saturating)
	taps, exits, rho := model.SimulateLine(len(stations), cmp.Or(int(request.GetRecords()), 100_000),
		wire.ValueOr(request.Alpha, 1e-3), weight, random.New(request.GetSeed(), 0))
	t := &pb.Taps{Stations: stations}
	for _, tap := range taps {
		t.Cards = append(t.Cards, tap.Card)
		t.Times = append(t.Times, tap.Seconds)
		t.Entries = append(t.Entries, uint32(tap.Station))
	}
	return &pb.SimulateTapsResponse{
		Taps:  t,
		Exits: exits,
		Rho:   &pb.Matrix{Origins: stations, Destinations: stations, Values: rho},
	}, nil
}

func (server) SimulateRelease(
	_ context.Context, request *pb.SimulateReleaseRequest,
) (*pb.SimulateReleaseResponse, error) {
	stations := numbered(request.GetStations(), 10)
	days := numbered(request.GetDays(), 7)
	stream := random.New(request.GetSeed(), 0)
	if len(stations) < 2 {
		return nil, errOneStation
	}
	counts := model.SimulateCounts(len(stations), len(days),
		model.PoissonPrior{RateShape: 10, RateMean: 1000, Concentration: 1}, stream)
	m := &pb.Mechanism{
		Noise:       pb.Noise_NOISE_LAPLACE,
		Epsilon:     new(wire.ValueOr(request.Epsilon, 1)),
		Sensitivity: new(10.0),
	}
	release := wholeTable(days, stations, counts, false)
	for k := range release.GetTrips() {
		release.Trips[k] += m.GetSensitivity() / m.GetEpsilon() * (stream.Exponential() - stream.Exponential())
	}
	return &pb.SimulateReleaseResponse{
		Release:   release,
		Mechanism: m,
		Truth:     wholeTable(days, stations, counts, false),
	}, nil
}
