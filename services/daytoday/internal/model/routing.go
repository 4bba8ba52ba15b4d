// Package model is the mathematics of day-to-day flows seen through link counts (Pitombeira-Neto,
// Loureiro and Carvalho 2018): a dynamic linear model, logit route choice, and routes on a network.
package model

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/odbayes/odbayes/libs/numerics/kernels"
)

// Pair is an origin and a destination.
type Pair struct{ Origin, Destination string }

// Route is one way for a pair to travel.
type Route struct {
	ID string
	// Pair and Links index those of the Routing. Counted has the links that are counted.
	Pair           int
	Links, Counted []int
	// Share is of its pair's trips on routes, where costs do not decide that.
	Share float64
}

// Routing is the routes of all pairs.
type Routing struct {
	Pairs []Pair
	// Routes runs pair by pair, and every pair has one.
	Routes []Route
	// Links starts with those that are counted, of which there are Counted.
	Links   []string
	Counted int
	// OffRoute is π, the share of trips that take none of the routes.
	OffRoute float64
}

// Day is one period's data.
type Day struct {
	Label string
	// Time counts periods from the first day, and Elapsed from the one before.
	Time, Elapsed int64
	// Counts is by counted link, and NaN where there is none.
	Counts []float64
	// Costs has each route's cost on each remembered day, the latest first.
	Costs [][]float64
}

// choose writes each route's chance: logit in the remembered costs (eq. 17 and 18), or its fixed share.
func (r *Routing) choose(chances, sensitivities []float64, costs [][]float64) {
	if len(sensitivities) == 0 {
		for k := range r.Routes {
			chances[k] = (1 - r.OffRoute) * r.Routes[k].Share
		}
		return
	}
	clear(chances)
	for lag, phi := range sensitivities {
		kernels.AddScaled(chances, -phi, costs[lag])
	}
	for first, last := range r.spans {
		floats.AddConst(-floats.Max(chances[first:last]), chances[first:last])
	}
	kernels.Exp(chances, chances)
	for first, last := range r.spans {
		floats.Scale((1-r.OffRoute)/floats.Sum(chances[first:last]), chances[first:last])
	}
}

// spans yields the range of each pair's routes.
func (r *Routing) spans(yield func(first, last int) bool) {
	first := 0
	for last := 1; last <= len(r.Routes); last++ {
		if last < len(r.Routes) && r.Routes[last].Pair == r.Routes[first].Pair {
			continue
		}
		if !yield(first, last) {
			return
		}
		first = last
	}
}

// scatter writes a draw of the route flows about their means, with the covariance of a multinomial
// (eq. 3). It takes a standard normal for each route, and then one for each pair.
func (r *Routing) scatter(deviations, flows, chances, normals []float64) {
	for first, last := range r.spans {
		pair := r.Routes[first].Pair
		size := math.Sqrt(max(flows[pair], 0))
		total := math.Sqrt(r.OffRoute) * normals[len(r.Routes)+pair]
		for k := first; k < last; k++ {
			deviations[k] = math.Sqrt(chances[k]) * normals[k]
			total += deviations[k]
		}
		for k := first; k < last; k++ {
			deviations[k] = size * (deviations[k] - chances[k]*total)
		}
	}
}

// load overwrites the volumes of all links with those of some route flows.
func (r *Routing) load(volumes, routeFlows []float64) {
	clear(volumes)
	for k := range r.Routes {
		for _, link := range r.Routes[k].Links {
			volumes[link] += routeFlows[k]
		}
	}
}

// spread writes the route flows of some pair flows.
func (r *Routing) spread(routeFlows, flows, chances []float64) {
	for k := range r.Routes {
		routeFlows[k] = chances[k] * flows[r.Routes[k].Pair]
	}
}

// Gather writes the pair flows of some route flows.
func (r *Routing) Gather(flows, routeFlows []float64) {
	clear(flows)
	for k := range r.Routes {
		flows[r.Routes[k].Pair] += routeFlows[k] / (1 - r.OffRoute)
	}
}

// CountedShares gives the share of each pair's routed trips that cross a counted link, at the fixed shares.
func (r *Routing) CountedShares() []float64 {
	shares := make([]float64, len(r.Pairs))
	for _, route := range r.Routes {
		if len(route.Counted) > 0 {
			shares[route.Pair] += route.Share
		}
	}
	return shares
}
