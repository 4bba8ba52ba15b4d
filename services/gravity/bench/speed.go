package main

import (
	"bytes"
	"context"
	"fmt"
	"math"
	"runtime"
	"time"

	"google.golang.org/grpc"

	"github.com/odbayes/odbayes/libs/numerics/kernels"
	"github.com/odbayes/odbayes/libs/numerics/random"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
	"github.com/odbayes/odbayes/services/gravity"
)

// race is a run's seconds, its bulk ESS of g and of the slowest parameter, and its estimate of g.
type race struct{ seconds, slope, slowest, mean, sd float64 }

func timeAgainstStan(ctx context.Context, b *bench) error {
	if !b.pattern.MatchString("gravity against Stan") {
		return nil
	}
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	problem, err := b.flows("kansas")
	if err != nil {
		return err
	}
	problem.Dispersion = new(2.0)
	stan, err := b.runStan(ctx, "kansas", problem.GetDispersion())
	if err != nil {
		return err
	}
	out := report{title: "Gravity on kansas with dispersion 2, one core", columns: []string{"Run", "g", "Seconds", "ESS/s of g", "Ratio", "ESS/s of the slowest", "Ratio"}}
	row := func(name string, r race) {
		speedUp := stan.seconds / r.seconds
		out.row(name, fmt.Sprintf("%.5f ± %.5f", r.mean, r.sd), fixed(r.seconds, 2), fixed(r.slope/r.seconds, 1), fixed(speedUp*r.slope/stan.slope, 0),
			fixed(r.slowest/r.seconds, 1), fixed(speedUp*r.slowest/stan.slowest, 0))
	}
	row("Stan", stan)
	return withGateway(func(conn grpc.ClientConnInterface) error {
		for k, name := range []string{"odbayes, the same outputs", "odbayes, with every pair's flows too"} {
			began := time.Now()
			_, summary, err := finish(pb.NewGravityServiceClient(conn).Sample(ctx, &pb.SampleGravityRequest{Problem: problem, Sampling: defaults(), ParametersOnly: k == 0}))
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

func (b *bench) runStan(ctx context.Context, name string, dispersion float64) (race, error) {
	c, err := b.city(ctx, name)
	if err != nil {
		return race{}, err
	}
	table, cols := bytes.NewBufferString("origin,destination,trips,cost\n"), len(c.grid.Destinations)
	for cell, allowed := range c.grid.Allowed(c.noDiagonal) {
		if allowed {
			fmt.Fprintf(table, "%d,%d,%.0f,%v\n", cell/cols+1, cell%cols+1, c.truth[cell], c.costs[cell])
		}
	}
	x, err := askPeer(ctx, map[string][]byte{"cells.csv": table.Bytes()}, 5, "Rscript", "gravity.R", "gravity.stan", "cells.csv", fmt.Sprint(dispersion))
	if err != nil {
		return race{}, err
	}
	return race{x[0], x[1], x[2], x[3], x[4]}, nil
}

func timeKernels(ctx context.Context, b *bench) error {
	if !b.pattern.MatchString("gravity kernels") {
		return nil
	}
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	const n = 1024
	s, x, y := random.New(1, 0), make([]float64, n), make([]float64, n)
	for i := range x {
		x[i] = 20 * s.Float64()
	}
	out := report{title: "Kernels in " + kernels.Instructions(), columns: []string{"Function", "Vector (ns)", "Package math (ns)", "Ratio"}}
	compare := func(name string, vector func(dst, x []float64), scalar func()) {
		ours, theirs := timeOf(func() { vector(y, x) }), timeOf(scalar)
		out.row(name, fixed(1e9*ours/n, 2), fixed(1e9*theirs/n, 2), fixed(theirs/ours, 1))
	}
	compare("exp", kernels.Exp, func() {
		for i := range x {
			y[i] = math.Exp(x[i])
		}
	})
	compare("log", kernels.Log, func() {
		for i := range x {
			y[i] = math.Log(x[i])
		}
	})

	out = report{title: "The gravity gradient, with its change of variables and a learned dispersion", columns: []string{"Zones", "Cells", "Gradient (µs)", "Per cell (ns)"}}
	for _, zones := range []int{98, 196, 392, 783} {
		c, err := simulateCity(ctx, zones, 22_759*zones/783, citySpread)
		if err != nil {
			return err
		}
		problem := &pb.GravityProblem{Flows: c.flowMatrix, Zones: c.locations}
		posterior, _, err := gravity.Prepare(ctx, &pb.SampleGravityRequest{Problem: problem, ParametersOnly: true})
		if err != nil {
			return err
		}
		target, size := posterior.Smooth()
		z, gradient := make([]float64, size), make([]float64, size)
		seconds := timeOf(func() { target.Gradient(z, gradient) })
		out.row(fmt.Sprint(zones), fmt.Sprint(zones*zones), fixed(1e6*seconds, 0), fixed(1e9*seconds/float64(zones*zones), 2))
	}
	return nil
}
