package main

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"google.golang.org/grpc"

	"github.com/odbayes/odbayes/internal/testenv/benchmark"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
	"github.com/odbayes/odbayes/services/daytoday"
)

const daySimulations = 40

// A dayExperiment is one row of the tables of Pitombeira-Neto, Loureiro and Carvalho (2018).
type dayExperiment struct {
	discount float64
	// links lists those counted, or is empty for all. paper is its φ and MSE for the like case.
	links, paper string
}

var dayExperiments = []dayExperiment{
	{0, "", "0.53, 0.37; 15.8"},
	{0.7, "", "0.49, 0.33; 137.3"},
	{0.8, "", "0.50, 0.34; 82.8"},
	{0.9, "", "0.49, 0.33; 33.1"},
	{0, "1", "0.61, 0.39; 471.7"},
	{0, "2", "0.63, 0.47; 256.5"},
	{0, "9", "0.59, 0.36; 233.3"},
	{0, "2 5", "0.51, 0.37; 246.7"},
	{0, "1 9", "0.57, 0.36; 175.4"},
	{0, "2 5 9", "0.50, 0.33; 86.5"},
	{0, "1 7 9", "0.59, 0.37; 59.8"},
}

func repeatDayExperiments(ctx context.Context, b *benchmark.Options) error {
	if !b.Pattern.MatchString("daytoday") {
		return nil
	}
	out := benchmark.Table{
		Title:   fmt.Sprintf("Day-to-day experiments, means over %d simulations", daySimulations),
		Columns: []string{"Evolution", "Links", "φ", "HPD widths", "HPD covers", "MSE", "The paper's φ; MSE"},
	}
	return benchmark.WithGateway(daytoday.Family, func(conn grpc.ClientConnInterface) error {
		for _, e := range dayExperiments {
			var sum dayOutcome
			for seed := range uint64(daySimulations) {
				if err := e.run(ctx, pb.NewDayToDayServiceClient(conn), seed, &sum); err != nil {
					return err
				}
			}
			both := func(x [2]float64) string {
				return benchmark.Fixed(x[0]/daySimulations, 2) + ", " + benchmark.Fixed(x[1]/daySimulations, 2)
			}
			evolution, links := "W known", "all"
			if e.discount > 0 {
				evolution = fmt.Sprint("Discount ", e.discount)
			}
			if e.links != "" {
				links = strings.ReplaceAll(e.links, " ", ", ")
			}
			out.Row(evolution, links, both(sum.phi), both(sum.width), benchmark.Percent(sum.covered/2/daySimulations),
				benchmark.Fixed(sum.squares/daySimulations, 1), e.paper)
		}
		return nil
	})
}

// dayOutcome sums over simulations.
type dayOutcome struct {
	phi, width       [2]float64
	covered, squares float64
}

func (e dayExperiment) run(ctx context.Context, service pb.DayToDayServiceClient, seed uint64, sum *dayOutcome) error {
	simulated, err := service.Simulate(ctx, &pb.SimulateDaysRequest{Seed: seed})
	if err != nil {
		return err
	}
	problem := paperProblem(simulated)
	if e.discount > 0 {
		problem.EvolutionVariance, problem.Discount = nil, &e.discount
	}
	for _, day := range problem.GetDays() {
		maps.DeleteFunc(day.GetCounts(), func(link string, _ float64) bool {
			return e.links != "" && !slices.Contains(strings.Fields(e.links), link)
		})
	}
	sampling := &pb.Sampling{Seed: &seed, Chains: 2, Draws: 400, Warmup: new(uint32(100)), Send: new(pb.Selection)}
	_, summary, err := benchmark.Finish(service.Sample(ctx,
		&pb.SampleDayToDayRequest{Problem: problem, Sampling: sampling}))
	if err != nil {
		return err
	}
	for k, truth := range []float64{0.5, 0.3} {
		hpd := summary.HPD("phi")[k]
		sum.phi[k] += summary.Of("phi")[k].Mean
		sum.width[k] = sum.width[k] + hpd.Upper - hpd.Lower
		if hpd.Lower <= truth && truth <= hpd.Upper {
			sum.covered++
		}
	}
	// The simulator and the variable both run day by day, and then in the order of the pairs.
	means := summary.Of("mean_trips")
	for k, stats := range means {
		gap := stats.Mean - simulated.GetMeanTrips()[k/4].GetValues()[k%4]
		sum.squares += gap * gap / float64(len(means))
	}
	return nil
}
