// Command bench measures the privacy family beside its baselines.
package main

import (
	"context"

	"github.com/odbayes/odbayes/internal/testenv/benchmark"
)

func main() {
	benchmark.Main(benchmark.Suite{
		Evaluate:    []benchmark.Section{evaluateTaps, evaluateDenoising, evaluateSparseReleases},
		Experiments: []benchmark.Section{repeatTapExperiments},
		Speed:       []benchmark.Section{timePrivacy, weighLargeRuns},
	})
}

func weighLargeRuns(ctx context.Context, b *benchmark.Options) error {
	return benchmark.WeighRuns(ctx, b, benchmark.LargeRun{
		Name:  "taps, a million at 100 stations",
		Files: millionTaps,
		Args:  "privacy taps --taps taps.csv",
	}, benchmark.LargeRun{
		Name:  "denoise, bmrcl-daily",
		Files: b.Copies("releases/bmrcl-daily", "noisy-scale-10.csv"),
		Args:  "privacy denoise --release noisy-scale-10.csv --epsilon 1 --sensitivity 10",
	})
}
