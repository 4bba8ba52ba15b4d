package main

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"

	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

// The size of the paper's network.
const paperNodes, paperLinks, paperPairs, paperRoutes = 8, 10, 4, 12

// simulateRandomNetwork picks evenly among the networks of the paper's size whose links all lead to a higher node,
// and all carry trips from nodes 1 and 2 to nodes 7 and 8. No route passes through those four.
func simulateRandomNetwork(
	ctx context.Context, service pb.DayToDayServiceClient, seed uint64,
) (*pb.SimulateDaysResponse, error) {
	var candidates [][2]int
	for from := 1; from <= 6; from++ {
		for to := max(from+1, 3); to <= paperNodes; to++ {
			candidates = append(candidates, [2]int{from, to})
		}
	}
	source := rand.New(rand.NewPCG(seed, 0))
	for ok := false; !ok; ok = hasPapersSize(candidates[:paperLinks]) {
		source.Shuffle(len(candidates), func(i, j int) { candidates[i], candidates[j] = candidates[j], candidates[i] })
	}
	network := &pb.Network{RoutesPerPair: paperRoutes - paperPairs + 1}
	for _, link := range candidates[:paperLinks] {
		from, to := fmt.Sprint(link[0]), fmt.Sprint(link[1])
		network.Links = append(network.Links,
			&pb.Link{Id: from + to, FromNode: from, ToNode: to, FreeFlowTime: 1, Capacity: 130})
	}
	demand := &pb.Matrix{Origins: []string{"1", "2"}, Destinations: []string{"7", "8"}, Values: []float64{50, 50, 50, 50}}
	return service.Simulate(ctx, &pb.SimulateDaysRequest{Network: network, Demand: demand, Seed: seed})
}

// hasPapersSize reports whether every pair has a route, and the routes are as many as the paper's and use every node
// and link.
func hasPapersSize(links [][2]int) bool {
	var paths func(from, to int) int
	paths = func(from, to int) (count int) {
		if from == to {
			return 1
		}
		for _, link := range links {
			if link[0] == from {
				count += paths(link[1], to)
			}
		}
		return count
	}
	for node := 3; node <= 6; node++ {
		if paths(1, node)+paths(2, node) == 0 || paths(node, 7)+paths(node, 8) == 0 {
			return false
		}
	}
	routes := []int{paths(1, 7), paths(1, 8), paths(2, 7), paths(2, 8)}
	return slices.Min(routes) > 0 && routes[0]+routes[1]+routes[2]+routes[3] == paperRoutes
}
