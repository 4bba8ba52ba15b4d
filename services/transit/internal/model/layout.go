package model

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/odbayes/odbayes/internal/run/inference"
)

// A slot is one element of a block of a variable: its position within the block, and the index
// of its value in the sampler's own table.
type slot struct{ position, source int }

func sorted(slots []slot) []slot {
	slices.SortFunc(slots, func(a, b slot) int { return cmp.Compare(a.position, b.position) })
	return slices.CompactFunc(slots, func(a, b slot) bool { return a.position == b.position })
}

// addBlock appends a block's elements to a variable. fixed may be nil.
func addBlock(v *builder, start int, slots []slot, fixed func(source int) bool) {
	for _, s := range slots {
		if fixed != nil && fixed(s.source) {
			v.Fixed.Add(v.size)
		}
		v.Present.Add(start + s.position)
		v.size++
	}
}

type builder struct {
	inference.Variable
	size int
}

// routeLayout places a route's values among the elements of the variables.
type routeLayout struct {
	// served has the pairs that some trip serves, and ordered those in route order.
	// Their sources index a square table of the route's stops.
	served, ordered []slot
	// cells and segments are by pattern. Their sources are a pair, and a stop of the pattern.
	cells, segments [][]slot
}

func layOut(r *Route, stops *inference.AxisBuilder) (l routeLayout) {
	width, all := len(r.Stops), len(stops.Labels)
	position := func(origin, destination int) int {
		return stops.Place(r.Stops[origin])*all + stops.Place(r.Stops[destination])
	}
	for destination := range width {
		for origin := range destination {
			l.ordered = append(l.ordered, slot{position(origin, destination), origin*width + destination})
		}
	}
	for _, pattern := range r.Patterns {
		var cells, segments []slot
		for j, destination := range pattern.Stops {
			for i, origin := range pattern.Stops[:j] {
				cells = append(cells, slot{position(origin, destination), pair(i, j)})
				l.served = append(l.served, slot{position(origin, destination), origin*width + destination})
			}
			segments = append(segments, slot{stops.Place(r.Stops[destination]), j})
		}
		l.cells = append(l.cells, sorted(cells))
		l.segments = append(l.segments, sorted(segments[:len(segments)-1]))
		l.served = sorted(l.served)
	}
	l.ordered = sorted(l.ordered)
	return l
}

// freePairs marks the cells of a trip's table that its counts leave free.
func freePairs(ctx context.Context, c Counts) ([]bool, error) {
	n := c.Stops()
	space, err := c.Space(ctx)
	if err != nil {
		return nil, err
	}
	free := make([]bool, 0, pairs(n))
	for j := range n {
		for i := range j {
			free = append(free, space.Free[i*n+j])
		}
	}
	return free, nil
}

// corrections lists a trip's movements that were changed, and by how much.
func corrections(
	r *Route, pattern Pattern, trip Trip, labels *inference.AxisBuilder,
) (slots []slot, changes []float64) {
	changes = make([]float64, len(trip.Counts))
	for m, n := range trip.Counts {
		changes[m] = float64(n)
		if !math.IsNaN(trip.Observed[m]) {
			changes[m] -= trip.Observed[m]
		}
		if changes[m] != 0 {
			label := [...]string{"alightings at ", "boardings at "}[m%2] + r.Stops[pattern.Stops[m/2]]
			slots = append(slots, slot{labels.Place(label), m})
		}
	}
	return sorted(slots), changes
}
