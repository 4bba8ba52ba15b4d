// Command bench measures the contingency family beside its baselines.
package main

import (
	"context"
	"fmt"

	"github.com/odbayes/odbayes/internal/testenv/benchmark"
)

func main() {
	benchmark.Main(benchmark.Suite{
		Evaluate: []benchmark.Section{evaluateContingency},
		Speed:    []benchmark.Section{timeTables, weighLargeRuns},
	})
}

func weighLargeRuns(ctx context.Context, b *benchmark.Options) error {
	known := fmt.Sprint("contingency --margins zones.csv --zones zones.csv --beta ", benchmark.SimulatedBeta)
	region := benchmark.CityFiles(1000, 1_000_000, benchmark.RegionSpread)
	return benchmark.WeighRuns(ctx, b, benchmark.LargeRun{
		Name:  "contingency, herault with its survey",
		Files: b.Copies("zones/herault", "margins.csv", "zones.csv", "survey.csv"),
		Args:  "contingency --margins margins.csv --zones zones.csv --survey survey.csv --no-diagonal",
	}, benchmark.LargeRun{
		Name:  "contingency, city, 4 × 1000 draws",
		Files: benchmark.CityFiles(1000, 1_000_000, benchmark.CitySpread),
		Args:  known,
	}, benchmark.LargeRun{
		Name:  "contingency, region, 4 × 1000 draws",
		Files: region,
		Args:  known,
	}, benchmark.LargeRun{
		Name:  "contingency, region, 4 × 10000 draws",
		Files: region,
		Args:  known + " --draws 10000",
	})
}
