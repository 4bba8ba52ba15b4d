package service

import (
	"cmp"
	"context"
	"fmt"

	"github.com/odbayes/odbayes/internal/contract/fault"
	"github.com/odbayes/odbayes/internal/contract/wire"
	"github.com/odbayes/odbayes/internal/contract/wording"
	"github.com/odbayes/odbayes/internal/contract/zones"
	"github.com/odbayes/odbayes/libs/numerics/random"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
	"github.com/odbayes/odbayes/services/daytoday/internal/model"
)

// maxSimulated bounds the days times the routes and links of an answer.
const maxSimulated = 5e6

// testNetwork has the size of the paper's: 8 nodes, 10 links, 4 pairs and 12 routes. The layout is our own.
// Links 2 and 9 are among the busiest, as in the paper.
func testNetwork() (*pb.Network, *pb.Matrix) {
	n := &pb.Network{RoutesPerPair: 4}
	for k, ends := range []string{"23", "36", "25", "46", "13", "34", "48", "56", "67", "68"} {
		n.Links = append(n.Links,
			&pb.Link{Id: fmt.Sprint(k + 1), FromNode: ends[:1], ToNode: ends[1:], FreeFlowTime: 1, Capacity: 130})
	}
	return n, &pb.Matrix{Origins: []string{"1", "2"}, Destinations: []string{"7", "8"}, Values: []float64{50, 50, 50, 50}}
}

func (server) Simulate(ctx context.Context, request *pb.SimulateDaysRequest) (*pb.SimulateDaysResponse, error) {
	return Simulate(ctx, request)
}

// Simulate answers a valid request.
func Simulate(ctx context.Context, request *pb.SimulateDaysRequest) (*pb.SimulateDaysResponse, error) {
	response := new(pb.SimulateDaysResponse)
	s, err := newSimulator(ctx, request, response)
	if err != nil {
		return nil, err
	}
	days, r := cmp.Or(int(request.GetDays()), 100), s.Routing
	if days*(len(r.Routes)+len(r.Links)) > maxSimulated {
		return nil, fault.New(fault.TooLarge, "days", "%s of %s is past the limit; simulate fewer days",
			wording.Count(days, "day"), wording.Count(len(r.Routes), "route"))
	}
	addDay := func(counts, costs []float64) {
		day := &pb.Day{
			Label:      fmt.Sprint(len(response.Days)),
			Counts:     map[string]float64{},
			RouteCosts: map[string]float64{},
		}
		for link, count := range counts {
			day.Counts[r.Links[link]] = count
		}
		for route, cost := range costs {
			day.RouteCosts[r.Routes[route].ID] = cost
		}
		response.Days = append(response.Days, day)
	}
	addDay(nil, s.Costs(nil))
	for stream := random.New(request.GetSeed(), 0); len(response.Trips) < days && ctx.Err() == nil; {
		day := s.Next(stream)
		addDay(day.Counts, day.Costs)
		response.MeanTrips = append(response.MeanTrips, matrix(r.Pairs, day.Means))
		response.Trips = append(response.Trips, matrix(r.Pairs, day.Trips))
	}
	return response, ctx.Err()
}

// newSimulator puts the routes and the warnings in the response.
func newSimulator(
	ctx context.Context, request *pb.SimulateDaysRequest, response *pb.SimulateDaysResponse,
) (*model.Simulator, error) {
	given, demand := request.GetNetwork(), request.GetDemand()
	if (given == nil) != (demand == nil) {
		return nil, fault.New(fault.Missing, "demand", "give both `network` and `demand`, or neither")
	} else if given == nil {
		given, demand = testNetwork()
	}
	n, err := newNetwork("network", given)
	if err != nil {
		return nil, err
	}
	var warnings fault.Warnings
	if response.Routes, err = n.routes(ctx, "demand", demand, &warnings); err != nil {
		return nil, err
	}
	response.Warnings = wire.Warnings(warnings)
	s := &model.Simulator{
		Routing: &model.Routing{OffRoute: wire.ValueOr(request.OffRoute, 0.01)}, Sensitivities: request.GetPhi(),
		EvolutionVariance: wire.ValueOr(request.EvolutionVariance, 10),
		FlowVariance:      wire.ValueOr(request.FlowVariance, 1),
		CountVariance:     wire.ValueOr(request.CountVariance, 1),
	}
	if len(s.Sensitivities) == 0 {
		s.Sensitivities = []float64{0.5, 0.3}
	}
	index, err := newRouting(s.Routing, response.GetRoutes(), func(string) bool { return true })
	if err != nil {
		return nil, err
	}
	for _, id := range s.Routing.Links {
		s.Links = append(s.Links, n.Links[n.links[id]])
	}
	entries, err := zones.Listed("demand", demand, zones.Counts)
	s.Demand = make([]float64, len(s.Routing.Pairs))
	for _, entry := range entries {
		origin, destination := entry.Ends()
		if pair, ok := index.pairs[model.Pair{Origin: origin, Destination: destination}]; ok {
			s.Demand[pair] = max(entry.Value, 1e-9)
		}
	}
	return s, err
}
