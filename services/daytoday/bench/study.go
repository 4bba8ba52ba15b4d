package main

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"

	"gonum.org/v1/gonum/stat"
	"google.golang.org/grpc"
	"google.golang.org/protobuf/proto"

	"github.com/odbayes/odbayes/internal/testenv/benchmark"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
	"github.com/odbayes/odbayes/services/daytoday"
)

// networkCount is the size of the family. Each network is simulated once.
const networkCount = 40

// A dayExperiment is one row of the tables of Pitombeira-Neto, Loureiro and Carvalho (2018).
type dayExperiment struct {
	discount float64
	// links is how many are counted, the busiest first. paper is its φ and MSE for the like case.
	links int
	paper string
}

var dayExperiments = []dayExperiment{
	{0, paperLinks, "0.53, 0.37; 15.8"},
	{0.7, paperLinks, "0.49, 0.33; 137.3"},
	{0.8, paperLinks, "0.50, 0.34; 82.8"},
	{0.9, paperLinks, "0.49, 0.33; 33.1"},
	{0, 1, "0.59 to 0.63, 0.36 to 0.47; 233 to 472"},
	{0, 2, "0.51 to 0.57, 0.36 to 0.37; 175 to 247"},
	{0, 3, "0.50 to 0.59, 0.33 to 0.37; 60 to 87"},
}

func repeatDayExperiments(ctx context.Context, b *benchmark.Options) error {
	if !b.Pattern.MatchString("daytoday") {
		return nil
	}
	out := benchmark.Table{
		Title: fmt.Sprintf("Day-to-day experiments over %d networks", networkCount),
		Columns: []string{
			"Evolution", "Links", "φ", "HPD width", "HPD covers", "MSE", "Its quartiles", "Best discount on",
			"The paper's φ; MSE",
		},
	}
	return benchmark.WithGateway(daytoday.Family, func(conn grpc.ClientConnInterface) error {
		service := pb.NewDayToDayServiceClient(conn)
		outcomes := make([]dayOutcomes, len(dayExperiments))
		for seed := range uint64(networkCount) {
			simulated, err := simulateRandomNetwork(ctx, service, seed)
			if err != nil {
				return err
			}
			best := -1
			for k, e := range dayExperiments {
				if err := e.run(ctx, service, simulated, &outcomes[k]); err != nil {
					return err
				}
				if e.discount > 0 && (best < 0 || outcomes[k].squares[seed] < outcomes[best].squares[seed]) {
					best = k
				}
			}
			outcomes[best].wins++
		}
		for k, e := range dayExperiments {
			out.Row(e.row(&outcomes[k])...)
		}
		return nil
	})
}

// dayOutcomes has an entry for each network.
type dayOutcomes struct {
	phi             [2][]float64
	widths, squares []float64
	covered, wins   float64
}

// row gives medians.
func (e dayExperiment) row(o *dayOutcomes) []string {
	quantile := func(share float64, values []float64, decimals int) string {
		return benchmark.Fixed(stat.Quantile(share, stat.Empirical, slices.Sorted(slices.Values(values)), nil), decimals)
	}
	evolution, wins := "W known", ""
	if e.discount > 0 {
		evolution, wins = fmt.Sprint("Discount ", e.discount), fmt.Sprint(o.wins)
	}
	return []string{
		evolution, fmt.Sprint(e.links), quantile(0.5, o.phi[0], 2) + ", " + quantile(0.5, o.phi[1], 2),
		quantile(0.5, o.widths, 2), benchmark.Percent(o.covered / float64(len(o.widths))), quantile(0.5, o.squares, 0),
		quantile(0.25, o.squares, 0) + ", " + quantile(0.75, o.squares, 0), wins, e.paper,
	}
}

// busiest lists the links in falling order of their total counts.
func busiest(days []*pb.Day) []string {
	totals := map[string]float64{}
	for _, day := range days {
		for link, count := range day.GetCounts() {
			totals[link] += count
		}
	}
	return slices.SortedFunc(maps.Keys(totals), func(a, b string) int { return cmp.Compare(totals[b], totals[a]) })
}

func (e dayExperiment) run(
	ctx context.Context, service pb.DayToDayServiceClient, simulated *pb.SimulateDaysResponse, o *dayOutcomes,
) error {
	problem := paperProblem(proto.CloneOf(simulated))
	if e.discount > 0 {
		problem.EvolutionVariance, problem.Discount = nil, &e.discount
	}
	for _, link := range busiest(problem.GetDays())[e.links:] {
		for _, day := range problem.GetDays() {
			delete(day.GetCounts(), link)
		}
	}
	sampling := benchmark.Defaults()
	sampling.Chains, sampling.Draws, sampling.Warmup = 2, 400, new(uint32(100))
	_, summary, err := benchmark.Finish(service.Sample(ctx,
		&pb.SampleDayToDayRequest{Problem: problem, Sampling: sampling}))
	if err != nil {
		return err
	}
	for k, truth := range []float64{0.5, 0.3} {
		hpd := summary.HPD("phi")[k]
		o.phi[k] = append(o.phi[k], summary.Of("phi")[k].Mean)
		o.widths = append(o.widths, hpd.Upper-hpd.Lower)
		if hpd.Lower <= truth && truth <= hpd.Upper {
			o.covered++
		}
	}
	// The simulator and the variable both run day by day, and then in the order of the pairs.
	var score benchmark.Score
	for k, stats := range summary.Of("mean_trips") {
		score.Add(simulated.GetMeanTrips()[k/paperPairs].GetValues()[k%paperPairs], stats.Mean)
	}
	o.squares = append(o.squares, score.Squares/score.Cells)
	return nil
}
