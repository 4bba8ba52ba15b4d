package main

import (
	"context"
	"encoding/csv"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"strconv"

	"google.golang.org/grpc"

	"github.com/odbayes/odbayes/internal/files/formats"
	"github.com/odbayes/odbayes/libs/client"
	"github.com/odbayes/odbayes/libs/numerics/mcmc"
	"github.com/odbayes/odbayes/libs/numerics/random"
	"github.com/odbayes/odbayes/libs/numerics/table"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
	"github.com/odbayes/odbayes/services/transit/model"
)

func evaluateTransit(ctx context.Context, b *bench) error {
	out := report{title: "Transit routes", columns: []string{"Data", "Settings", "Misplaced: maximum entropy", "odbayes", "Coverage", "Of totals", "Converged (R-hat, ESS)", "Seconds"}}
	return withGateway(func(conn grpc.ClientConnInterface) error {
		for _, name := range []string{"bart-orange", "bmrcl-purple", "bmrcl-yellow"} {
			for _, settings := range []string{"default", "order 2", "survey"} {
				if b.pattern.MatchString(name + " " + settings) {
					cells, err := scoreRoute(ctx, conn, filepath.Join(b.data, "routes", name), settings)
					if err != nil {
						return err
					}
					out.row(append([]string{name, settings}, cells...)...)
				}
			}
		}
		return nil
	})
}

func scoreRoute(ctx context.Context, conn grpc.ClientConnInterface, dir, settings string) ([]string, error) {
	reader := new(formats.Reader)
	trips, err := reader.VehicleTrips(filepath.Join(dir, "counts.csv"))
	if err != nil {
		return nil, err
	}
	truth, err := readTruth(filepath.Join(dir, "truth.csv"))
	if err != nil {
		return nil, err
	}
	request := &pb.SampleTransitRequest{Problem: &pb.TransitProblem{Trips: trips}, Sampling: defaults()}
	switch settings {
	case "order 2":
		request.Order = 2
	case "survey":
		if request.Survey, err = reader.Trips(filepath.Join(dir, "survey.csv")); err != nil {
			return nil, err
		}
	}
	run, summary, err := finish(pb.NewTransitServiceClient(conn).Sample(ctx, request))
	if err != nil {
		return nil, err
	}
	baseline, err := scoreMaximumEntropy(ctx, trips, truth)
	totals := map[client.Element]float64{}
	for cell, n := range truth {
		totals[client.Element{Origin: cell.Origin, Destination: cell.Destination}] += n
	}
	// With equal totals, the misplaced share is what the common part leaves.
	ours := scoreVariable(run, summary, "trips", truth)
	return []string{
		fixed(100-100*baseline.cpc(), 2) + "%", fixed(100-100*ours.cpc(), 2) + "%", percent(ours.coverage()),
		percent(scoreVariable(run, summary, "total_trips", totals).coverage()), convergence(summary.Convergence), fixed(summary.SamplingSeconds, 0),
	}, err
}

// readTruth reads the columns period, origin, destination and trips, in that order.
func readTruth(path string) (map[client.Element]float64, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	rows, err := csv.NewReader(file).ReadAll()
	truth := map[client.Element]float64{}
	for i := 1; err == nil && i < len(rows); i++ {
		truth[client.Element{Period: rows[i][0], Origin: rows[i][1], Destination: rows[i][2]}], err = strconv.ParseFloat(rows[i][3], 64)
	}
	return truth, err
}

// scoreMaximumEntropy fits each vehicle trip proportionally.
func scoreMaximumEntropy(ctx context.Context, trips []*pb.VehicleTrip, truth map[client.Element]float64) (s score, err error) {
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
			origin, destination := visits[cell/len(visits)].GetStop(), visits[cell%len(visits)].GetStop()
			s.add(truth[client.Element{Period: trip.GetId(), Origin: origin, Destination: destination}], mean+float64(space.Fixed[cell]))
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
		r.Stops, r.Priors = append(r.Stops, fmt.Sprint(stop)), append(r.Priors, model.Alighting{Alighted: 1, Stayed: 1})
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
			trip.Counts, trip.Observed, load = append(trip.Counts, off, on), append(trip.Observed, float64(off), float64(on)), load+on-off
		}
		r.Patterns[0].Trips = append(r.Patterns[0].Trips, trip)
	}
	return r
}

func timeTransit(ctx context.Context, b *bench) error {
	if !b.pattern.MatchString("transit") {
		return nil
	}
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	one := simulateRoute(1)
	space, err := one.Patterns[0].Trips[0].Counts.Space(ctx)
	if err != nil {
		return err
	}
	closed, fitted := timeOf(func() { one.MaximumLikelihood() }), timeOf(func() { fitProportionally(ctx, space) })
	out := report{title: "The transit closed form, 58 stops, one core", columns: []string{"Closed form (µs)", "Proportional fitting to 1e-8 (µs)", "Ratio"}}
	out.row(fixed(1e6*closed, 1), fixed(1e6*fitted, 0), fixed(math.Floor(fitted/closed), 0))

	out = report{title: "Transit by vehicle trips, 58 stops, one core", columns: []string{"Vehicle trips", "Closed form (ms)", "The whole Estimate call (ms)", "One draw of every table (ms)"}}
	return withGateway(func(conn grpc.ClientConnInterface) error {
		for _, trips := range []int{1000, 3000, 10_000} {
			r := simulateRoute(trips)
			posterior, err := model.New(ctx, []*model.Route{r}, model.Options{TotalsOnly: true})
			if err != nil {
				return err
			}
			chain, draw := posterior.NewChain(random.New(1, 0)), mcmc.NewDraw(posterior.Variables())
			closed, drawn := timeOf(func() { r.Estimate() }), timeOf(func() { chain.Read(draw) })
			request := &pb.EstimateTransitRequest{Problem: problemOf(r)}
			called := timeOf(func() { _, err = pb.NewTransitServiceClient(conn).Estimate(ctx, request) })
			if err != nil {
				return err
			}
			out.row(fmt.Sprint(trips), fixed(1e3*closed, 2), fixed(1e3*called, 0), fixed(1e3*drawn, 1))
		}
		return nil
	})
}

func problemOf(r *model.Route) *pb.TransitProblem {
	problem := new(pb.TransitProblem)
	for _, trip := range r.Patterns[0].Trips {
		given := &pb.VehicleTrip{Id: trip.ID}
		for k, stop := range r.Stops {
			given.Visits = append(given.Visits, &pb.StopVisit{Stop: stop, Alightings: &trip.Observed[2*k], Boardings: &trip.Observed[2*k+1]})
		}
		problem.Trips = append(problem.Trips, given)
	}
	return problem
}
