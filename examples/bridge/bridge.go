package main

import (
	"cmp"
	"context"
	"math"
	"slices"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/odbayes/odbayes/libs/client"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

// A bridge carries every trip between the zones of the north bank and the others.
type bridge struct {
	North []string
	// Capacity is in trips, and Minutes is the time to cross when it is empty.
	Capacity, Minutes float64
}

// crossingTime follows the Bureau of Public Roads (1964). It is convex, so the time at the mean volume is less than the mean time.
func (b bridge) crossingTime(volume float64) float64 {
	return b.Minutes * (1 + 0.15*math.Pow(volume/b.Capacity, 4))
}

type assessment struct {
	OverloadChance float64  `json:"overload_chance"`
	MeanMinutes    float64  `json:"mean_minutes"`
	Converged      bool     `json:"converged"`
	Warnings       []string `json:"warnings"`
}

// assess holds one draw at a time. It needs the draws, since the summary has no correlations between cells.
func (b bridge) assess(ctx context.Context, tables pb.ContingencyServiceClient, request *pb.SampleContingencyRequest) (a assessment, err error) {
	if b.Capacity <= 0 {
		return a, status.Error(codes.InvalidArgument, "bridge.capacity must be positive")
	}
	ctx, abandon := context.WithCancel(ctx)
	defer abandon()
	sampling := cmp.Or(request.GetSampling(), new(pb.Sampling))
	sampling.Send = &pb.Selection{Variables: []string{"trips"}}
	run, err := client.Open(client.Resuming(ctx, sampling, func(ctx context.Context, sampling *pb.Sampling) (client.Stream, error) {
		request.Sampling = sampling
		return tables.Sample(ctx, request)
	}, client.Retry{}))
	if err != nil {
		return a, err
	}

	var crossing []int
	trips, _ := run.Variable("trips")
	for cell, pair := range trips.Elements() {
		if slices.Contains(b.North, pair.Origin) != slices.Contains(b.North, pair.Destination) {
			crossing = append(crossing, cell)
		}
	}
	var draws, overloads, minutes float64
	for draw, err := range run.Draws() {
		if err != nil {
			return a, err
		}
		table, volume := draw.Counts("trips"), 0.0
		for _, cell := range crossing {
			volume += float64(table[cell])
		}
		if draws, minutes = draws+1, minutes+b.crossingTime(volume); volume > b.Capacity {
			overloads++
		}
	}

	summary, err := run.Summary()
	if err != nil {
		return a, err
	}
	a = assessment{OverloadChance: overloads / draws, MeanMinutes: minutes / draws, Converged: summary.Convergence.GetConverged()}
	for _, warning := range run.Warnings() {
		a.Warnings = append(a.Warnings, warning.GetMessage())
	}
	return a, nil
}
