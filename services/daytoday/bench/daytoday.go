package main

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"runtime"

	"google.golang.org/grpc"

	"github.com/odbayes/odbayes/internal/files/formats"
	"github.com/odbayes/odbayes/libs/client"
	"github.com/odbayes/odbayes/libs/numerics/dense"
	"github.com/odbayes/odbayes/libs/numerics/mcmc"
	"github.com/odbayes/odbayes/libs/numerics/random"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
	"github.com/odbayes/odbayes/services/daytoday"
)

func evaluateDays(ctx context.Context, b *bench) error {
	out := report{title: "Day-to-day flows, default settings", columns: []string{"Data", "Relative error: maximum entropy", "odbayes", "Coverage", "Negative mass", "Mean GEH", "Converged (R-hat, ESS)", "Seconds"}}
	return withGateway(func(conn grpc.ClientConnInterface) error {
		for _, name := range []string{"bengaluru-corridor", "bell-labs", "leicester", "bengaluru-days"} {
			if b.pattern.MatchString("daytoday " + name) {
				cells, err := scoreDays(ctx, conn, filepath.Join(b.data, "links", name))
				if err != nil {
					return err
				}
				out.row(append([]string{name}, cells...)...)
			}
		}
		return nil
	})
}

func scoreDays(ctx context.Context, conn grpc.ClientConnInterface, dir string) ([]string, error) {
	reader, problem := new(formats.Reader), new(pb.DayToDayProblem)
	var errs [3]error
	var truth map[client.Element]float64
	problem.Routes, errs[0] = reader.Routes(filepath.Join(dir, "routes.csv"))
	problem.Days, errs[1] = reader.LinkCounts(filepath.Join(dir, "counts.csv"), nil)
	if truth, errs[2] = readTruth(filepath.Join(dir, "truth.csv")); errors.Is(errs[2], fs.ErrNotExist) {
		problem.Prior, errs[2] = reader.Trips(filepath.Join(dir, "prior.csv")) // the set with no truth has one
	}
	if err := errors.Join(errs[:]...); err != nil {
		return nil, err
	}
	request := &pb.SampleDayToDayRequest{Problem: problem, Sampling: defaults()}
	run, summary, err := finish(pb.NewDayToDayServiceClient(conn).Sample(ctx, request))
	if err != nil {
		return nil, err
	}
	geh := 0.0
	for _, stats := range summary.Of("geh") {
		geh += stats.Mean / float64(len(summary.Of("geh")))
	}
	cells := []string{"", "", "", percent(summary.Of("negative_share")[0].Mean), fixed(geh, 1), convergence(summary.Convergence), fixed(summary.SamplingSeconds, 0)}
	if truth == nil {
		return cells, nil
	}
	posterior, _, err := daytoday.Prepare(ctx, request)
	if err != nil {
		return nil, err
	}
	var baseline score
	for _, day := range posterior.Days {
		for k, flow := range posterior.MaximumEntropy(day.Counts) {
			baseline.add(truth[client.Element{Period: day.Label, Origin: posterior.Pairs[k].Origin, Destination: posterior.Pairs[k].Destination}], flow)
		}
	}
	ours := scoreVariable(run, summary, "trips", truth)
	cells[0], cells[1], cells[2] = fixed(baseline.relativeError(), 3), fixed(ours.relativeError(), 3), percent(ours.coverage())
	return cells, nil
}

// paperProblem states all but φ, as the paper does.
func paperProblem(simulated *pb.SimulateDaysResponse) *pb.DayToDayProblem {
	return &pb.DayToDayProblem{
		Routes: simulated.GetRoutes(), Days: simulated.GetDays(), OffRoute: 0.01,
		PriorMean: new(100.0), PriorVariance: new(1000.0), EvolutionVariance: new(10.0), FlowVariance: new(1.0), CountVariance: new(1.0),
	}
}

func (b *bench) siouxFalls() (request *pb.SimulateDaysRequest, err error) {
	reader, stem := new(formats.Reader), filepath.Join(b.data, "files", "tntp", "SiouxFalls", "SiouxFalls")
	request = &pb.SimulateDaysRequest{Phi: []float64{0.05, 0.03}}
	if request.Network, err = reader.Network(stem + "_net.tntp"); err == nil {
		request.Demand, err = reader.Trips(stem + "_trips.tntp")
	}
	return request, err
}

func timeDays(ctx context.Context, b *bench) error {
	if !b.pattern.MatchString("daytoday against statsmodels") {
		return nil
	}
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	large, err := b.siouxFalls()
	if err != nil {
		return err
	}
	out := report{title: "Day-to-day filtering, one core", columns: []string{"Pairs × links × days", "Likelihood (ms)", "statsmodels", "Ratio", "Likelihood and path (ms)", "statsmodels' path", "Ratio", "Its states alone", "Ratio"}}
	for _, request := range []*pb.SimulateDaysRequest{{}, large} {
		simulated, err := daytoday.Simulate(ctx, request)
		if err != nil {
			return err
		}
		posterior, _, err := daytoday.Prepare(ctx, &pb.SampleDayToDayRequest{Problem: paperProblem(simulated), Sampling: &pb.Sampling{Sampler: pb.Sampler_SAMPLER_EXACT}})
		if err != nil {
			return err
		}
		sizes := []string{fmt.Sprint(len(posterior.Pairs)), fmt.Sprint(posterior.Counted), fmt.Sprint(len(posterior.Days))}
		theirs, err := askPeer(ctx, nil, 3, python(), append([]string{"statespace.py", "filter"}, sizes...)...)
		if err != nil {
			return err
		}
		chain, draw := posterior.NewChain(random.New(1, 0)), mcmc.NewDraw(posterior.Variables())
		likelihood, whole := timeOf(chain.Step), timeOf(func() { chain.Step(); chain.Read(draw) })
		out.row(sizes[0]+" × "+sizes[1]+" × "+sizes[2], fixed(1e3*likelihood, 2), fixed(1e3*theirs[0], 2), fixed(theirs[0]/likelihood, 1),
			fixed(1e3*whole, 2), fixed(1e3*theirs[1], 2), fixed(theirs[1]/whole, 1), fixed(1e3*theirs[2], 2), fixed(theirs[2]/whole, 1))
	}
	return nil
}

func timeProduct(ctx context.Context, b *bench) error {
	if !b.pattern.MatchString("matrix product") {
		return nil
	}
	const n = 528
	theirs, err := askPeer(ctx, nil, 1, python(), "statespace.py", "product", fmt.Sprint(n))
	if err != nil {
		return err
	}
	x, y, z, s := dense.New(n, n), dense.New(n, n), dense.New(n, n), random.New(1, 0)
	for k := range x.Data {
		x.Data[k], y.Data[k] = s.Normal(), s.Normal()
	}
	ours := timeOf(func() { clear(z.Data); z.AddProduct(1, x.View(), y.View()) })
	out := report{title: "The matrix product at n = 528, one core", columns: []string{"GFLOP/s", "OpenBLAS", "Share"}}
	out.row(fixed(2e-9*n*n*n/ours, 0), fixed(2e-9*n*n*n/theirs[0], 0), percent(theirs[0]/ours))
	return nil
}
