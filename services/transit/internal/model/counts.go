// Package model is the mathematics of a transit route's trips, given who boards and alights at
// each stop (Li 2009), and of the errors in those counts.
package model

import (
	"context"
	"math"

	"github.com/odbayes/odbayes/libs/numerics/table"
)

// Counts holds a vehicle trip's movements in the order that they happen: at each stop the
// alightings, and then the boardings.
type Counts []int64

// Stops is the number of stops.
func (c Counts) Stops() int { return len(c) / 2 }

// Off is the alightings at a stop.
func (c Counts) Off(stop int) int64 { return c[2*stop] }

// On is the boardings at a stop.
func (c Counts) On(stop int) int64 { return c[2*stop+1] }

// Space returns the square tables that match the counts.
func (c Counts) Space(ctx context.Context) (*table.Space, error) {
	n := c.Stops()
	on, off, allowed := make([]int64, n), make([]int64, n), make([]bool, n*n)
	for j := range n {
		on[j], off[j] = c.On(j), c.Off(j)
		for i := range j {
			allowed[i*n+j] = true
		}
	}
	return table.NewSpace(ctx, on, off, allowed)
}

// sign is a movement's effect on the load.
func sign(movement int) int64 { return int64(2*(movement%2) - 1) }

// Round makes whole numbers of movements. It rounds each side's running total, so that errors
// do not build up in the load.
func Round(observed []float64) Counts {
	counts := make(Counts, len(observed))
	var totals [2]float64
	for m, x := range observed {
		before := math.Round(totals[m%2])
		totals[m%2] += x
		counts[m] = int64(math.Round(totals[m%2]) - before)
	}
	return counts
}

// Shortfall returns how far the load falls below zero, and where it ends.
func (c Counts) Shortfall() (deepest, final int64) {
	for m, n := range c {
		final += sign(m) * n
		deepest = max(deepest, -final)
	}
	return deepest, final
}

// Correct returns counts that a vehicle could have had: nobody alights at the first stop or boards
// at the last, the load is never negative, and it ends at zero.
//
// It changes as few riders as can be. Each rider of a shortfall is made up by one boarding more or
// one alighting fewer at some earlier point, and each of the final surplus by the opposite, after
// the load was last zero. Among such changes it takes those that are least for the size of the count.
func (c Counts) Correct() Counts {
	fixed := append(Counts(nil), c...)
	last := len(c) - 1
	fixed[0], fixed[last] = 0, 0
	load := int64(0)
	for m := range fixed {
		for load += sign(m) * fixed[m]; load < 0; {
			load += fixed.nudge(c, 1, m, 1, -load)
		}
	}
	for load > 0 {
		// A change lowers every later load, so it must come after the last one with no room.
		step := 1 + load/256
		from, running := last, load
		for ; from > 1 && running-sign(from)*fixed[from] >= step; from-- {
			running -= sign(from) * fixed[from]
		}
		load -= fixed.nudge(c, min(from, last-1), last-1, -1, load)
	}
	return fixed
}

// nudge changes one of the movements from first to last so as to move the load in a direction,
// by a small part of what is needed. It returns how far the load moved.
func (c Counts) nudge(observed Counts, first, last int, direction, needed int64) int64 {
	best, least := -1, math.Inf(1)
	for m := first; m <= last; m++ {
		change := direction * sign(m)
		// The growth in (corrected − observed)² / (observed + ½).
		cost := float64(2*change*(c[m]-observed[m])+1) / (float64(observed[m]) + 0.5)
		if c[m]+change >= 0 && cost < least {
			best, least = m, cost
		}
	}
	step, change := 1+needed/256, direction*sign(best)
	if change < 0 {
		step = min(step, c[best])
	}
	c[best] += change * step
	return step
}
