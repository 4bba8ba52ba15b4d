package crossing

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/odbayes/odbayes/internal/testenv/stattest"
	"github.com/odbayes/odbayes/libs/numerics/dense"
	"github.com/odbayes/odbayes/libs/numerics/random"
)

// A table's margins are links, and the projection onto them is proportional fitting.
func TestProjectionOntoMarginsMatchesProportionalFitting(t *testing.T) {
	for _, n := range []int{3, 40} {
		stream := random.New(1, 0)
		var routes [][]int
		var seed, truth []float64
		for cell := range n * n {
			routes = append(routes, []int{cell / n, n + cell%n})
			seed, truth = append(seed, math.Exp(2*stream.Normal())), append(truth, 50*math.Exp(2*stream.Normal()))
		}
		a := New(2*n, routes)
		target := a.NewTarget()
		a.Load(target.Counts, truth)
		floats.ScaleTo(target.Tolerance, 1e-9, target.Counts)

		want := slices.Clone(seed)
		for sweep := range 2000 {
			side, sums := sweep%2, make([]float64, 2*n)
			for cell, links := range routes {
				sums[links[side]] += want[cell]
			}
			for cell, links := range routes {
				want[cell] *= target.Counts[links[side]] / sums[links[side]]
			}
		}
		// The curvature is that of other flows.
		root := dense.New(2*n, 2*n)
		a.Curve(&root, truth, target)
		if !a.NewProjector().Project(seed, target, &root) {
			t.Fatal("the target was not met")
		}
		for cell, flow := range seed {
			stattest.Near(t, "a flow", flow/want[cell], 1, 1e-5)
		}
	}
}

func TestSlackWeighsCountsThatDisagreeAndAMissingOneIsIgnored(t *testing.T) {
	a, flows := New(3, [][]int{{0, 1, 2}}), []float64{1}
	target := Target{Counts: []float64{100, 130, math.NaN()}, Slack: []float64{1e-6, 2e-6, 0}, Tolerance: []float64{1e-6, 1e-6, 0}}
	a.NewProjector().Project(flows, target, nil)
	stattest.Near(t, "the flow", flows[0], 110, 1e-3)
}
