package main

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"runtime"

	"google.golang.org/grpc"

	"github.com/odbayes/odbayes/internal/run/inference"
	"github.com/odbayes/odbayes/internal/testenv/benchmark"
	"github.com/odbayes/odbayes/libs/numerics/random"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
	"github.com/odbayes/odbayes/services/transit"
	"github.com/odbayes/odbayes/services/transit/internal/model"
)

// usualStops is the length of a simulated route, unless that is what varies.
const usualStops = 58

// simulateRoute has about three riders board at each stop, and an eighth of the load alight.
func simulateRoute(stops, trips int) *model.Route {
	s, r := random.New(1, 0), &model.Route{Patterns: make([]model.Pattern, 1)}
	for stop := range stops {
		r.Stops = append(r.Stops, fmt.Sprint(stop))
		r.Priors = append(r.Priors, model.Alighting{Alighted: 1, Stayed: 1})
		r.Patterns[0].Stops = append(r.Patterns[0].Stops, stop)
	}
	r.Labels = r.Stops
	for id := range trips {
		trip, load := model.Trip{ID: fmt.Sprint(id), Rank: id}, int64(0)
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
	if !b.Pattern.MatchString("transit closed form") {
		return nil
	}
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	one := simulateRoute(usualStops, 1)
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
			r := simulateRoute(usualStops, trips)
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

func timeFits(ctx context.Context, b *benchmark.Options) (err error) {
	if !b.Pattern.MatchString("transit fit") {
		return nil
	}
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	out := benchmark.Table{
		Title:   "The default transit model's fit, one core",
		Columns: []string{"Stops", "Vehicle trips", "Seconds", "Over the first row"},
	}
	first := 0.0
	for _, size := range [][2]int{{25, 1000}, {50, 1000}, {100, 1000}, {25, 3000}, {25, 10_000}, {100, 5000}} {
		r := simulateRoute(size[0], size[1])
		seconds := benchmark.TimeOf(func() { err = model.Learn(ctx, []*model.Route{r}, 0) })
		if err != nil {
			return err
		}
		first = cmp.Or(first, seconds)
		out.Row(fmt.Sprint(size[0]), fmt.Sprint(size[1]), benchmark.Fixed(seconds, 2), benchmark.Fixed(seconds/first, 1))
	}
	return nil
}

// longRoute has 100 stops and 5,000 trips.
func longRoute(context.Context) (map[string]string, error) {
	counts := []byte("trip,stop_sequence,stop,boardings,alightings\n")
	for _, trip := range simulateRoute(100, 5000).Patterns[0].Trips {
		for stop := range trip.Counts.Stops() {
			counts = fmt.Appendf(counts, "%s,%d,S%[2]d,%d,%d\n", trip.ID, stop, trip.Counts.On(stop), trip.Counts.Off(stop))
		}
	}
	return map[string]string{"counts.csv": string(counts)}, nil
}
