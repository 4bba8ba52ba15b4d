package main

import (
	"context"
	"fmt"

	"google.golang.org/grpc"

	"github.com/odbayes/odbayes/libs/client"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

func evaluateContingency(ctx context.Context, b *bench) error {
	return withGateway(func(conn grpc.ClientConnInterface) error {
		service := pb.NewContingencyServiceClient(conn)
		if err := evaluateSurveys(ctx, b, service); err != nil {
			return err
		}
		if err := evaluateKnownCells(ctx, b, service); err != nil {
			return err
		}
		return evaluateCollapse(ctx, b, service)
	})
}

func evaluateSurveys(ctx context.Context, b *bench, service pb.ContingencyServiceClient) error {
	out := report{title: "Contingency tables, with a 5% survey", columns: []string{
		"Data", "CPC: gravity fit", "Furness on survey", "odbayes", "Coverage: no overdispersion", "odbayes", "Dispersion", "Converged (R-hat, ESS)", "Seconds",
	}}
	for _, name := range []string{"cambridge", "leeds-msoa", "kansas", "herault", "ny-counties"} {
		if !b.pattern.MatchString(name) {
			continue
		}
		c, err := b.city(ctx, name)
		if err != nil {
			return err
		}
		_, gravity, err := c.fitGravity(ctx, true)
		if err != nil {
			return err
		}
		narrow, err := c.judge(ctx, service, &pb.ContingencyProblem{Margins: c.margins, Proportions: c.grid.Matrix(gravity)}, defaults())
		if err != nil {
			return err
		}
		problem := c.problem()
		problem.Survey = c.surveyMatrix
		ours, err := c.judge(ctx, service, problem, defaults())
		if err != nil {
			return err
		}
		out.row(name, fixed(c.cpc(gravity), 3), fixed(c.cpc(c.growSurvey(ctx)), 3), fixed(ours.cpc(), 3),
			percent(narrow.coverage()), percent(ours.coverage()), fixed(ours.summary.Of("dispersion")[0].Mean, 2),
			convergence(ours.summary.Convergence), fixed(ours.summary.SamplingSeconds, 0))
	}
	return nil
}

func evaluateKnownCells(ctx context.Context, b *bench, service pb.ContingencyServiceClient) error {
	out := report{title: "Contingency tables, with known cells", columns: []string{"Data", "SRMSE", "CPC", "Coverage of the other cells", "Converged (R-hat, ESS)"}}
	for _, share := range []int{10, 20} {
		name := fmt.Sprintf("cambridge, %d%% known", share)
		if !b.pattern.MatchString(name) {
			continue
		}
		c, err := b.city(ctx, "cambridge")
		if err != nil {
			return err
		}
		problem := c.problem()
		if problem.Known, _, err = c.trips(fmt.Sprintf("known_cells_%d.csv", share)); err != nil {
			return err
		}
		ours, err := c.judge(ctx, service, problem, defaults())
		if err != nil {
			return err
		}
		out.row(name, fixed(ours.srmse(), 3), fixed(ours.cpc(), 3), percent(ours.coverage()), convergence(ours.summary.Convergence))
	}
	return nil
}

// evaluateCollapse measures the collapsed sampler's approximation, against the exact sampler.
func evaluateCollapse(ctx context.Context, b *bench, service pb.ContingencyServiceClient) error {
	out := report{title: "The collapsed sampler beside the exact one, with a 5% survey", columns: []string{
		"Data", "Sampler", "beta", "dispersion", "mean_cost", "Mean sd of a cell", "CPC", "Coverage", "Converged (R-hat, ESS)", "Seconds",
	}}
	for _, name := range []string{"kansas", "ny-counties"} {
		if !b.pattern.MatchString("collapse, " + name) {
			continue
		}
		c, err := b.city(ctx, name)
		if err != nil {
			return err
		}
		problem, sampling := c.problem(), defaults()
		problem.Survey = c.surveyMatrix
		for _, sampling.Sampler = range []pb.Sampler{pb.Sampler_SAMPLER_UNSPECIFIED, pb.Sampler_SAMPLER_EXACT} {
			r, err := c.judge(ctx, service, problem, sampling)
			if err != nil {
				return err
			}
			sampler := map[bool]string{false: "collapsed", true: "exact"}[sampling.GetSampler() == pb.Sampler_SAMPLER_EXACT]
			out.row(name, sampler, r.scalar("beta"), r.scalar("dispersion"), r.scalar("mean_cost"), fixed(r.spread/r.judged, 2),
				fixed(r.cpc(), 3), percent(r.coverage()), convergence(r.summary.Convergence), fixed(r.summary.SamplingSeconds, 0))
		}
	}
	return nil
}

// judge samples a problem, and scores it against the city's truth.
func (c *city) judge(ctx context.Context, service pb.ContingencyServiceClient, problem *pb.ContingencyProblem, sampling *pb.Sampling) (*result, error) {
	truth := map[client.Element]float64{}
	for cell, n := range c.truth {
		origin, destination := c.grid.Ends(cell)
		truth[client.Element{Origin: origin, Destination: destination}] = n
	}
	run, summary, err := finish(service.Sample(ctx, &pb.SampleContingencyRequest{Problem: problem, Sampling: sampling}))
	if err != nil {
		return nil, err
	}
	return scoreVariable(run, summary, "trips", truth), nil
}
