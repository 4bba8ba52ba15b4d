package service

import (
	"math"
	"testing"

	"buf.build/go/protovalidate"
	"google.golang.org/protobuf/proto"

	"github.com/odbayes/odbayes/internal/testenv/stattest"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

// FuzzRequest reads the same bytes as both kinds of request.
func FuzzRequest(f *testing.F) {
	taps := &pb.Taps{Stations: []string{"a", "b", "c", "d"}, Cards: []uint32{1, 1, 1, 2, 1, 2}, Times: []float64{0, 10, 900, 5, 9e4, 70}, Entries: []uint32{0, 0, 2, 1, 3, 0}}
	table := func(trips ...float64) *pb.DayTable {
		return &pb.DayTable{Days: []string{"1", "2"}, Stations: []string{"a", "b"}, Day: []uint32{0, 1, 0}, Origin: []uint32{0, 0, 1}, Destination: []uint32{1, 1, 0}, Trips: trips}
	}
	reference := &pb.Sampling{Sampler: pb.Sampler_SAMPLER_REFERENCE}
	for _, request := range []proto.Message{
		&pb.SampleTapsRequest{Taps: taps, InLine: true, DoubleTapSeconds: new(20.0)},
		&pb.SampleTapsRequest{Taps: taps, ReturnWeight: pb.ReturnWeight_RETURN_WEIGHT_DISTANCE, HopMinutes: new(3.0)},
		&pb.SampleDenoisedRequest{Release: table(-4.5, 300, math.Inf(-1)), Mechanism: &pb.Mechanism{Epsilon: new(0.5), Sensitivity: new(2.0)}},
		&pb.SampleDenoisedRequest{Release: table(-999, 30, 6), Mechanism: &pb.Mechanism{Base: 3, SuppressedBelow: new(6.0)}, Sampling: reference, Proposal: 2},
		&pb.SampleDenoisedRequest{Release: table(0, 1e7, -2), Mechanism: &pb.Mechanism{Sigma: new(5.0)}, Poisson: true, RateShape: new(2.0), RateMean: new(9.0), Concentration: new(0.5)},
	} {
		data, err := proto.Marshal(request)
		if err != nil {
			f.Fatal(err)
		}
		f.Add(data)
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		valid := func(request proto.Message) bool {
			return proto.Unmarshal(data, request) == nil && protovalidate.Validate(request) == nil
		}
		if request := new(pb.SampleTapsRequest); valid(request) {
			model, _, err := PrepareTaps(t.Context(), request)
			stattest.RefusedOrSound(t, model, err)
		}
		if request := new(pb.SampleDenoisedRequest); valid(request) {
			model, _, err := PrepareDenoised(t.Context(), request)
			stattest.RefusedOrSound(t, model, err)
		}
	})
}
