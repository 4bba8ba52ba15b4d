package service

import (
	"math"
	"testing"

	"buf.build/go/protovalidate"
	"google.golang.org/protobuf/proto"

	"github.com/odbayes/odbayes/internal/testenv/stattest"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

func square(values ...float64) *pb.Matrix {
	ids := []string{"a", "b", "c"}
	return &pb.Matrix{Origins: ids, Destinations: ids, Values: values}
}

func FuzzRequest(f *testing.F) {
	flows, costs := square(9, 3, 0, 2, 14, 0, 1, 4.5, 0), square(0, 2, 5, 2, 1, math.Inf(1), 5, 3, 0)
	for _, request := range []*pb.SampleGravityRequest{
		{Problem: &pb.GravityProblem{Flows: flows, Costs: costs, Deterrence: pb.Deterrence_DETERRENCE_COMBINED, Intrazonal: true}, ForecastCosts: square(1, 1, 1, 9, 9, 9, 0, 0, math.Inf(1)), FixedOrigins: true},
		{Problem: &pb.GravityProblem{Flows: flows, Costs: costs, Dispersion: new(0.5), Prior: &pb.GravityPrior{GBound: new(1.0), ZoneShape: new(2.0), ScaleMean: new(3.0), ScaleShape: new(1.0)}}, Sampling: &pb.Sampling{Sampler: pb.Sampler_SAMPLER_REFERENCE}},
		{
			Problem: &pb.GravityProblem{
				Flows: flows, Zones: []*pb.Location{{Zone: "a"}, {Zone: "b", X: 1}, {Zone: "c", Y: 3}}, NoDiagonal: true, Dispersion: new(math.Inf(1)),
				Unobserved: []*pb.ZonePair{{Origin: "a", Destination: "b"}}, Covariates: []*pb.PairCovariate{{Name: "toll", Values: flows}},
			},
			SamplingRates: []*pb.SamplingRate{{Zone: "a", Rate: 0.1}, {Zone: "b", Rate: 1}, {Zone: "c", Rate: 0.5}},
		},
	} {
		data, err := proto.Marshal(request)
		if err != nil {
			f.Fatal(err)
		}
		f.Add(data)
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		request := new(pb.SampleGravityRequest)
		if proto.Unmarshal(data, request) != nil || protovalidate.Validate(request) != nil {
			return
		}
		model, _, err := Prepare(t.Context(), request)
		stattest.RefusedOrSound(t, model, err)
	})
}
