package table_test

import (
	"context"
	"fmt"

	"github.com/odbayes/odbayes/libs/numerics/random"
	"github.com/odbayes/odbayes/libs/numerics/table"
)

// If the rates are a row factor times a column factor, a cell of a two by two table is hypergeometric.
// Here its mean is 30 × 20 / 50.
func Example() {
	space, err := table.NewSpace(context.Background(), []int64{30, 20}, []int64{20, 30}, []bool{true, true, true, true})
	if err != nil {
		fmt.Println(err)
		return
	}
	stream, law := random.New(1, 0), &table.Law{Rate: []float64{12, 18, 8, 12}}
	sampler := table.NewSampler(space, law, table.Start(space, law, stream), stream)
	const draws = 10_000
	var sum int64
	for range draws {
		sampler.Step()
		sum += sampler.Counts()[0]
	}
	last := sampler.Counts()
	fmt.Printf("mean %.0f, first row %d\n", float64(sum)/draws, last[0]+last[1])
	// Output: mean 12, first row 30
}
