package service

import (
	"math"
	"slices"
	"testing"

	"buf.build/go/protovalidate"
	"google.golang.org/protobuf/proto"

	"github.com/odbayes/odbayes/internal/testenv/stattest"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

func simulate(t testing.TB, request *pb.SimulateDaysRequest) *pb.SimulateDaysResponse {
	t.Helper()
	response, err := Simulate(t.Context(), request)
	if err != nil {
		t.Fatal(err)
	}
	return response
}

func TestTheSimulatorFollowsThePaper(t *testing.T) {
	s := simulate(t, &pb.SimulateDaysRequest{Days: 3000, CountVariance: new(0.0)})
	if len(s.GetRoutes()) != 12 || len(s.GetDays()[1].GetCounts()) != 10 {
		t.Fatalf("there are %d routes and %d links", len(s.GetRoutes()), len(s.GetDays()[1].GetCounts()))
	}
	var gaps []float64
	for day := 2; day < len(s.GetDays()); day++ {
		today, expected, total := s.GetDays()[day], 0.0, map[string]float64{}
		weight := func(r *pb.Route) float64 {
			return math.Exp(-0.5*s.GetDays()[day-1].GetRouteCosts()[r.GetId()] - 0.3*s.GetDays()[day-2].GetRouteCosts()[r.GetId()])
		}
		for _, route := range s.GetRoutes() {
			total[route.GetOrigin()+route.GetDestination()] += weight(route)
			cost := 0.0
			for _, link := range route.GetLinks() {
				cost += 1 + 0.15*math.Pow(today.GetCounts()[link]/130, 4)
			}
			stattest.Near(t, "a route's cost", today.GetRouteCosts()[route.GetId()], cost, 1e-9)
		}
		for _, route := range s.GetRoutes() {
			if pair := route.GetOrigin() + route.GetDestination(); slices.Contains(route.GetLinks(), "4") {
				expected += 0.99 * weight(route) / total[pair] * s.GetTrips()[day-1].GetValues()[slices.Index([]string{"17", "18", "27", "28"}, pair)]
			}
		}
		gaps = append(gaps, today.GetCounts()["4"]-expected)
		if means := s.GetMeanTrips()[day-1].GetValues(); slices.Min(means) < 10 || slices.Max(means) > 100 {
			t.Fatalf("the means are %v", means)
		}
	}
	stattest.Mean(t, "a volume less its logit mean", gaps, 0, 0)
}

func TestTrackingResumesFromItsStateBitForBit(t *testing.T) {
	for _, withCosts := range []bool{true, false} {
		s := simulate(t, &pb.SimulateDaysRequest{Days: 14})
		for _, day := range s.GetDays() {
			if !withCosts {
				day.RouteCosts = nil
			}
		}
		problem := &pb.DayToDayProblem{Routes: s.GetRoutes(), Days: s.GetDays()[:10], Season: 3}
		ask := func(call *tracking, request *pb.TrackRequest) *pb.TrackResponse {
			response, err := call.answer(t.Context(), request)
			if err != nil {
				t.Fatal(err)
			}
			return response
		}
		whole := new(tracking)
		state := ask(whole, &pb.TrackRequest{Problem: problem, WantState: true}).GetState()
		for _, day := range s.GetDays()[11:] { // one day is skipped
			want := ask(whole, &pb.TrackRequest{Day: day, WantState: true})
			if got := ask(new(tracking), &pb.TrackRequest{Problem: problem, State: state, Day: day, WantState: true}); !proto.Equal(got, want) || len(got.GetLinks()) != 10 {
				t.Fatalf("a resumed call differs on day %s", day.GetLabel())
			}
			state = want.GetState()
		}
		if _, err := whole.answer(t.Context(), &pb.TrackRequest{Day: s.GetDays()[12]}); err == nil {
			t.Error("an earlier day was taken")
		}
		problem.Days[3].Counts["1"]++
		if _, err := new(tracking).answer(t.Context(), &pb.TrackRequest{Problem: problem, State: state}); err == nil {
			t.Error("the state of another problem was taken")
		}
	}
}

func FuzzRequest(f *testing.F) {
	s := simulate(f, &pb.SimulateDaysRequest{Days: 2})
	network, demand := testNetwork()
	days := []*pb.Day{{Label: "2026-01-05", Counts: map[string]float64{"1": 90, "4": 70}}, {Label: "2026-01-07", Counts: map[string]float64{"4": 0, "9": 3.5}}}
	for _, request := range []*pb.SampleDayToDayRequest{
		{Problem: &pb.DayToDayProblem{Routes: s.GetRoutes(), Days: s.GetDays(), Discount: new(0.9), OffRoute: 0.01, CountVariance: new(0.0)}, Sampling: &pb.Sampling{Sampler: pb.Sampler_SAMPLER_REFERENCE}},
		{Problem: &pb.DayToDayProblem{Network: network, Prior: demand, Days: days, Trend: true, Season: 7}, Forecast: 2, LastDays: 3},
		{Problem: &pb.DayToDayProblem{Routes: s.GetRoutes()[:3], Days: days, PriorMean: new(9.0), PriorVariance: new(4.0), EvolutionVariance: new(0.0), FlowVariance: new(1.0)}},
	} {
		data, err := proto.Marshal(request)
		if err != nil {
			f.Fatal(err)
		}
		f.Add(data)
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		request := new(pb.SampleDayToDayRequest)
		if proto.Unmarshal(data, request) != nil || protovalidate.Validate(request) != nil || request.GetForecast() > 20 || request.GetProblem().GetSeason() > 20 {
			return
		}
		model, _, err := Prepare(t.Context(), request)
		stattest.RefusedOrSound(t, model, err)
	})
}
