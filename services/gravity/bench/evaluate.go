package main

import (
	"context"
	"fmt"
	"math"
	"slices"

	"google.golang.org/grpc"

	"github.com/odbayes/odbayes/internal/files/tabular"
	"github.com/odbayes/odbayes/internal/files/zonal"
	"github.com/odbayes/odbayes/internal/testenv/benchmark"
	"github.com/odbayes/odbayes/libs/client"
	"github.com/odbayes/odbayes/libs/numerics/random"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
	"github.com/odbayes/odbayes/services/gravity"
)

// flows reads a set as the gravity command would.
func flows(b *benchmark.Options, name string) (problem *pb.GravityProblem, err error) {
	c, reader := b.CityFolder(name), new(tabular.Reader)
	problem = &pb.GravityProblem{NoDiagonal: c.NoDiagonal}
	if problem.Costs, problem.Zones, err = c.ReadCosts(); err == nil {
		problem.Flows, err = zonal.Trips(reader, c.Path("flows.csv"))
	}
	return problem, err
}

// counted lists the values of a matrix.
func counted(m *pb.Matrix) map[client.Element]float64 {
	values := map[client.Element]float64{}
	for k, value := range m.GetValues() {
		i, j := k/len(m.GetDestinations()), k%len(m.GetDestinations())
		if m.GetRows() != nil {
			i, j = int(m.GetRows()[k]), int(m.GetColumns()[k])
		}
		values[client.Element{Origin: m.GetOrigins()[i], Destination: m.GetDestinations()[j]}] = value
	}
	return values
}

func evaluateGravity(ctx context.Context, b *benchmark.Options) error {
	whole := benchmark.Table{
		Title:   "Gravity, default settings",
		Columns: []string{"Data", "g", "Dispersion", "Converged (R-hat, ESS)", "Seconds"},
	}
	held := benchmark.Table{
		Title: "Gravity, a tenth of the cells unobserved",
		Columns: []string{
			"Data", "Deterrence", "DIC", "Cells", "Covered", "Of those with m ≥ 5", "CPC", "Interval score",
			"Predicted over true trips", "Converged (R-hat, ESS)",
		},
	}
	return benchmark.WithGateway(gravity.Family, func(conn grpc.ClientConnInterface) error {
		service := pb.NewGravityServiceClient(conn)
		for _, name := range []string{
			"austria", "australia", "cambridge", "ny-counties", "leeds-msoa", "kansas", "herault",
		} {
			if !b.Pattern.MatchString("gravity " + name) {
				continue
			}
			problem, err := flows(b, name)
			if err != nil {
				return err
			}
			_, summary, err := benchmark.Finish(service.Sample(ctx,
				&pb.SampleGravityRequest{Problem: problem, Sampling: benchmark.Defaults()}))
			if err != nil {
				return err
			}
			r := benchmark.Result{Summary: summary}
			whole.Row(name, r.Scalar("g"), r.Scalar("dispersion"), benchmark.Convergence(summary.Convergence),
				benchmark.Fixed(summary.SamplingSeconds, 0))
		}
		for _, name := range []string{"leeds-msoa", "kansas", "herault"} {
			for k, form := range []string{"exponential", "power", "combined", "auto"} {
				if form != "power" && b.Pattern.MatchString("gravity unobserved "+name+" "+form) {
					cells, err := predictUnobserved(ctx, b, service, name, pb.Deterrence(k+1))
					if err != nil {
						return err
					}
					held.Row(append([]string{name, form}, cells...)...)
				}
			}
		}
		return nil
	})
}

func predictUnobserved(
	ctx context.Context, b *benchmark.Options, service pb.GravityServiceClient, name string, form pb.Deterrence,
) ([]string, error) {
	problem, err := flows(b, name)
	if err != nil {
		return nil, err
	}
	ids := slices.Clone(problem.GetCosts().GetOrigins())
	for _, location := range problem.GetZones() {
		ids = append(ids, location.GetZone())
	}
	s, hidden := random.New(1, 0), map[client.Element]bool{}
	for _, origin := range ids {
		for _, destination := range ids {
			if s.Below(10) == 0 {
				hidden[client.Element{Origin: origin, Destination: destination}] = true
				problem.Unobserved = append(problem.Unobserved, &pb.ZonePair{Origin: origin, Destination: destination})
			}
		}
	}
	problem.Deterrence = form
	run, summary, err := benchmark.Finish(service.Sample(ctx,
		&pb.SampleGravityRequest{Problem: problem, Sampling: benchmark.Defaults()}))
	if err != nil {
		return nil, err
	}
	var large benchmark.Score
	var predicted, counts float64
	truth, covered := counted(problem.GetFlows()), 0.0
	trips, _ := run.Variable("trips")
	for i, element := range trips.Elements() {
		if stats, x := summary.Of("trips")[i], truth[element]; hidden[element] {
			large.AddInterval(x, stats)
			predicted, counts = predicted+stats.Mean, counts+x
			if stats.Lower <= x && x <= stats.Upper {
				covered++
			}
		}
	}
	return []string{
		benchmark.Fixed(math.Round(summary.Of("dic")[0].Mean), 0), benchmark.Fixed(large.Cells, 0),
		benchmark.Percent(covered / large.Cells), benchmark.Percent(large.Coverage()),
		fmt.Sprintf("%.3f", large.CPC()), benchmark.Fixed(large.IntervalScore(), 2), benchmark.Fixed(predicted/counts, 2),
		benchmark.Convergence(summary.Convergence),
	}, nil
}
