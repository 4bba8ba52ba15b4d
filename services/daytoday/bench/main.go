// Command bench measures the daytoday family beside its baselines.
package main

import (
	"context"

	"github.com/odbayes/odbayes/internal/testenv/benchmark"
)

func main() {
	benchmark.Main(benchmark.Suite{
		Evaluate:    []benchmark.Section{evaluateDays, spoilCounters},
		Experiments: []benchmark.Section{repeatDayExperiments},
		Speed:       []benchmark.Section{timeDays, timeProduct, weighLargeRuns},
	})
}

func weighLargeRuns(ctx context.Context, b *benchmark.Options) error {
	return benchmark.WeighRuns(ctx, b, benchmark.LargeRun{
		Name:  "daytoday, bengaluru-days",
		Files: b.Copies("links/bengaluru-days", "routes.csv", "counts.csv"),
		Args:  "daytoday --routes routes.csv --counts counts.csv",
	}, gridRun(30), gridRun(300))
}
