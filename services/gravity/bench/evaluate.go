package main

import (
	"context"
	"fmt"
	"math"
	"slices"

	"google.golang.org/grpc"

	"github.com/odbayes/odbayes/internal/files/formats"
	"github.com/odbayes/odbayes/libs/client"
	"github.com/odbayes/odbayes/libs/numerics/random"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

// flows reads a set as the gravity command would.
func (b *bench) flows(name string) (problem *pb.GravityProblem, err error) {
	c, reader := b.cityFolder(name), new(formats.Reader)
	problem = &pb.GravityProblem{NoDiagonal: c.noDiagonal}
	if problem.Costs, problem.Zones, err = c.readCosts(); err == nil {
		problem.Flows, err = reader.Trips(c.path("flows.csv"))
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

func evaluateGravity(ctx context.Context, b *bench) error {
	whole := report{title: "Gravity, default settings", columns: []string{"Data", "g", "Dispersion", "Converged (R-hat, ESS)", "Seconds"}}
	held := report{title: "Gravity, a tenth of the cells unobserved", columns: []string{"Data", "Deterrence", "DIC", "Cells", "Covered", "Of those with m ≥ 5", "CPC", "Converged (R-hat, ESS)"}}
	return withGateway(func(conn grpc.ClientConnInterface) error {
		service := pb.NewGravityServiceClient(conn)
		for _, name := range []string{"austria", "australia", "cambridge", "ny-counties", "leeds-msoa", "kansas", "herault"} {
			if !b.pattern.MatchString("gravity " + name) {
				continue
			}
			problem, err := b.flows(name)
			if err != nil {
				return err
			}
			_, summary, err := finish(service.Sample(ctx, &pb.SampleGravityRequest{Problem: problem, Sampling: defaults()}))
			if err != nil {
				return err
			}
			r := result{summary: summary}
			whole.row(name, r.scalar("g"), r.scalar("dispersion"), convergence(summary.Convergence), fixed(summary.SamplingSeconds, 0))
		}
		for _, name := range []string{"leeds-msoa", "kansas", "herault"} {
			for k, form := range []string{"exponential", "power", "combined"} {
				if form != "power" && b.pattern.MatchString("gravity unobserved "+name+" "+form) {
					cells, err := b.predictUnobserved(ctx, service, name, pb.Deterrence(k+1))
					if err != nil {
						return err
					}
					held.row(append([]string{name, form}, cells...)...)
				}
			}
		}
		return nil
	})
}

func (b *bench) predictUnobserved(ctx context.Context, service pb.GravityServiceClient, name string, form pb.Deterrence) ([]string, error) {
	problem, err := b.flows(name)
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
	run, summary, err := finish(service.Sample(ctx, &pb.SampleGravityRequest{Problem: problem, Sampling: defaults()}))
	if err != nil {
		return nil, err
	}
	var large score
	truth, covered := counted(problem.GetFlows()), 0.0
	trips, _ := run.Variable("trips")
	for i, element := range trips.Elements() {
		if stats, x := summary.Of("trips")[i], truth[element]; hidden[element] {
			if large.addInterval(x, stats); stats.Lower <= x && x <= stats.Upper {
				covered++
			}
		}
	}
	return []string{
		fixed(math.Round(summary.Of("dic")[0].Mean), 0), fixed(large.cells, 0), percent(covered / large.cells), percent(large.coverage()),
		fmt.Sprintf("%.3f", large.cpc()), convergence(summary.Convergence),
	}, nil
}
