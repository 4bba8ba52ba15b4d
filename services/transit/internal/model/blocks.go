package model

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/odbayes/odbayes/libs/numerics/dense"
)

const (
	// blockTrips is how many successive trips are taken to share their demand.
	blockTrips = 4
	// fewestOfPattern is how many trips must serve the same stops for them to be compared only with each other.
	fewestOfPattern = 3 * blockTrips
)

// A placedTrip is a trip with the route's stops that it serves.
type placedTrip struct {
	*Trip
	stops []int
}

// A stratum is some blocks of trips that share one table of shares.
type stratum struct {
	group int
	// margins is the sum of its trips' counts.
	margins margins
	// on and off have a row for each trip: its counts less its block's, at the trip's own number of riders.
	on, off dense.Matrix
	// freedom is the trips less the blocks.
	freedom float64
}

// A kind is the trips that can be compared.
type kind struct{ group, first, last, pattern int }

// kinds leaves out the trips that are empty, or do not follow the route's order.
func (r *Route) kinds() (kinds [][]placedTrip) {
	byKind := map[kind][]placedTrip{}
	for n, p := range r.Patterns {
		if !slices.IsSorted(p.Stops) {
			continue
		}
		k := kind{first: p.Stops[0], last: p.Stops[len(p.Stops)-1], pattern: -1}
		if len(p.Trips) >= fewestOfPattern {
			k.pattern = n
		}
		for t := range p.Trips {
			if trip := &p.Trips[t]; trip.Counts.Riders() > 0 {
				k.group = trip.group
				byKind[k] = append(byKind[k], placedTrip{trip, p.Stops})
			}
		}
	}
	for _, k := range slices.SortedFunc(maps.Keys(byKind), func(a, b kind) int {
		return cmp.Or(a.group-b.group, a.first-b.first, a.last-b.last, a.pattern-b.pattern)
	}) {
		kinds = append(kinds, byKind[k])
	}
	return kinds
}

// blocksOf cuts trips into runs. A last trip that would be alone joins the run before.
func blocksOf(trips []placedTrip) (blocks [][]placedTrip) {
	slices.SortStableFunc(trips, func(a, b placedTrip) int { return a.Rank - b.Rank })
	for len(trips) > 1 {
		size := blockTrips
		if len(trips) <= blockTrips+1 {
			size = len(trips)
		}
		blocks = append(blocks, trips[:size])
		trips = trips[size:]
	}
	return blocks
}

// strata gives each block its own, or else pools those of like times of day into about the most that are wanted.
func (r *Route) strata(most int) (strata []stratum) {
	var byKind [][][]placedTrip
	count := 0
	for _, trips := range r.kinds() {
		byKind = append(byKind, blocksOf(trips))
		count += len(byKind[len(byKind)-1])
	}
	for _, blocks := range byKind {
		slices.SortStableFunc(blocks, func(a, b []placedTrip) int { return cmp.Compare(a[1].Clock, b[1].Clock) })
		for pooled := range slices.Chunk(blocks, 1+(max(count, 1)-1)/most) {
			strata = append(strata, newStratum(pooled, len(r.Stops)))
		}
	}
	return strata
}

func newStratum(blocks [][]placedTrip, width int) stratum {
	trips := slices.Concat(blocks...)
	s := stratum{
		group: trips[0].group, margins: marginsOf(trips, width), freedom: float64(len(trips) - len(blocks)),
		on: dense.New(len(trips), width), off: dense.New(len(trips), width),
	}
	usualRiders, row := floats.Sum(s.margins)/2/float64(len(trips)), 0
	departure := make(margins, 2*width)
	for _, block := range blocks {
		sum := marginsOf(block, width)
		for _, trip := range block {
			riders := float64(trip.Counts.Riders())
			floats.ScaleTo(departure, -2*riders/floats.Sum(sum), sum)
			departure.add(trip.Counts, trip.stops, 1)
			// A count's variance grows with its trip's riders.
			floats.Scale(math.Sqrt(usualRiders/riders), departure)
			for stop := range width {
				s.on.Row(row)[stop], s.off.Row(row)[stop] = departure.on(stop), departure.off(stop)
			}
			row++
		}
	}
	return s
}

func marginsOf(trips []placedTrip, width int) margins {
	sum := make(margins, 2*width)
	for _, trip := range trips {
		sum.add(trip.Counts, trip.stops, 1)
	}
	return sum
}
