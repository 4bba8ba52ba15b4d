package service

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"testing"

	"buf.build/go/protovalidate"
	"google.golang.org/protobuf/proto"

	"github.com/odbayes/odbayes/internal/testenv/stattest"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
	"github.com/odbayes/odbayes/services/gravity/internal/model"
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

func TestFlowsThatFollowTheModelLieOnItsCurve(t *testing.T) {
	const scale, slope, pull = 50, -0.2, 0.7
	zones := []string{"a", "b", "c"}
	point := model.Point{Slopes: []float64{slope, pull}, Scale: scale, Origins: []float64{0.5, 1, 1.5}, Destinations: []float64{1.5, 1, 0.5}}
	costs, flows := &pb.Matrix{Origins: zones, Destinations: zones}, &pb.Matrix{Origins: zones, Destinations: zones}
	for cell := range 9 {
		i, j, cost := cell/3, cell%3, float64(1+cell)
		flow := scale * point.Origins[i] * point.Destinations[j] * math.Exp(slope*cost)
		if i == j {
			flow *= math.Exp(pull)
		}
		costs.Values = append(costs.Values, cost)
		flows.Values = append(flows.Values, flow)
	}
	bands, err := ObservedDeterrence(&pb.GravityProblem{Costs: costs, Flows: flows, Intrazonal: true}, point)
	if err != nil || len(bands) != 9 {
		t.Fatalf("got %v: %v", bands, err)
	}
	for _, band := range bands {
		stattest.Near(t, "the deterrence", band.Deterrence, math.Exp(slope*band.Cost), 1e-12)
	}
}

func TestUnobservedPairsBringAWarningIfTheMeansMissTheTotal(t *testing.T) {
	const zones = 12
	for _, crowded := range []bool{false, true} {
		costs := new(pb.Matrix)
		flows := new(pb.Matrix)
		for zone := range zones {
			costs.Origins = append(costs.Origins, strconv.Itoa(zone))
		}
		costs.Destinations, flows.Origins, flows.Destinations = costs.GetOrigins(), costs.GetOrigins(), costs.GetOrigins()
		for cell := range zones * zones {
			distance := math.Abs(float64(cell/zones - cell%zones))
			flow := 200 * math.Exp(-0.2*distance)
			if crowded && distance == 3 { // no curve of this form has such a bump
				flow *= 500
			}
			costs.Values = append(costs.Values, distance)
			flows.Values = append(flows.Values, math.Round(flow))
		}
		_, warnings, err := Prepare(t.Context(), &pb.SampleGravityRequest{Problem: &pb.GravityProblem{
			Flows: flows, Costs: costs, Unobserved: []*pb.ZonePair{{Origin: "0", Destination: "1"}},
		}})
		if warned := strings.Contains(fmt.Sprint(warnings), "times their counted trips"); err != nil || warned != crowded {
			t.Errorf("with a bump %v, the warnings are %v: %v", crowded, warnings, err)
		}
	}
}
