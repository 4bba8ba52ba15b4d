// Command bench measures the transit family beside its baselines.
package main

import (
	"context"

	"github.com/odbayes/odbayes/internal/testenv/benchmark"
)

func main() {
	benchmark.Main(benchmark.Suite{
		Evaluate: []benchmark.Section{evaluateTransit},
		Speed:    []benchmark.Section{timeTransit, timeFits, weighLargeRuns},
	})
}

func weighLargeRuns(ctx context.Context, b *benchmark.Options) error {
	return benchmark.WeighRuns(ctx, b, benchmark.LargeRun{
		Name:  "transit, bmrcl-purple with its survey",
		Files: b.Copies("routes/bmrcl-purple", "counts.csv", "survey.csv"),
		Args:  "transit --counts counts.csv --survey survey.csv",
	}, benchmark.LargeRun{
		Name:  "transit, 100 stops by 5,000 trips",
		Files: longRoute,
		Args:  "transit --counts counts.csv --draws 250",
	})
}
