package main

import (
	"context"
	"path/filepath"
	"strings"

	"google.golang.org/grpc"

	"github.com/odbayes/odbayes/internal/files/tabular"
	"github.com/odbayes/odbayes/internal/files/zonal"
	"github.com/odbayes/odbayes/internal/testenv/benchmark"
	"github.com/odbayes/odbayes/libs/client"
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
			"Data", "Settings", "Misplaced by trip: maximum entropy", "odbayes", "In total: maximum entropy", "odbayes",
			"Coverage by trip", "In total", "Chance of bus", "Converged (R-hat, ESS)", "Seconds",
		},
	}
	return benchmark.WithGateway(transit.Family, func(conn grpc.ClientConnInterface) error {
		for _, name := range []string{"bart-orange", "bmrcl-purple", "bmrcl-yellow", "chongqing-208", "chongqing-603"} {
			for _, settings := range []string{"default", "survey", "classic", "classic with survey", "order 2"} {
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
	counts, err := input.VehicleTrips(reader, filepath.Join(dir, "counts.csv"), false)
	if err != nil {
		return nil, err
	}
	trips := counts.Trips
	truth, err := benchmark.ReadTruth(filepath.Join(dir, "truth.csv"))
	if err != nil {
		return nil, err
	}
	request := &pb.SampleTransitRequest{Problem: &pb.TransitProblem{Trips: trips}, Sampling: benchmark.Defaults()}
	if settings == "order 2" {
		request.Order = 2
	}
	if strings.HasPrefix(settings, "classic") {
		request.Model = pb.Model_MODEL_CLASSIC
	}
	if strings.HasSuffix(settings, "survey") {
		if request.Survey, err = zonal.Trips(reader, filepath.Join(dir, "survey.csv")); err != nil {
			return nil, err
		}
	}
	run, summary, err := benchmark.Finish(pb.NewTransitServiceClient(conn).Sample(ctx, request))
	if err != nil {
		return nil, err
	}
	entropy, err := maximumEntropy(ctx, trips)
	byTrip := benchmark.ScoreVariable(run, summary, "trips", truth)
	inTotal := benchmark.ScoreVariable(run, summary, "total_trips", totalsOf(truth))
	bus := ""
	if chance := summary.Of("bus_chance"); chance != nil {
		bus = benchmark.Fixed(chance[0].Mean, 2)
	}
	return []string{
		misplaced(scoreOf(entropy, truth)), misplaced(byTrip.Score),
		misplaced(scoreOf(totalsOf(entropy), totalsOf(truth))), misplaced(inTotal.Score),
		benchmark.Percent(byTrip.Coverage()), benchmark.Percent(inTotal.Coverage()), bus,
		benchmark.Convergence(summary.Convergence), benchmark.Fixed(summary.SamplingSeconds, 0),
	}, err
}

func misplaced(s benchmark.Score) string { return benchmark.Fixed(50*s.RelativeError(), 2) + "%" }

func totalsOf(byTrip map[client.Element]float64) map[client.Element]float64 {
	totals := map[client.Element]float64{}
	for cell, n := range byTrip {
		totals[client.Element{Origin: cell.Origin, Destination: cell.Destination}] += n
	}
	return totals
}

func scoreOf(means, truth map[client.Element]float64) (s benchmark.Score) {
	for cell, mean := range means {
		s.Add(truth[cell], mean)
	}
	return s
}

// maximumEntropy fits each vehicle trip proportionally.
func maximumEntropy(ctx context.Context, trips []*pb.VehicleTrip) (map[client.Element]float64, error) {
	means := map[client.Element]float64{}
	for _, trip := range trips {
		visits := trip.GetVisits()
		var counts model.Counts
		for _, visit := range visits {
			counts = append(counts, int64(visit.GetAlightings()), int64(visit.GetBoardings()))
		}
		space, err := counts.Space(ctx)
		if err != nil {
			return nil, err
		}
		for cell, mean := range fitProportionally(ctx, space) {
			origin := visits[cell/len(visits)].GetStop()
			destination := visits[cell%len(visits)].GetStop()
			mean += float64(space.Fixed[cell])
			if mean > 0 {
				means[client.Element{Period: trip.GetId(), Origin: origin, Destination: destination}] = mean
			}
		}
	}
	return means, nil
}

func fitProportionally(ctx context.Context, space *table.Space) []float64 {
	balancer := table.NewBalancer(space)
	balancer.Balance(ctx, make([]float64, len(space.Free)), 1e-8)
	return balancer.Expected
}
