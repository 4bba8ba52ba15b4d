package main

import (
	"bytes"
	"context"
	"embed"
	"fmt"
	"runtime"
	"time"

	"google.golang.org/grpc"

	"github.com/odbayes/odbayes/internal/testenv/benchmark"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
	"github.com/odbayes/odbayes/services/gravity"
	"github.com/odbayes/odbayes/services/gravity/internal/service"
)

// race is a run's seconds, its bulk ESS of g and of the slowest parameter, and its estimate of g.
type race struct{ seconds, slope, slowest, mean, sd float64 }

func timeAgainstStan(ctx context.Context, b *benchmark.Options) error {
	if !b.Pattern.MatchString("gravity against Stan") {
		return nil
	}
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	problem, err := flows(b, "kansas")
	if err != nil {
		return err
	}
	problem.Dispersion = new(2.0)
	stan, err := runStan(ctx, b, "kansas", problem.GetDispersion())
	if err != nil {
		return err
	}
	out := benchmark.Table{
		Title:   "Gravity on kansas with dispersion 2, one core",
		Columns: []string{"Run", "g", "Seconds", "ESS/s of g", "Ratio", "ESS/s of the slowest", "Ratio"},
	}
	row := func(name string, r race) {
		speedUp := stan.seconds / r.seconds
		out.Row(name, fmt.Sprintf("%.5f ± %.5f", r.mean, r.sd), benchmark.Fixed(r.seconds, 2),
			benchmark.Fixed(r.slope/r.seconds, 1), benchmark.Fixed(speedUp*r.slope/stan.slope, 0),
			benchmark.Fixed(r.slowest/r.seconds, 1), benchmark.Fixed(speedUp*r.slowest/stan.slowest, 0))
	}
	row("Stan", stan)
	return benchmark.WithGateway(gravity.Family, func(conn grpc.ClientConnInterface) error {
		for k, name := range []string{"odbayes, the same outputs", "odbayes, with every pair's flows too"} {
			began := time.Now()
			_, summary, err := benchmark.Finish(pb.NewGravityServiceClient(conn).Sample(ctx,
				&pb.SampleGravityRequest{Problem: problem, Sampling: benchmark.Defaults(), ParametersOnly: k == 0}))
			if err != nil {
				return err
			}
			g := summary.Of("g")[0]
			r := race{time.Since(began).Seconds(), g.ESSBulk, g.ESSBulk, g.Mean, g.SD}
			for _, variable := range []string{"scale", "origin_effect", "destination_effect"} {
				for _, stats := range summary.Of(variable) {
					r.slowest = min(r.slowest, stats.ESSBulk)
				}
			}
			row(name, r)
		}
		return nil
	})
}

func runStan(ctx context.Context, b *benchmark.Options, name string, dispersion float64) (race, error) {
	c, err := b.ReadCity(ctx, name)
	if err != nil {
		return race{}, err
	}
	table := bytes.NewBufferString("origin,destination,trips,cost\n")
	cols := len(c.Grid.Destinations)
	for cell, allowed := range c.Grid.Allowed(c.NoDiagonal) {
		if allowed {
			fmt.Fprintf(table, "%d,%d,%.0f,%v\n", cell/cols+1, cell%cols+1, c.Truth[cell], c.Costs[cell])
		}
	}
	x, err := benchmark.AskPeer(ctx, scripts, map[string][]byte{"cells.csv": table.Bytes()}, 5, "Rscript", "gravity.R",
		"gravity.stan", "cells.csv", fmt.Sprint(dispersion))
	if err != nil {
		return race{}, err
	}
	return race{x[0], x[1], x[2], x[3], x[4]}, nil
}

func timeGradient(ctx context.Context, b *benchmark.Options) error {
	if !b.Pattern.MatchString("gravity kernels") {
		return nil
	}
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	out := benchmark.Table{
		Title:   "The gravity gradient, with its change of variables and a learned dispersion",
		Columns: []string{"Zones", "Cells", "Gradient (µs)", "Per cell (ns)"},
	}
	for _, zones := range []int{98, 196, 392, 783} {
		c, err := benchmark.SimulateCity(ctx, zones, 22_759*zones/783, benchmark.CitySpread)
		if err != nil {
			return err
		}
		problem := &pb.GravityProblem{Flows: c.FlowMatrix, Zones: c.Locations}
		posterior, _, err := service.Prepare(ctx, &pb.SampleGravityRequest{Problem: problem, ParametersOnly: true})
		if err != nil {
			return err
		}
		target, size := posterior.Smooth()
		z, gradient := make([]float64, size), make([]float64, size)
		seconds := benchmark.TimeOf(func() { target.Gradient(z, gradient) })
		out.Row(fmt.Sprint(zones), fmt.Sprint(zones*zones), benchmark.Fixed(1e6*seconds, 0),
			benchmark.Fixed(1e9*seconds/float64(zones*zones), 2))
	}
	return nil
}

//go:embed gravity.R gravity.stan
var scripts embed.FS
