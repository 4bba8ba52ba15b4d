package model

import (
	"cmp"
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
	// whole has all the trips, and periods is nil where one has none.
	whole   *scope
	periods []*scope
	// ordered has the pairs that are in route order. Their sources index a square table of the route's stops.
	ordered []slot
	// cells and segments are by pattern. Their sources are a pair, and a stop of the pattern.
	cells, segments [][]slot
	// elements is the inverse of cells: each pair's place among them.
	elements [][]int32
	// measured means that every trip has distances.
	measured bool
}

// placer gives a route's stops their positions among those of all routes.
type placer struct {
	places []int
	all    int
}

func (p placer) pair(origin, destination int) slot {
	return slot{p.places[origin]*p.all + p.places[destination], origin*len(p.places) + destination}
}

func layOut(r *Route, stops *inference.AxisBuilder, periods int) (l routeLayout) {
	p := placer{all: len(stops.Labels)}
	for _, stop := range r.Stops {
		p.places = append(p.places, stops.Place(stop))
	}
	for destination := range r.Stops {
		for origin := range destination {
			l.ordered = append(l.ordered, p.pair(origin, destination))
		}
	}
	l.ordered = sorted(l.ordered)
	l.measured = true
	for _, pattern := range r.Patterns {
		l.addPattern(pattern, p)
	}
	l.whole = newScope(r, p, 0)
	for period := range periods {
		l.periods = append(l.periods, newScope(r, p, 1<<period))
	}
	return l
}

func (l *routeLayout) addPattern(pattern Pattern, p placer) {
	var cells, segments []slot
	for j, destination := range pattern.Stops {
		for i, origin := range pattern.Stops[:j] {
			cells = append(cells, slot{p.pair(origin, destination).position, pair(i, j)})
		}
		segments = append(segments, slot{p.places[destination], j})
	}
	cells = sorted(cells)
	elements := make([]int32, len(cells))
	for element, cell := range cells {
		elements[cell.source] = int32(element)
	}
	l.cells = append(l.cells, cells)
	l.elements = append(l.elements, elements)
	l.segments = append(l.segments, sorted(segments[:len(segments)-1]))
	l.measured = l.measured && !slices.ContainsFunc(pattern.Trips, func(t Trip) bool { return t.Distances == nil })
}

// newScope has the trips that are in all the wanted periods. It is nil if there are none.
func newScope(r *Route, p placer, wanted uint64) *scope {
	width := len(r.Stops)
	s, served := &scope{departures: make([]float64, width)}, make([]bool, width*width)
	for g, periods := range r.groups {
		if periods&wanted == wanted {
			s.groups = append(s.groups, g)
		}
	}
	if s.groups == nil {
		return nil
	}
	for _, pattern := range r.Patterns {
		trips := 0.0
		for _, trip := range pattern.Trips {
			if trip.Periods&wanted == wanted {
				trips++
			}
		}
		for i := 0; i < len(pattern.Stops)-1 && trips > 0; i++ {
			origin := pattern.Stops[i]
			s.departures[origin] += trips
			for _, destination := range pattern.Stops[i+1:] {
				served[origin*width+destination] = true
			}
		}
	}
	for cell, isServed := range served {
		if isServed {
			s.pairs = append(s.pairs, p.pair(cell/width, cell%width))
		}
	}
	for stop, trips := range s.departures {
		if trips > 0 {
			s.stops = append(s.stops, slot{p.places[stop], stop})
		}
	}
	s.pairs, s.stops = sorted(s.pairs), sorted(s.stops)
	return s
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
