package model

import (
	"math"
	"slices"

	"github.com/odbayes/odbayes/libs/numerics/kernels"
	"github.com/odbayes/odbayes/libs/numerics/random"
)

// A mean flow stays between these multiples of its start: 10 and 100 for the paper's 50.
const leastMultiple, mostMultiple = 0.2, 2

// Simulator makes days as in section 3.1 of the paper.
type Simulator struct {
	Routing *Routing
	// Links has an entry for each of the routing's.
	Links                                          []Link
	Demand, Sensitivities                          []float64
	EvolutionVariance, FlowVariance, CountVariance float64

	means []float64
	costs [][]float64
}

// Simulated is one day. Means and Trips are by pair, Counts by link, and Costs by route.
type Simulated struct{ Means, Trips, Counts, Costs []float64 }

// Costs gives the routes' times under some volumes. Nil means an empty network.
func (s *Simulator) Costs(volumes []float64) []float64 {
	times, costs := make([]float64, len(s.Links)), make([]float64, len(s.Routing.Routes))
	for k, link := range s.Links {
		times[k] = link.FreeFlow
		if volumes != nil {
			times[k] = min(link.time(volumes[k]), 1e12)
		}
	}
	for k, route := range s.Routing.Routes {
		for _, link := range route.Links {
			costs[k] += times[link]
		}
	}
	return costs
}

// Next makes a day. A count that would be negative is 0.
func (s *Simulator) Next(stream *random.Stream) Simulated {
	r := s.Routing
	if s.means == nil {
		s.means, s.costs = slices.Clone(s.Demand), slices.Repeat([][]float64{s.Costs(nil)}, len(s.Sensitivities))
	}
	day := Simulated{Counts: make([]float64, len(r.Links))}
	for pair, start := range s.Demand {
		// Reflection at both bounds folds the line.
		least, width := leastMultiple*start, (mostMultiple-leastMultiple)*start
		s.means[pair] = least + math.Abs(math.Remainder(s.means[pair]+math.Sqrt(s.EvolutionVariance)*stream.Normal()-least,
			2*width))
		day.Means = append(day.Means, s.means[pair])
		day.Trips = append(day.Trips, s.means[pair]+math.Sqrt(s.FlowVariance)*stream.Normal())
	}
	chances := make([]float64, len(r.Routes))
	flows := make([]float64, len(r.Routes))
	scatter := make([]float64, len(r.Routes))
	normals := make([]float64, len(r.Routes)+len(r.Pairs))
	for k := range normals {
		normals[k] = stream.Normal()
	}
	r.choose(chances, s.Sensitivities, s.costs)
	r.spread(flows, day.Trips, chances)
	r.scatter(scatter, day.Trips, chances, normals)
	kernels.AddScaled(flows, 1, scatter)
	r.load(day.Counts, flows)
	day.Costs = s.Costs(day.Counts)
	s.costs = append([][]float64{day.Costs}, s.costs...)[:len(s.Sensitivities)]
	for link, volume := range day.Counts {
		day.Counts[link] = max(volume+math.Sqrt(s.CountVariance)*stream.Normal(), 0)
	}
	return day
}
