// Command bench measures what the families share: the kernels, the summaries, the gateway and the file reader.
// Each family's own measures are in services/NAME/bench.
package main

import (
	"github.com/odbayes/odbayes/internal/testenv/benchmark"
)

func main() {
	benchmark.Main(benchmark.Suite{Speed: []benchmark.Section{timeKernels, timeSummaries, timeGateway, timeReading}})
}
