package model

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/odbayes/odbayes/internal/run/inference"
)

// The measures of a scope, which is a whole route or one of its periods.
const (
	tableMeasure = iota
	distanceMeasure
	lengthMeasure
	ridersMeasure
	profileMeasure
	peakMeasure
	peakStopMeasure
	overMeasure
	measureCount
)

// groupTrips sorts a route's trips by the periods that hold them.
func (r *Route) groupTrips() {
	r.groups = nil
	for _, p := range r.Patterns {
		for t := range p.Trips {
			trip := &p.Trips[t]
			if !slices.Contains(r.groups, trip.Periods) {
				r.groups = append(r.groups, trip.Periods)
			}
			trip.group = slices.Index(r.groups, trip.Periods)
		}
	}
}

// sums is what some trips of a route add up to in one draw.
type sums struct {
	// table is square. loads and crowded, which counts the trips over capacity, are by stop.
	table            []int64
	loads, crowded   []float64
	distance, riders float64
}

func newSums(width int) *sums {
	return &sums{table: make([]int64, width*width), loads: make([]float64, width), crowded: make([]float64, width)}
}

func (s *sums) reset(width int) {
	clear(s.table[:width*width])
	clear(s.loads)
	clear(s.crowded)
	s.distance, s.riders = 0, 0
}

func (s *sums) add(other *sums, width int) {
	for cell, n := range other.table[:width*width] {
		s.table[cell] += n
	}
	floats.Add(s.loads, other.loads)
	floats.Add(s.crowded, other.crowded)
	s.distance += other.distance
	s.riders += other.riders
}

// addCounts takes in a trip, and writes its load on leaving each stop but the last.
func (s *sums) addCounts(loads []int64, c Counts, stops []int, distances []float64, capacity float64) {
	load := int64(0)
	for k, stop := range stops[:len(stops)-1] {
		load += c.On(k) - c.Off(k)
		loads[k] = load
		s.riders += float64(c.On(k))
		s.loads[stop] += float64(load)
		if float64(load) > capacity {
			s.crowded[stop]++
		}
		if distances != nil {
			s.distance += float64(load) * distances[k+1]
		}
	}
}

// A scope is the trips of a route, or of one of its periods.
type scope struct {
	groups []int
	// departures counts the trips that leave each stop.
	departures []float64
	// pairs has those that its trips serve, and stops those that they leave.
	pairs, stops []slot
}

// rareService is the share of the busiest stop's departures below which a stop cannot have the peak.
const rareService = 0.25

// peak returns the stop of the greatest mean load, and that load.
func (s *scope) peak(total *sums) (stop int, load float64) {
	fewest := rareService * floats.Max(s.departures)
	load = -1
	for k, trips := range s.departures {
		if trips >= fewest && total.loads[k]/trips > load {
			stop, load = k, total.loads[k]/trips
		}
	}
	return stop, load
}

// put writes the measures to the front of what is left of their variables.
func (s *scope) put(out []inference.Values, total *sums, measured bool) {
	putSlots(&out[tableMeasure].Counts, s.pairs, total.table)
	if measured {
		inference.Put(&out[distanceMeasure].Reals, total.distance)
		inference.Put(&out[lengthMeasure].Reals, total.distance/max(total.riders, 1))
	}
	inference.Put(&out[ridersMeasure].Reals, total.riders)
	peakStop, peakLoad := s.peak(total)
	inference.Put(&out[peakMeasure].Reals, peakLoad)
	for _, at := range s.stops {
		isPeak := 0.0
		if at.source == peakStop {
			isPeak = 1
		}
		inference.Put(&out[profileMeasure].Reals, total.loads[at.source]/s.departures[at.source])
		inference.Put(&out[peakStopMeasure].Reals, isPeak)
		inference.Put(&out[overMeasure].Reals, total.crowded[at.source]/s.departures[at.source])
	}
}
