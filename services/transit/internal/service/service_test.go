package service

import (
	"math"
	"testing"

	"buf.build/go/protovalidate"
	"gonum.org/v1/gonum/floats"
	"google.golang.org/protobuf/proto"

	"github.com/odbayes/odbayes/internal/testenv/stattest"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

// trip takes a letter for each stop, and then each stop's boardings and alightings.
func trip(id, stops string, counts ...float64) *pb.VehicleTrip {
	t := &pb.VehicleTrip{Id: id}
	for k, stop := range stops {
		t.Visits = append(t.Visits, &pb.StopVisit{Stop: string(stop), Boardings: &counts[2*k], Alightings: &counts[2*k+1], Distance: new(1.0)})
	}
	return t
}

func TestAShortTurnTellsNothingOfItsLastStop(t *testing.T) {
	problem := &pb.TransitProblem{Trips: []*pb.VehicleTrip{trip("short", "ABC", 50, 0, 0, 10, 0, 40), trip("full", "ABCD", 10, 0, 0, 2, 0, 2, 0, 6)}}
	response, err := server{}.Estimate(t.Context(), &pb.EstimateTransitRequest{Problem: problem})
	if err != nil {
		t.Fatal(err)
	}
	route := response.GetRoutes()[0]
	if c := route.GetPosteriors()[2]; c.GetStop() != "C" || c.GetAlighted() != 3 || c.GetStayed() != 7 {
		t.Errorf("got %v", c)
	}
	if got, want := route.GetMaximumLikelihood().GetValues()[:4], []float64{0, 12, 42, 6}; !floats.EqualApprox(got, want, 1e-12) {
		t.Errorf("the trips from A are %v, want %v", got, want)
	}
}

func FuzzRequest(f *testing.F) {
	trips := []*pb.VehicleTrip{trip("1", "ABCA", 5, 1, 0.5, 9, 3, 0, 2, 2), trip("2", "CBD", 0, 0, 7, math.NaN(), 0, 1), trip("3", "DCBA", 4, 0, 0, 1, 0, 1, 0, 1), trip("4", "ACBD", 9, 0, 1, 1, 1, 1, 0, 30)}
	survey := &pb.Matrix{Origins: []string{"A", "B"}, Destinations: []string{"C", "A"}, Values: []float64{3, 1, 0, 2}}
	for variant := range 8 {
		chance := 0.2 * float64(variant%2)
		problem := &pb.TransitProblem{Trips: trips, ThroughRiders: chance == 0, Priors: []*pb.AlightingPrior{{Stop: "B", Alighted: 2, Stayed: 1}}}
		data, err := proto.Marshal(&pb.SampleTransitRequest{Problem: problem, CountingError: chance, Order: uint32(variant & 2), Survey: []*pb.Matrix{nil, survey}[variant/4]})
		if err != nil {
			f.Fatal(err)
		}
		f.Add(data)
		problem.Priors, trips[0].StartSeconds = nil, new(uint32(9))
		data, _ = proto.Marshal(&pb.SampleTransitRequest{
			Problem: problem, CountingError: chance, Survey: []*pb.Matrix{nil, survey}[variant/4],
			Capacity: new(3.0), Periods: []*pb.TimeOfDay{{Name: "early", EndSeconds: 10}},
		})
		f.Add(data)
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		request := new(pb.SampleTransitRequest)
		if proto.Unmarshal(data, request) != nil || protovalidate.Validate(request) != nil {
			return
		}
		model, _, err := Prepare(t.Context(), request)
		stattest.RefusedOrSound(t, model, err)
	})
}
