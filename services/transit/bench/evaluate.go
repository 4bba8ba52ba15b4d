package main

import (
	"context"
	"fmt"
	"math"
	"path/filepath"
	"runtime"

	"google.golang.org/grpc"

	"github.com/odbayes/odbayes/internal/files/tabular"
	"github.com/odbayes/odbayes/internal/files/zonal"
	"github.com/odbayes/odbayes/internal/run/inference"
	"github.com/odbayes/odbayes/internal/testenv/benchmark"
	"github.com/odbayes/odbayes/libs/client"
	"github.com/odbayes/odbayes/libs/numerics/random"
	"github.com/odbayes/odbayes/libs/numerics/table"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
	"github.com/odbayes/odbayes/services/transit"
	"github.com/odbayes/odbayes/services/transit/internal/input"
	"github.com/odbayes/odbayes/services/transit/internal/model"
)

func evaluateTransit(ctx context.Context, b *benchmark.Options) error {
	out := benchmark.Table{
		Title: "Transit routes",
		Columns: []string{
			"Data", "Settings", "Misplaced: maximum entropy", "odbayes", "Coverage", "Of totals", "Converged (R-hat, ESS)",
			"Seconds",
		},
	}
	return benchmark.WithGateway(transit.Family, func(conn grpc.ClientConnInterface) error {
		for _, name := range []string{"bart-orange", "bmrcl-purple", "bmrcl-yellow"} {
			for _, settings := range []string{"default", "order 2", "survey"} {
				if b.Pattern.MatchString(name + " " + settings) {
					cells, err := scoreRoute(ctx, conn, filepath.Join(b.Data, "routes", name), settings)
					if err != nil {
						return err
					}
					out.Row(append([]string{name, settings}, cells...)...)
				}
			}
		}
		return nil
	})
}

func scoreRoute(ctx context.Context, conn grpc.ClientConnInterface, dir, settings string) ([]string, error) {
	reader := new(tabular.Reader)
	trips, err := input.VehicleTrips(reader, filepath.Join(dir, "counts.csv"))
	if err != nil {
		return nil, err
	}
	truth, err := benchmark.ReadTruth(filepath.Join(dir, "truth.csv"))
	if err != nil {
		return nil, err
	}
	request := &pb.SampleTransitRequest{Problem: &pb.TransitProblem{Trips: trips}, Sampling: benchmark.Defaults()}
	switch settings {
	case "order 2":
		request.Order = 2
	case "survey":
		if request.Survey, err = zonal.Trips(reader, filepath.Join(dir, "survey.csv")); err != nil {
			return nil, err
		}
	}
	run, summary, err := benchmark.Finish(pb.NewTransitServiceClient(conn).Sample(ctx, request))
	if err != nil {
		return nil, err
	}
	baseline, err := scoreMaximumEntropy(ctx, trips, truth)
	totals := map[client.Element]float64{}
	for cell, n := range truth {
		totals[client.Element{Origin: cell.Origin, Destination: cell.Destination}] += n
	}
	// With equal totals, the misplaced share is what the common part leaves.
	ours := benchmark.ScoreVariable(run, summary, "trips", truth)
	return []string{
		benchmark.Fixed(100-100*baseline.CPC(), 2) + "%", benchmark.Fixed(100-100*ours.CPC(), 2) + "%",
		benchmark.Percent(ours.Coverage()),
		benchmark.Percent(benchmark.ScoreVariable(run, summary, "total_trips", totals).Coverage()),
		benchmark.Convergence(summary.Convergence), benchmark.Fixed(summary.SamplingSeconds, 0),
	}, err
}

// scoreMaximumEntropy fits each vehicle trip proportionally.
func scoreMaximumEntropy(
	ctx context.Context, trips []*pb.VehicleTrip, truth map[client.Element]float64,
) (s benchmark.Score, err error) {
	for _, trip := range trips {
		visits := trip.GetVisits()
		var counts model.Counts
		for _, visit := range visits {
			counts = append(counts, int64(visit.GetAlightings()), int64(visit.GetBoardings()))
		}
		space, err := counts.Space(ctx)
		if err != nil {
			return s, err
		}
		for cell, mean := range fitProportionally(ctx, space) {
			origin := visits[cell/len(visits)].GetStop()
			destination := visits[cell%len(visits)].GetStop()
			s.Add(truth[client.Element{Period: trip.GetId(), Origin: origin, Destination: destination}],
				mean+float64(space.Fixed[cell]))
		}
	}
	return s, nil
}

func fitProportionally(ctx context.Context, space *table.Space) []float64 {
	balancer := table.NewBalancer(space)
	balancer.Balance(ctx, make([]float64, len(space.Free)), 1e-8)
	return balancer.Expected
}

// simulateRoute has 58 stops. About three riders board at each, and an eighth of the load alights.
func simulateRoute(trips int) *model.Route {
	const stops = 58
	s, r := random.New(1, 0), &model.Route{Patterns: make([]model.Pattern, 1)}
	for stop := range stops {
		r.Stops = append(r.Stops, fmt.Sprint(stop))
		r.Priors = append(r.Priors, model.Alighting{Alighted: 1, Stayed: 1})
		r.Patterns[0].Stops = append(r.Patterns[0].Stops, stop)
	}
	r.Labels = r.Stops
	for id := range trips {
		trip, load := model.Trip{ID: fmt.Sprint(id)}, int64(0)
		for stop := range stops {
			off, on := s.Binomial(load, 0.125), s.Poisson(3)
			if stop == stops-1 {
				off, on = load, 0
			}
			trip.Counts = append(trip.Counts, off, on)
			trip.Observed = append(trip.Observed, float64(off), float64(on))
			load = load + on - off
		}
		r.Patterns[0].Trips = append(r.Patterns[0].Trips, trip)
	}
	return r
}

func timeTransit(ctx context.Context, b *benchmark.Options) error {
	if !b.Pattern.MatchString("transit") {
		return nil
	}
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	one := simulateRoute(1)
	space, err := one.Patterns[0].Trips[0].Counts.Space(ctx)
	if err != nil {
		return err
	}
	closed := benchmark.TimeOf(func() { one.MaximumLikelihood() })
	fitted := benchmark.TimeOf(func() { fitProportionally(ctx, space) })
	out := benchmark.Table{
		Title:   "The transit closed form, 58 stops, one core",
		Columns: []string{"Closed form (µs)", "Proportional fitting to 1e-8 (µs)", "Ratio"},
	}
	out.Row(benchmark.Fixed(1e6*closed, 1), benchmark.Fixed(1e6*fitted, 0), benchmark.Fixed(math.Floor(fitted/closed), 0))

	out = benchmark.Table{
		Title: "Transit by vehicle trips, 58 stops, one core",
		Columns: []string{
			"Vehicle trips", "Closed form (ms)", "The whole Estimate call (ms)", "One draw of every table (ms)",
		},
	}
	return benchmark.WithGateway(transit.Family, func(conn grpc.ClientConnInterface) error {
		for _, trips := range []int{1000, 3000, 10_000} {
			r := simulateRoute(trips)
			posterior, err := model.New(ctx, []*model.Route{r}, model.Options{TotalsOnly: true})
			if err != nil {
				return err
			}
			chain := posterior.NewChain(random.New(1, 0))
			draw := inference.NewDraw(posterior.Variables())
			closed := benchmark.TimeOf(func() { r.Estimate() })
			drawn := benchmark.TimeOf(func() { chain.Read(draw) })
			request := &pb.EstimateTransitRequest{Problem: problemOf(r)}
			called := benchmark.TimeOf(func() { _, err = pb.NewTransitServiceClient(conn).Estimate(ctx, request) })
			if err != nil {
				return err
			}
			out.Row(fmt.Sprint(trips), benchmark.Fixed(1e3*closed, 2), benchmark.Fixed(1e3*called, 0),
				benchmark.Fixed(1e3*drawn, 1))
		}
		return nil
	})
}

func problemOf(r *model.Route) *pb.TransitProblem {
	problem := new(pb.TransitProblem)
	for _, trip := range r.Patterns[0].Trips {
		given := &pb.VehicleTrip{Id: trip.ID}
		for k, stop := range r.Stops {
			given.Visits = append(given.Visits,
				&pb.StopVisit{Stop: stop, Alightings: &trip.Observed[2*k], Boardings: &trip.Observed[2*k+1]})
		}
		problem.Trips = append(problem.Trips, given)
	}
	return problem
}
