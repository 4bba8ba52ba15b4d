package model

import (
	"github.com/odbayes/odbayes/libs/numerics/kernels"
	"github.com/odbayes/odbayes/libs/numerics/random"
)

// Each rider proposes so many exchanges, by default and for the exact sampler.
const usualSweeps, exactSweeps = 4, 60

// Trips choose among so many windows on a draw's gamma variates: some for each trip, up to a limit.
const windowsPerTrip, mostWindows = 32, 2048

// patternDealer draws the tables of a route's trips given θ. On each trip, a journey weighs
//
//	exp(θ[i,j]) g,   g ~ Gamma(κ, κ).
type patternDealer struct {
	stream   random.Batch
	route    *balancer
	exchange *exchangeDealer
	crowded  *weightedDealer

	width, windows int
	// weights and odds have a square table for each group of trips; see tripWeights.
	weights, odds   [][]float64
	scatter, shapes []float64
	byPair          []float64
	table           []int64
}

func newPatternDealer(stops, groups, sweeps int, stream *random.Stream) *patternDealer {
	d := &patternDealer{
		stream:   random.Batch{Stream: stream},
		route:    newBalancer(stops, routeSweeps),
		exchange: newExchangeDealer(stops, sweeps, stream),
		crowded:  newWeightedDealer(stops, stream),
		scatter:  make([]float64, stops*stops+mostWindows),
		shapes:   make([]float64, stops*stops+mostWindows),
		byPair:   make([]float64, pairs(stops)),
		table:    make([]int64, pairs(stops)),
	}
	for range groups {
		d.weights = append(d.weights, make([]float64, stops*stops))
		d.odds = append(d.odds, make([]float64, stops*stops))
	}
	return d
}

// exponentiate writes exp θ by pair, from a square table that runs origin by origin.
func exponentiate(weights, theta []float64, width int) []float64 {
	for destination := range width {
		for origin := range destination {
			weights[pair(origin, destination)] = min(max(theta[origin*width+destination], -25), 25)
		}
	}
	kernels.Exp(weights[:pairs(width)], weights[:pairs(width)])
	return weights[:pairs(width)]
}

// begin takes θ for each group of a route's trips.
func (d *patternDealer) begin(f *Fit, thetas [][]float64) {
	d.width, d.windows = f.width, min(windowsPerTrip*f.vehicleTrips, mostWindows)
	for g, m := range f.margins {
		weights := exponentiate(d.byPair, thetas[g], d.width)
		d.route.balance(m, weights)
		for j := range d.width {
			for i := range j {
				// With the route's factors, a trip has less to balance. A trip that runs out of order takes the mirror image.
				weight := within(weights[pair(i, j)]*d.route.rows[i]*d.route.cols[j], mostWeight)
				odds := within(d.route.odds[pair(i, j)], mostWeight)
				d.weights[g][j*d.width+i], d.weights[g][i*d.width+j] = weight, weight
				d.odds[g][j*d.width+i], d.odds[g][i*d.width+j] = odds, odds
			}
		}
	}
	d.drawScatter(f.TripDispersion)
}

func (d *patternDealer) drawScatter(dispersion float64) {
	scatter := d.scatter[:d.width*d.width+d.windows]
	shapes := d.shapes[:len(scatter)]
	for k := range shapes {
		shapes[k], scatter[k] = dispersion, 1
	}
	if dispersion > mostWeight {
		return
	}
	d.stream.Gammas(scatter, shapes)
	for k, g := range scatter {
		scatter[k] = within(g/dispersion, mostWeight)
	}
}

// deal appends a trip's journeys to an empty list.
func (d *patternDealer) deal(journeys []journey, group int, c Counts, stops []int) []journey {
	const alwaysExchanged = 100
	w := tripWeights{
		width: d.width, stops: stops,
		route: d.weights[group], odds: d.odds[group], scatter: d.scatter[d.stream.Below(d.windows):],
	}
	if c.Riders() <= int64(min(max(pairs(len(stops)), alwaysExchanged), mostExchanged)) {
		return d.exchange.deal(journeys, c, &w)
	}
	for destination := range int32(len(stops)) {
		weights := arrivals(d.byPair, int(destination))
		for origin := range destination {
			weights[origin] = w.at(origin, destination)
		}
	}
	d.crowded.deal(d.table, c, d.byPair)
	return appendJourneys(journeys, d.table, len(stops))
}
