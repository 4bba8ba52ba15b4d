package main

import (
	"context"
	"embed"
	"encoding/binary"
	"fmt"
	"math"
	"runtime"
	"slices"

	"github.com/odbayes/odbayes/internal/testenv/benchmark"
	"github.com/odbayes/odbayes/libs/numerics/diagnostics"
	"github.com/odbayes/odbayes/libs/numerics/random"
)

func timeSummaries(ctx context.Context, b *benchmark.Options) error {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	const chains, draws, variables = 4, 1000, 300
	out := benchmark.Table{
		Title:   "Summarising one variable of 4 × 1,000 draws, one core",
		Columns: []string{"Draws", "odbayes (µs)", "posterior::summarise_draws (µs)", "Ratio"},
	}
	kinds := []struct {
		name string
		of   func(z float64) float64
	}{
		{"summary of counts near 0.1", func(z float64) float64 { return max(math.Round(z-0.8), 0) }},
		{"summary of counts near 100", func(z float64) float64 { return math.Round(100 + 10*z) }},
		{"summary of real numbers", func(z float64) float64 { return z }},
	}
	for _, kind := range kinds {
		if !b.Pattern.MatchString(kind.name) {
			continue
		}
		values, s, z := make([]float64, variables*chains*draws), random.New(1, 0), 0.0
		for i := range values { // as correlated as warm-up aims for
			z = 0.4*z + math.Sqrt(1-0.4*0.4)*s.Normal()
			values[i] = kind.of(z)
		}
		summariser := diagnostics.NewSummariser(chains, draws)
		ours := benchmark.TimeOf(func() {
			for variable := range slices.Chunk(values, chains*draws) {
				summariser.Summarise(variable)
			}
		}) / variables
		theirs, err := timePosterior(ctx, values, draws, chains, variables)
		if err != nil {
			out.Row(kind.name, benchmark.Fixed(1e6*ours, 0), "not run: it needs R and its posterior package", err.Error())
			continue
		}
		out.Row(kind.name, benchmark.Fixed(1e6*ours, 0), benchmark.Fixed(1e6*theirs, 0), benchmark.Fixed(theirs/ours, 0))
	}
	return nil
}

func timePosterior(ctx context.Context, values []float64, draws, chains, variables int) (float64, error) {
	encoded, err := binary.Append(nil, binary.LittleEndian, values)
	if err != nil {
		return 0, err
	}
	seconds, err := benchmark.AskPeer(ctx, scripts, map[string][]byte{"draws": encoded}, 1, "Rscript", "summarise.R",
		"draws", fmt.Sprint(draws), fmt.Sprint(chains), fmt.Sprint(variables))
	if err != nil {
		return 0, err
	}
	return seconds[0], nil
}

//go:embed summarise.R
var scripts embed.FS
