// Command bench measures the gravity family beside its baselines.
package main

import (
	"context"

	"github.com/odbayes/odbayes/internal/testenv/benchmark"
)

func main() {
	benchmark.Main(benchmark.Suite{
		Evaluate: []benchmark.Section{evaluateGravity},
		Speed:    []benchmark.Section{timeGradient, timeAgainstStan, weighLargeRuns},
	})
}

func weighLargeRuns(ctx context.Context, b *benchmark.Options) error {
	return benchmark.WeighRuns(ctx, b, benchmark.LargeRun{
		Name:  "gravity, 783 zones",
		Files: benchmark.CityFiles(783, 22_759, benchmark.CitySpread),
		Args:  "gravity --flows flows.csv --zones zones.csv",
	})
}
