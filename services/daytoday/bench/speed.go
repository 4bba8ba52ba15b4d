package main

import (
	"context"
	"embed"
	"fmt"
	"path/filepath"
	"runtime"

	"github.com/odbayes/odbayes/internal/files/roads"
	"github.com/odbayes/odbayes/internal/files/tabular"
	"github.com/odbayes/odbayes/internal/files/zonal"
	"github.com/odbayes/odbayes/internal/run/inference"
	"github.com/odbayes/odbayes/internal/testenv/benchmark"
	"github.com/odbayes/odbayes/libs/numerics/dense"
	"github.com/odbayes/odbayes/libs/numerics/random"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
	"github.com/odbayes/odbayes/services/daytoday/internal/model"
	"github.com/odbayes/odbayes/services/daytoday/internal/service"
)

// paperProblem states all but φ, as the paper does.
func paperProblem(simulated *pb.SimulateDaysResponse) *pb.DayToDayProblem {
	return &pb.DayToDayProblem{
		Routes: simulated.GetRoutes(), Days: simulated.GetDays(), OffRoute: 0.01,
		PriorMean:         new(100.0),
		PriorVariance:     new(1000.0),
		EvolutionVariance: new(10.0),
		FlowVariance:      new(1.0),
		CountVariance:     new(1.0),
	}
}

func siouxFalls(b *benchmark.Options) (request *pb.SimulateDaysRequest, err error) {
	reader := new(tabular.Reader)
	stem := filepath.Join(b.Data, "files", "tntp", "SiouxFalls", "SiouxFalls")
	request = &pb.SimulateDaysRequest{Phi: []float64{0.05, 0.03}}
	if request.Network, err = roads.Network(reader, stem+"_net.tntp"); err == nil {
		request.Demand, err = zonal.Trips(reader, stem+"_trips.tntp")
	}
	return request, err
}

func timeDays(ctx context.Context, b *benchmark.Options) error {
	if !b.Pattern.MatchString("daytoday against statsmodels") {
		return nil
	}
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	large, err := siouxFalls(b)
	if err != nil {
		return err
	}
	out := benchmark.Table{
		Title: "Day-to-day filtering, one core",
		Columns: []string{
			"Pairs × links × days", "Likelihood (ms)", "statsmodels", "Ratio", "Likelihood and path (ms)",
			"statsmodels' path", "Ratio", "Its states alone", "Ratio",
		},
	}
	for _, request := range []*pb.SimulateDaysRequest{{}, large} {
		simulated, err := service.Simulate(ctx, request)
		if err != nil {
			return err
		}
		posterior, err := prepareClassic(ctx,
			&pb.SampleDayToDayRequest{
				Problem:  paperProblem(simulated),
				Sampling: &pb.Sampling{Sampler: pb.Sampler_SAMPLER_EXACT},
			})
		if err != nil {
			return err
		}
		sizes := []string{fmt.Sprint(len(posterior.Pairs)), fmt.Sprint(posterior.Counted), fmt.Sprint(len(posterior.Days))}
		theirs, err := benchmark.AskPeer(ctx, scripts, nil, 3, benchmark.Python(),
			append([]string{"statespace.py", "filter"}, sizes...)...)
		if err != nil {
			return err
		}
		chain := posterior.NewChain(random.New(1, 0))
		draw := inference.NewDraw(posterior.Variables())
		likelihood := benchmark.TimeOf(chain.Step)
		whole := benchmark.TimeOf(func() { chain.Step(); chain.Read(draw) })
		out.Row(sizes[0]+" × "+sizes[1]+" × "+sizes[2], benchmark.Fixed(1e3*likelihood, 2),
			benchmark.Fixed(1e3*theirs[0], 2), benchmark.Fixed(theirs[0]/likelihood, 1),
			benchmark.Fixed(1e3*whole, 2), benchmark.Fixed(1e3*theirs[1], 2), benchmark.Fixed(theirs[1]/whole, 1),
			benchmark.Fixed(1e3*theirs[2], 2), benchmark.Fixed(theirs[2]/whole, 1))
	}
	return nil
}

func timeProduct(ctx context.Context, b *benchmark.Options) error {
	if !b.Pattern.MatchString("matrix product") {
		return nil
	}
	const n = 528
	theirs, err := benchmark.AskPeer(ctx, scripts, nil, 1, benchmark.Python(), "statespace.py", "product", fmt.Sprint(n))
	if err != nil {
		return err
	}
	x, y, z, s := dense.New(n, n), dense.New(n, n), dense.New(n, n), random.New(1, 0)
	for k := range x.Data {
		x.Data[k], y.Data[k] = s.Normal(), s.Normal()
	}
	ours := benchmark.TimeOf(func() { clear(z.Data); z.AddProduct(1, x.View(), y.View()) })
	out := benchmark.Table{
		Title:   "The matrix product at n = 528, one core",
		Columns: []string{"GFLOP/s", "OpenBLAS", "Share"},
	}
	out.Row(benchmark.Fixed(2e-9*n*n*n/ours, 0), benchmark.Fixed(2e-9*n*n*n/theirs[0], 0),
		benchmark.Percent(theirs[0]/ours))
	return nil
}

//go:embed statespace.py
var scripts embed.FS

func prepareClassic(ctx context.Context, request *pb.SampleDayToDayRequest) (*model.Posterior, error) {
	prepared, _, err := service.Prepare(ctx, request)
	posterior, _ := prepared.(*model.Posterior)
	return posterior, err
}
