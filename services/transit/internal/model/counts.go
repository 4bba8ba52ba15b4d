// Package model is the mathematics of a transit route's trips, given who boards and alights at
// each stop (Li 2009), and of the errors in those counts.
package model

import (
	"context"
	"math"
	"slices"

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

// Riders is the number of boardings.
func (c Counts) Riders() (riders int64) {
	for stop := range c.Stops() {
		riders += c.On(stop)
	}
	return riders
}

// peak is the greatest load.
func (c Counts) peak() (most int64) {
	load := int64(0)
	for m, n := range c {
		load += sign(m) * n
		most = max(most, load)
	}
	return most
}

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
// do not build up in the load. One that was not counted is 0.
func Round(observed []float64) Counts {
	counts := make(Counts, len(observed))
	var totals [2]float64
	for m, x := range observed {
		before := math.Round(totals[m%2])
		if !math.IsNaN(x) {
			totals[m%2] += x
		}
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
	fixed := slices.Clone(c)
	fixed.repair(func(first, last int, direction int64) int {
		best, least := -1, math.Inf(1)
		for m := first; m <= last; m++ {
			change := direction * sign(m)
			// The growth in (corrected − observed)² / (observed + ½).
			cost := float64(2*change*(fixed[m]-c[m])+1) / (float64(c[m]) + 0.5)
			if fixed[m]+change >= 0 && cost < least {
				best, least = m, cost
			}
		}
		return best
	})
	return fixed
}

// A chooser picks the movement, from first to last, that is to move the load in a direction.
type chooser func(first, last int, direction int64) int

// repair corrects the counts in place.
func (c Counts) repair(choose chooser) {
	last := len(c) - 1
	c[0], c[last] = 0, 0
	load := int64(0)
	for m := range c {
		for load += sign(m) * c[m]; load < 0; {
			load += c.nudge(choose(1, m, 1), 1, -load)
		}
	}
	for load > 0 {
		// A change lowers every later load, so it must come after the last one with no room.
		step := 1 + load/256
		from, running := last, load
		for ; from > 1 && running-sign(from)*c[from] >= step; from-- {
			running -= sign(from) * c[from]
		}
		load -= c.nudge(choose(min(from, last-1), last-1, -1), -1, load)
	}
}

// nudge changes a movement by a small part of what is needed, and returns how far the load moved.
func (c Counts) nudge(movement int, direction, needed int64) int64 {
	step, change := 1+needed/256, direction*sign(movement)
	if change < 0 {
		step = min(step, c[movement])
	}
	c[movement] += change * step
	return step
}

// freePairs marks, by pair, the cells of the table that the counts leave free.
//
// A stop that nobody rides through cuts the trip into stretches. Within one, each pair of an origin and
// a later destination with riders can be used. It is free unless it is all that its origin or its destination has.
func (c Counts) freePairs() []bool {
	free := make([]bool, pairs(c.Stops()))
	start, load := 0, int64(0)
	for stop := range c.Stops() {
		load -= c.Off(stop)
		if load == 0 {
			c.markFree(free, start, stop)
			start = stop
		}
		load += c.On(stop)
	}
	return free
}

func (c Counts) markFree(free []bool, start, end int) {
	for j := start + 1; j <= end; j++ {
		if c.Off(j) == 0 {
			continue
		}
		// The last destination shares its origins with the one before it.
		before := j
		if j == end {
			before--
			for before > start && c.Off(before) == 0 {
				before--
			}
		}
		if c.originsBetween(start, before) < 2 {
			continue
		}
		for i := start; i < before; i++ {
			free[pair(i, j)] = c.On(i) > 0
		}
	}
}

func (c Counts) originsBetween(first, end int) (origins int) {
	for stop := first; stop < end; stop++ {
		if c.On(stop) > 0 {
			origins++
		}
	}
	return origins
}
