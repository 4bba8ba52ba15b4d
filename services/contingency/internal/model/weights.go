package model

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/odbayes/odbayes/libs/numerics/kernels"
	"github.com/odbayes/odbayes/libs/numerics/table"
)

// weights are those of a table's cells, with the means to scale them to its totals.
type weights struct {
	ctx      context.Context
	table    *Table
	balancer *table.Balancer
	logs     []float64
	// offset is nil, or is added to the logs of any deterrence.
	offset []float64
	// withinATrip is the relative error at which no total is off by a whole trip.
	withinATrip float64
}

func (t *Table) newWeights(ctx context.Context) *weights {
	largest := max(slices.Max(t.space.Origins), slices.Max(t.space.Destinations), 1)
	return &weights{
		ctx:         ctx,
		table:       t,
		balancer:    table.NewBalancer(t.space),
		logs:        make([]float64, len(t.Allowed)),
		withinATrip: min(max(0.5/float64(largest), exactBalance), roughBalance),
	}
}

// balance returns the expected table of the free cells, which is valid until the next call.
func (w *weights) balance(tolerance float64) []float64 {
	w.balancer.Balance(w.ctx, w.logs, tolerance)
	return w.balancer.Expected
}

func (w *weights) deter(d *deterrence, c coefficients) {
	floats.ScaleTo(w.logs, -c.beta, w.table.Costs)
	kernels.AddScaled(w.logs, -c.alpha, d.logCosts)
	for _, cell := range d.diagonal {
		w.logs[cell] += c.intrazonal
	}
	if w.offset != nil {
		floats.Add(w.logs, w.offset)
	}
}

// meanOf is that of a value over all the trips of the expected table.
func (w *weights) meanOf(values []float64) float64 {
	return (floats.Dot(w.balance(roughBalance), values) + costOf(w.table.space.Fixed, values)) / w.table.trips
}

// A deterrence may be scaled by a factor in this range. Below 0, trips rise with cost.
const leastStrength, mostStrength = -4, 16

// matchCost scales a deterrence until the mean of some costs is the one wanted, or as near as can be.
// It leaves the weights there.
func (w *weights) matchCost(d *deterrence, c coefficients, costs []float64, wanted float64) coefficients {
	excess := func(strength float64) float64 {
		w.deter(d, c.times(strength))
		return w.meanOf(costs)/wanted - 1
	}
	return c.times(fallingRoot(excess, 1, leastStrength, mostStrength, 2*roughBalance))
}

// fallingRoot finds where a falling function is within the tolerance of 0, by secants that are kept within a
// bracket. If there is no such place, it ends near the nearer bound. Its last call is at the result.
func fallingRoot(f func(float64) float64, start, low, high, tolerance float64) float64 {
	const firstStep, mostCalls = 0.25, 40
	x, y := start, f(start)
	step := math.Copysign(firstStep, y)
	for calls := 1; math.Abs(y) > tolerance && calls < mostCalls; calls++ {
		if y > 0 {
			low = x
		} else {
			high = x
		}
		if high-low < 1e-3 {
			break
		}
		next := x + step
		if !(next > low && next < high) {
			next = (low + high) / 2
		}
		there := f(next)
		// A secant may go at most four times as far as the last step.
		moved := next - x
		step = math.Copysign(min(math.Abs(moved*there/(y-there)), 4*math.Abs(moved)), there)
		x, y = next, there
	}
	return x
}
