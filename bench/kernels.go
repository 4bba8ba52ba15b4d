package main

import (
	"context"
	"math"
	"runtime"

	"github.com/odbayes/odbayes/internal/testenv/benchmark"
	"github.com/odbayes/odbayes/libs/numerics/kernels"
	"github.com/odbayes/odbayes/libs/numerics/random"
)

func timeKernels(_ context.Context, b *benchmark.Options) error {
	if !b.Pattern.MatchString("vector kernels") {
		return nil
	}
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	const n = 1024
	s, x, y := random.New(1, 0), make([]float64, n), make([]float64, n)
	for i := range x {
		x[i] = 20 * s.Float64()
	}
	out := benchmark.Table{
		Title:   "Kernels in " + kernels.Instructions(),
		Columns: []string{"Function", "Vector (ns)", "Package math (ns)", "Ratio"},
	}
	compare := func(name string, vector func(dst, x []float64), scalar func()) {
		ours, theirs := benchmark.TimeOf(func() { vector(y, x) }), benchmark.TimeOf(scalar)
		out.Row(name, benchmark.Fixed(1e9*ours/n, 2), benchmark.Fixed(1e9*theirs/n, 2), benchmark.Fixed(theirs/ours, 1))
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

	return nil
}
