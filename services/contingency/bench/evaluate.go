package main

import (
	"context"
	"fmt"

	"gonum.org/v1/gonum/floats"
	"google.golang.org/grpc"

	"github.com/odbayes/odbayes/internal/testenv/benchmark"
	"github.com/odbayes/odbayes/libs/client"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
	"github.com/odbayes/odbayes/services/contingency"
)

func evaluateContingency(ctx context.Context, b *benchmark.Options) error {
	return benchmark.WithGateway(contingency.Family, func(conn grpc.ClientConnInterface) error {
		service := pb.NewContingencyServiceClient(conn)
		if err := evaluateUnsurveyed(ctx, b, service); err != nil {
			return err
		}
		if err := evaluateSurveys(ctx, b, service); err != nil {
			return err
		}
		if err := evaluateKnownCells(ctx, b, service); err != nil {
			return err
		}
		return evaluateCollapse(ctx, b, service)
	})
}

func evaluateUnsurveyed(ctx context.Context, b *benchmark.Options, service pb.ContingencyServiceClient) error {
	out := benchmark.Table{Title: "Contingency tables, with no survey", Columns: []string{
		"Data", "CPC", "Coverage", "Interval score", "Seconds",
	}}
	for _, hint := range []string{"costs alone", "mean cost"} {
		for _, name := range []string{
			"australia", "austria", "cambridge", "herault", "kansas", "leeds-msoa", "ny-counties",
		} {
			if !b.Pattern.MatchString(name + ", " + hint) {
				continue
			}
			c, err := b.ReadCity(ctx, name)
			if err != nil {
				return err
			}
			problem := c.Problem()
			if hint == "mean cost" {
				problem.MeanCost = new(floats.Dot(c.Truth, c.Costs) / floats.Sum(c.Truth))
			}
			sampling := benchmark.Defaults()
			if c.Grid.Cells() > 1000 { // the draws are independent, so fewer will do
				sampling.Draws = 200
			}
			r, err := judge(ctx, c, service, problem, sampling)
			if err != nil {
				return err
			}
			out.Row(name+", "+hint, benchmark.Fixed(r.CPC(), 3), benchmark.Percent(r.Coverage()),
				benchmark.Fixed(r.IntervalScore(), 2),
				benchmark.Fixed(r.Summary.SamplingSeconds, 0))
		}
	}
	return nil
}

// oneChain is enough to score a table by.
func oneChain() *pb.Sampling {
	sampling := benchmark.Defaults()
	sampling.Chains, sampling.Warmup, sampling.Draws = 1, new(uint32(40)), 400
	return sampling
}

func evaluateSurveys(ctx context.Context, b *benchmark.Options, service pb.ContingencyServiceClient) error {
	out := benchmark.Table{Title: "Contingency tables, with a 5% survey", Columns: []string{
		"Data", "CPC: gravity fit", "Furness on survey", "odbayes", "Coverage: no overdispersion", "odbayes", "Dispersion",
		"Seconds",
	}}
	for _, name := range []string{"cambridge", "leeds-msoa", "kansas", "herault", "ny-counties"} {
		if !b.Pattern.MatchString(name + ", surveyed") {
			continue
		}
		c, err := b.ReadCity(ctx, name)
		if err != nil {
			return err
		}
		_, gravity, err := c.FitGravity(ctx, true)
		if err != nil {
			return err
		}
		narrow, err := judge(ctx, c, service,
			&pb.ContingencyProblem{Margins: c.Margins, Proportions: c.Grid.Matrix(gravity)}, oneChain())
		if err != nil {
			return err
		}
		problem := c.Problem()
		problem.Survey = c.SurveyMatrix
		ours, err := judge(ctx, c, service, problem, oneChain())
		if err != nil {
			return err
		}
		out.Row(name, benchmark.Fixed(c.CPC(gravity), 3), benchmark.Fixed(c.CPC(c.GrowSurvey(ctx)), 3),
			benchmark.Fixed(ours.CPC(), 3),
			benchmark.Percent(narrow.Coverage()), benchmark.Percent(ours.Coverage()),
			benchmark.Fixed(ours.Summary.Of("dispersion")[0].Mean, 2), benchmark.Fixed(ours.Summary.SamplingSeconds, 0))
	}
	return nil
}

func evaluateKnownCells(ctx context.Context, b *benchmark.Options, service pb.ContingencyServiceClient) error {
	out := benchmark.Table{
		Title:   "Contingency tables, with known cells",
		Columns: []string{"Data", "SRMSE", "CPC", "Coverage of the other cells", "Converged (R-hat, ESS)"},
	}
	for _, share := range []int{10, 20} {
		name := fmt.Sprintf("cambridge, %d%% known", share)
		if !b.Pattern.MatchString(name) {
			continue
		}
		c, err := b.ReadCity(ctx, "cambridge")
		if err != nil {
			return err
		}
		problem := c.Problem()
		if problem.Known, _, err = c.Trips(fmt.Sprintf("known_cells_%d.csv", share)); err != nil {
			return err
		}
		ours, err := judge(ctx, c, service, problem, benchmark.Defaults())
		if err != nil {
			return err
		}
		out.Row(name, benchmark.Fixed(ours.SRMSE(), 3), benchmark.Fixed(ours.CPC(), 3), benchmark.Percent(ours.Coverage()),
			benchmark.Convergence(ours.Summary.Convergence))
	}
	return nil
}

// evaluateCollapse measures the collapsed sampler's approximation, against the exact sampler.
func evaluateCollapse(ctx context.Context, b *benchmark.Options, service pb.ContingencyServiceClient) error {
	out := benchmark.Table{Title: "The collapsed sampler beside the exact one, with a 5% survey", Columns: []string{
		"Data", "Sampler", "beta", "dispersion", "mean_cost", "Mean sd of a cell", "CPC", "Coverage",
		"Converged (R-hat, ESS)", "Seconds",
	}}
	for _, name := range []string{"kansas", "cambridge"} {
		if !b.Pattern.MatchString("collapse, " + name) {
			continue
		}
		c, err := b.ReadCity(ctx, name)
		if err != nil {
			return err
		}
		problem, sampling := c.Problem(), benchmark.Defaults()
		sampling.Chains = 1
		problem.Survey = c.SurveyMatrix
		for _, sampling.Sampler = range []pb.Sampler{pb.Sampler_SAMPLER_UNSPECIFIED, pb.Sampler_SAMPLER_EXACT} {
			r, err := judge(ctx, c, service, problem, sampling)
			if err != nil {
				return err
			}
			sampler := map[bool]string{false: "collapsed", true: "exact"}[sampling.GetSampler() == pb.Sampler_SAMPLER_EXACT]
			out.Row(name, sampler, r.Scalar("beta"), r.Scalar("dispersion"), r.Scalar("mean_cost"),
				benchmark.Fixed(r.Spread/r.Judged, 2),
				benchmark.Fixed(r.CPC(), 3), benchmark.Percent(r.Coverage()), benchmark.Convergence(r.Summary.Convergence),
				benchmark.Fixed(r.Summary.SamplingSeconds, 0))
		}
	}
	return nil
}

// judge samples a problem, and scores it against the city's truth.
func judge(
	ctx context.Context, c *benchmark.City, service pb.ContingencyServiceClient, problem *pb.ContingencyProblem, sampling *pb.Sampling,
) (*benchmark.Result, error) {
	truth := map[client.Element]float64{}
	for cell, n := range c.Truth {
		origin, destination := c.Grid.Ends(cell)
		truth[client.Element{Origin: origin, Destination: destination}] = n
	}
	run, summary, err := benchmark.Finish(service.Sample(ctx,
		&pb.SampleContingencyRequest{Problem: problem, Sampling: sampling}))
	if err != nil {
		return nil, err
	}
	return benchmark.ScoreVariable(run, summary, "trips", truth), nil
}
