package main

import (
	"context"
	"fmt"
	"math"
	"runtime"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/odbayes/odbayes/internal/run/stream"
	"github.com/odbayes/odbayes/internal/testenv/benchmark"
	"github.com/odbayes/odbayes/libs/numerics/random"
	"github.com/odbayes/odbayes/libs/numerics/table"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
	"github.com/odbayes/odbayes/services/contingency/internal/service"
)

// referenceEffort is how many times the default sampler's time the reference gets, and
// leastReferenceTime the least that it gets.
const (
	referenceEffort    = 2
	leastReferenceTime = 20 * time.Second
)

func timeTables(ctx context.Context, b *benchmark.Options) error {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	out := benchmark.Table{Title: "Table sampler, known proportions, one core", Columns: []string{
		"Data", "Cells", "Trips", "Effective draw (ms)", "Multinomial table (ms)", "Ratio", "Reference sampler",
	}}
	for _, name := range []string{"herault", "leeds-msoa", "ny-counties", "783 zones, simulated"} {
		if !b.Pattern.MatchString(name) {
			continue
		}
		c, beta, err := timedCity(ctx, b, name)
		if err != nil {
			return err
		}
		problem := c.Problem()
		problem.Beta = &beta
		ours, reference, err := timeBothSamplers(ctx, problem)
		if err != nil {
			return err
		}
		expected := furness(ctx, c, beta)
		baseline := timeMultinomial(expected)
		verdict := fmt.Sprintf("%.0f times slower", reference.PerEffectiveDraw()/ours.PerEffectiveDraw())
		if !reference.Verdict.Converged() {
			verdict = fmt.Sprintf("not converged in %.0f s: %s of cells fail",
				reference.Seconds, benchmark.Percent(float64(reference.Verdict.Failing)/float64(reference.Verdict.Judged)))
		}
		out.Row(name, fmt.Sprint(len(expected)), benchmark.Fixed(floats.Sum(expected), 0),
			benchmark.Fixed(1e3*ours.PerEffectiveDraw(), 2), benchmark.Fixed(1e3*baseline, 3),
			benchmark.Fixed(ours.PerEffectiveDraw()/baseline, 1), verdict)
	}
	return nil
}

// timedCity returns a city, and its exponential deterrence as fitted to its survey.
func timedCity(ctx context.Context, b *benchmark.Options, name string) (c *benchmark.City, beta float64, err error) {
	if name == "783 zones, simulated" {
		c, err = benchmark.SimulateCity(ctx, 783, 23_000, benchmark.CitySpread)
		return c, benchmark.SimulatedBeta, err
	}
	if c, err = b.ReadCity(ctx, name); err == nil {
		beta, _, err = c.FitGravity(ctx, false)
	}
	return c, beta, err
}

func furness(ctx context.Context, c *benchmark.City, beta float64) []float64 {
	balancer := table.NewBalancer(c.Space)
	balancer.Balance(ctx, floats.ScaleTo(make([]float64, len(c.Costs)), -beta, c.Costs), 1e-9)
	return balancer.Expected
}

func timeBothSamplers(
	ctx context.Context, problem *pb.ContingencyProblem,
) (ours, reference benchmark.Timing, err error) {
	request := &pb.SampleContingencyRequest{Problem: problem}
	model, _, err := service.Prepare(ctx, request)
	if err == nil {
		ours, err = benchmark.TimeModel(ctx, model, 1)
	}
	if err != nil {
		return ours, reference, err
	}
	request.Sampling = &pb.Sampling{Sampler: pb.Sampler_SAMPLER_REFERENCE}
	if model, _, err = service.Prepare(ctx, request); err != nil {
		return ours, reference, err
	}
	budget := max(referenceEffort*ours.Seconds, leastReferenceTime.Seconds())
	sweep := benchmark.TimeOf(model.NewChain(random.New(1, 0)).Step)
	reference, err = benchmark.TimeModel(ctx, model,
		int(math.Ceil(budget/sweep/stream.DefaultChains/stream.DefaultDraws)))
	return ours, reference, err
}

// timeMultinomial times one table with the expected total and no other constraint: the faster of
// an alias draw for each trip and a binomial draw for each cell. Setting up is not counted.
func timeMultinomial(expected []float64) float64 {
	trips := int64(math.Round(floats.Sum(expected)))
	counts := make([]int64, len(expected))
	s := random.New(1, 0)
	alias := random.NewAlias(1, len(expected))
	alias.Set(0, expected)
	byTrip := benchmark.TimeOf(func() {
		clear(counts)
		for range trips {
			counts[alias.Pick(0, s.Uint64())]++
		}
	})
	chances, rest := make([]float64, len(expected)), 0.0
	for cell, mean := range slices.Backward(expected) {
		rest += mean
		if mean > 0 {
			chances[cell] = mean / rest
		}
	}
	byCell := benchmark.TimeOf(func() {
		left := trips
		for cell, chance := range chances {
			counts[cell] = s.Binomial(left, chance)
			left -= counts[cell]
		}
	})
	return min(byTrip, byCell)
}
