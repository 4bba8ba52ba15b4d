package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"runtime"
	"strings"
	"time"

	"gonum.org/v1/gonum/floats"
	"google.golang.org/grpc"

	"github.com/odbayes/odbayes/internal/run/inference"
	"github.com/odbayes/odbayes/internal/testenv/benchmark"
	"github.com/odbayes/odbayes/libs/numerics/diagnostics"
	"github.com/odbayes/odbayes/libs/numerics/random"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
	"github.com/odbayes/odbayes/services/privacy"
	"github.com/odbayes/odbayes/services/privacy/internal/service"
)

// tapExperiments are rows of the thesis's Table 2.2: α, and its two errors.
var tapExperiments = []struct {
	alpha  float64
	thesis string
}{
	{1e-4, "0.00017, 0.000052"}, {5e-4, "0.00058, 0.00041"}, {1e-3, "0.0013, 0.0011"}, {5e-3, "0.022, 0.021"},
	{1e-2, "0.19, 0.19"}, {5e-2, "0.43, 0.43"},
}

// tapSeeds is how many times each is run.
const tapSeeds = 10

func repeatTapExperiments(ctx context.Context, b *benchmark.Options) error {
	out := benchmark.Table{
		Title: "The thesis's taps: 10 stations, 100,000 records",
		Columns: []string{
			"α", "Returns", "Mean estimate", "Intervals that hold α", "MSE 1, MSE 2", "The thesis's", "Least ESS of α",
		},
	}
	return benchmark.WithGateway(privacy.Family, func(conn grpc.ClientConnInterface) error {
		for _, e := range tapExperiments {
			if !b.Pattern.MatchString(fmt.Sprint("taps ", e.alpha)) {
				continue
			}
			sums := tapSums{leastESS: math.Inf(1)}
			for seed := range uint64(tapSeeds) {
				if err := sums.add(ctx, pb.NewPrivacyServiceClient(conn), e.alpha, seed+1); err != nil {
					return err
				}
			}
			out.Row(fmt.Sprint(e.alpha), benchmark.Percent(sums.returns/tapSeeds), fmt.Sprintf("%.3g", sums.alpha/tapSeeds),
				fmt.Sprint(sums.held, " of ", tapSeeds), fmt.Sprintf("%.2g, %.2g", sums.ofDraws/tapSeeds, sums.ofMean/tapSeeds),
				e.thesis, benchmark.Fixed(sums.leastESS, 0))
		}
		return nil
	})
}

// tapSums adds up the runs of one experiment.
type tapSums struct {
	returns, alpha, ofDraws, ofMean, leastESS float64
	held                                      int
}

func (s *tapSums) add(ctx context.Context, server pb.PrivacyServiceClient, truth float64, seed uint64) error {
	simulated, err := server.SimulateTaps(ctx, &pb.SimulateTapsRequest{Alpha: &truth, Seed: seed})
	if err != nil {
		return err
	}
	model, _, err := service.PrepareTaps(ctx, &pb.SampleTapsRequest{
		Taps:             simulated.GetTaps(),
		InLine:           true,
		DoubleTapSeconds: new(0.0),
		ReturnWeight:     pb.ReturnWeight_RETURN_WEIGHT_SATURATING,
	})
	if err != nil {
		return err
	}
	// One short chain, with a draw at every step, keeps sixty runs to some minutes.
	const warmup, draws = 150, 300
	chain, draw := model.NewChain(random.New(seed, 1)), inference.NewDraw(model.Variables())
	returns, best := knownExits(simulated)
	var alphas []float64
	mean := make([]float64, len(best))
	for step := range warmup + draws {
		chain.Step()
		if step >= warmup {
			chain.Read(draw)
			floats.AddScaled(mean, 1.0/draws, draw[1].Reals)
			s.ofDraws += math.Pow(floats.Distance(draw[1].Reals, best, 2), 2) / draws
			alphas = append(alphas, draw[2].Reals[0])
		}
	}
	alpha := diagnostics.NewSummariser(1, draws).Summarise(alphas)
	s.ofMean += math.Pow(floats.Distance(mean, best, 2), 2)
	s.returns += returns
	s.alpha += alpha.Mean
	s.leastESS = min(s.leastESS, alpha.ESSBulk)
	if alpha.Lower <= truth && truth <= alpha.Upper {
		s.held++
	}
	return nil
}

// knownExits returns the share of next entries at the exit, and ρ's posterior mean off the diagonal had
// those journeys' exits been seen. The thesis measures its errors from that.
func knownExits(s *pb.SimulateTapsResponse) (returns float64, rho []float64) {
	t, n := s.GetTaps(), len(s.GetTaps().GetStations())
	counts, totals, records := make([]float64, n*n), make([]float64, n), 0.0
	for k := 1; k < len(t.GetCards()); k++ {
		if entry, exit := t.GetEntries()[k-1], s.GetExits()[k-1]; t.GetCards()[k] == t.GetCards()[k-1] {
			counts[int(entry)*n+int(exit)]++
			totals[entry]++
			records++
			if t.GetEntries()[k] == exit {
				returns++
			}
		}
	}
	for cell, count := range counts {
		if cell/n != cell%n {
			rho = append(rho, (count+1)/(totals[cell/n]+float64(n-1)))
		}
	}
	return returns / records, rho
}

// mixing runs one chain with a draw at every step. It returns the slowest element's autocorrelation
// time, which is at most the steps, and its effective draws per second, setting up included.
func mixing(
	ctx context.Context, request *pb.SampleDenoisedRequest, draws, thin int,
) (steps, perSecond float64, err error) {
	began := time.Now()
	model, _, err := service.PrepareDenoised(ctx, request)
	if err != nil {
		return 0, 0, err
	}
	chain, draw := model.NewChain(random.New(1, 0)), inference.NewDraw(model.Variables())
	var series [][]float64
	for _, v := range model.Variables() {
		series = append(series, make([][]float64, v.Size())...)
	}
	for range draws {
		for range thin {
			chain.Step()
		}
		chain.Read(draw)
		for k, v := 0, 0; v < len(draw); v++ {
			for e := range len(draw[v].Counts) + len(draw[v].Reals) {
				series[k] = append(series[k], draw[v].At(e))
				k++
			}
		}
	}
	seconds := time.Since(began).Seconds()
	least := math.Inf(1)
	summariser := diagnostics.NewSummariser(1, draws)
	for _, values := range series {
		if stats := summariser.Summarise(values); stats.Mean >= 1 && stats.SD == 0 {
			least = 1 // it never moved
		} else if stats.Mean >= 1 {
			least = min(least, stats.ESSBulk)
		}
	}
	return float64(draws*thin) / least, least / seconds, nil
}

func timePrivacy(ctx context.Context, b *benchmark.Options) error {
	if !b.Pattern.MatchString("privacy") {
		return nil
	}
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	return benchmark.WithGateway(privacy.Family, func(conn grpc.ClientConnInterface) error {
		server := pb.NewPrivacyServiceClient(conn)
		return errors.Join(timeDenoising(ctx, server), timeTaps(ctx, server))
	})
}

func timeDenoising(ctx context.Context, server pb.PrivacyServiceClient) error {
	out := benchmark.Table{
		Title: "The thesis's releases, 10 stations, one core",
		Columns: []string{
			"Days", "Epsilon", "Autocorrelation time: collapsed", "Type 1", "ESS/s: collapsed", "Type 1", "Ratio",
		},
	}
	for _, days := range []uint32{1, 7} {
		for _, epsilon := range []float64{0.1, 1, 10} {
			s, err := server.SimulateRelease(ctx, &pb.SimulateReleaseRequest{Days: days, Epsilon: &epsilon, Seed: 1})
			if err != nil {
				return err
			}
			request := &pb.SampleDenoisedRequest{
				Release:   s.GetRelease(),
				Mechanism: s.GetMechanism(),
				Poisson:   true,
				RateShape: new(10.0),
				RateMean:  new(1000.0),
			}
			steps, ours, err := mixing(ctx, request, 4000, 1)
			if err != nil {
				return err
			}
			request.Sampling = &pb.Sampling{Sampler: pb.Sampler_SAMPLER_REFERENCE}
			slow, theirs, err := mixing(ctx, request, 4000, 20)
			if err != nil {
				return err
			}
			out.Row(fmt.Sprint(days), fmt.Sprint(epsilon), benchmark.Fixed(steps, 1), benchmark.Fixed(slow, 0),
				benchmark.Fixed(ours, 0), benchmark.Fixed(theirs, 1), benchmark.Fixed(ours/theirs, 0))
		}
	}
	return nil
}

func timeTaps(ctx context.Context, server pb.PrivacyServiceClient) error {
	out := benchmark.Table{
		Title:   "Taps at 100 stations, one core",
		Columns: []string{"Taps", "Setting up (ms)", "A step and a draw (ms)", "Per tap (ns)"},
	}
	for _, records := range []uint32{100_000, 300_000, 1_000_000} {
		s, err := server.SimulateTaps(ctx,
			&pb.SimulateTapsRequest{Stations: 100, Records: records, Alpha: new(1e-4), Seed: 1})
		if err != nil {
			return err
		}
		began := time.Now()
		model, _, err := service.PrepareTaps(ctx, &pb.SampleTapsRequest{Taps: s.GetTaps()})
		if err != nil {
			return err
		}
		setUp := time.Since(began).Seconds()
		chain := model.NewChain(random.New(1, 0))
		draw := inference.NewDraw(model.Variables())
		each := benchmark.TimeOf(func() { chain.Step(); chain.Read(draw) })
		out.Row(fmt.Sprint(len(s.GetExits())), benchmark.Fixed(1e3*setUp, 0), benchmark.Fixed(1e3*each, 1),
			benchmark.Fixed(1e9*each/float64(len(s.GetExits())), 0))
	}
	return nil
}

func millionTaps(ctx context.Context) (map[string]string, error) {
	var text strings.Builder
	text.WriteString("card,time,station\n")
	err := benchmark.WithGateway(privacy.Family, func(conn grpc.ClientConnInterface) error {
		s, err := pb.NewPrivacyServiceClient(conn).SimulateTaps(ctx,
			&pb.SimulateTapsRequest{Stations: 100, Records: 950_000, Alpha: new(1e-4), Seed: 1})
		for k, card := range s.GetTaps().GetCards() {
			fmt.Fprintf(&text, "card%d,%s,%d\n",
				card, time.Unix(int64(s.GetTaps().GetTimes()[k]), 0).UTC().Format(time.DateTime), s.GetTaps().GetEntries()[k])
		}
		return err
	})
	return map[string]string{"taps.csv": text.String()}, err
}
