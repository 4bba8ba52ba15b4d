package main

import (
	"bytes"
	"context"
	"fmt"
	"math"
	"runtime"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/odbayes/odbayes/internal/run/stream"
	"github.com/odbayes/odbayes/libs/numerics/diagnostics"
	"github.com/odbayes/odbayes/libs/numerics/mcmc"
	"github.com/odbayes/odbayes/libs/numerics/random"
	"github.com/odbayes/odbayes/libs/numerics/table"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
	"github.com/odbayes/odbayes/services/contingency"
)

// referenceEffort is how many times the default sampler's time the reference gets, and
// leastReferenceTime the least that it gets.
const (
	referenceEffort    = 2
	leastReferenceTime = 20 * time.Second
)

func timeTables(ctx context.Context, b *bench) error {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	out := report{title: "Table sampler, known proportions, one core", columns: []string{
		"Data", "Cells", "Trips", "Effective draw (ms)", "Multinomial table (ms)", "Ratio", "Reference sampler",
	}}
	for _, name := range []string{"herault", "leeds-msoa", "ny-counties", "783 zones, simulated"} {
		if !b.pattern.MatchString(name) {
			continue
		}
		c, beta, err := b.timedCity(ctx, name)
		if err != nil {
			return err
		}
		problem := c.problem()
		problem.Beta = &beta
		ours, reference, err := timeBothSamplers(ctx, problem)
		if err != nil {
			return err
		}
		expected := c.furness(ctx, beta)
		baseline := timeMultinomial(expected)
		verdict := fmt.Sprintf("%.0f times slower", reference.perEffectiveDraw()/ours.perEffectiveDraw())
		if !reference.verdict.Converged() {
			verdict = fmt.Sprintf("not converged in %.0f s: %s of cells fail", reference.seconds, percent(float64(reference.verdict.Failing)/float64(reference.verdict.Judged)))
		}
		out.row(name, fmt.Sprint(len(expected)), fixed(floats.Sum(expected), 0),
			fixed(1e3*ours.perEffectiveDraw(), 2), fixed(1e3*baseline, 3), fixed(ours.perEffectiveDraw()/baseline, 1), verdict)
	}
	return nil
}

// timedCity returns a city, and its exponential deterrence as fitted to its survey.
func (b *bench) timedCity(ctx context.Context, name string) (c *city, beta float64, err error) {
	if name == "783 zones, simulated" {
		c, err = simulateCity(ctx, 783, 23_000, citySpread)
		return c, simulatedBeta, err
	}
	if c, err = b.city(ctx, name); err == nil {
		beta, _, err = c.fitGravity(ctx, false)
	}
	return c, beta, err
}

func (c *city) furness(ctx context.Context, beta float64) []float64 {
	balancer := table.NewBalancer(c.space)
	balancer.Balance(ctx, floats.ScaleTo(make([]float64, len(c.costs)), -beta, c.costs), 1e-9)
	return balancer.Expected
}

func timeBothSamplers(ctx context.Context, problem *pb.ContingencyProblem) (ours, reference timing, err error) {
	request := &pb.SampleContingencyRequest{Problem: problem}
	model, _, err := contingency.Prepare(ctx, request)
	if err == nil {
		ours, err = timeModel(ctx, model, 1)
	}
	if err != nil {
		return ours, reference, err
	}
	request.Sampling = &pb.Sampling{Sampler: pb.Sampler_SAMPLER_REFERENCE}
	if model, _, err = contingency.Prepare(ctx, request); err != nil {
		return ours, reference, err
	}
	budget := max(referenceEffort*ours.seconds, leastReferenceTime.Seconds())
	sweep := timeOf(model.NewChain(random.New(1, 0)).Step)
	reference, err = timeModel(ctx, model, int(math.Ceil(budget/sweep/stream.DefaultChains/stream.DefaultDraws)))
	return ours, reference, err
}

// timing is the time that a run's kept draws took, and the verdict on its variable trips.
type timing struct {
	seconds float64
	verdict diagnostics.Verdict
}

func (t timing) perEffectiveDraw() float64 { return t.seconds / t.verdict.MinESS }

// timeModel runs the default schedule, chain after chain. The clock covers each draw and all
// that derives from it. It stops for warm-up, and for recording the draws.
func timeModel(ctx context.Context, model mcmc.Model, thin int) (t timing, err error) {
	schedule := mcmc.Schedule{Warmup: stream.DefaultWarmup, Draws: stream.DefaultDraws, Thin: thin}
	variables := model.Variables()[:1]
	var tallies [][]byte
	for chain := range uint64(stream.DefaultChains) {
		recorder := diagnostics.NewRecorder(variables, schedule.Draws, math.MaxInt64)
		var began time.Time
		err := mcmc.Run(ctx, model, random.New(1, chain), schedule, func(index int, draw mcmc.Draw) (err error) {
			if index >= 0 {
				t.seconds += time.Since(began).Seconds()
				err = recorder.Add(draw[:1])
			}
			began = time.Now()
			return err
		})
		if err != nil {
			return t, err
		}
		_, pieces := recorder.Tally()
		tallies = append(tallies, bytes.Join(slices.Collect(pieces), nil))
	}
	err = diagnostics.Pool(ctx, variables, schedule.Draws, tallies, func(block diagnostics.Block) error {
		t.verdict.Add(variables[0], block)
		return nil
	})
	return t, err
}

// timeOf returns the mean seconds of a call, over at least a second.
func timeOf(call func()) float64 {
	call()
	began, calls := time.Now(), 0
	for ; time.Since(began) < time.Second; calls++ {
		call()
	}
	return time.Since(began).Seconds() / float64(calls)
}

// timeMultinomial times one table with the expected total and no other constraint: the faster of
// an alias draw for each trip and a binomial draw for each cell. Setting up is not counted.
func timeMultinomial(expected []float64) float64 {
	trips, counts, s := int64(math.Round(floats.Sum(expected))), make([]int64, len(expected)), random.New(1, 0)
	alias := random.NewAlias(1, len(expected))
	alias.Set(0, expected)
	byTrip := timeOf(func() {
		clear(counts)
		for range trips {
			counts[alias.Pick(0, s.Uint64())]++
		}
	})
	chances, rest := make([]float64, len(expected)), 0.0
	for cell, mean := range slices.Backward(expected) {
		if rest += mean; mean > 0 {
			chances[cell] = mean / rest
		}
	}
	byCell := timeOf(func() {
		left := trips
		for cell, chance := range chances {
			counts[cell] = s.Binomial(left, chance)
			left -= counts[cell]
		}
	})
	return min(byTrip, byCell)
}
