package model

import "github.com/odbayes/odbayes/libs/numerics/random"

// tripSweeps is ample to balance one trip, and routeSweeps to balance weights that may be far from its counts.
const tripSweeps, routeSweeps = 12, 30

// weightedDealer draws a vehicle trip's table given its counts and a weight for each journey.
//
// Let μ be the maximum-entropy table times the weights, balanced to the counts. At stop j a rider
// from i leaves at odds of μ[i,j] to the rest of that row of μ, given how many leave in all. Each draw
// is independent of the last. The law is Π weight^T / T! for weights of the first or second order.
// For any others it is close to that, but looks ahead through μ, and not through the riders aboard.
type weightedDealer struct {
	// The balancer has μ as of the last deal.
	*balancer
	stream  *random.Stream
	margins margins
	aboard  []int64
}

func newWeightedDealer(stops int, stream *random.Stream) *weightedDealer {
	return &weightedDealer{
		balancer: newBalancer(stops, tripSweeps),
		stream:   stream,
		margins:  make(margins, 2*stops),
		aboard:   make([]int64, stops),
	}
}

// deal overwrites a table. It and the weights are numbered by pair.
func (d *weightedDealer) deal(table []int64, c Counts, weights []float64) {
	d.balance(d.margins.set(c), weights)
	for stop := range c.Stops() {
		leaving := arrivals(table, stop)
		d.stream.Noncentral(leaving, d.aboard[:stop], arrivals(d.odds, stop), c.Off(stop))
		for origin, n := range leaving {
			d.aboard[origin] -= n
		}
		d.aboard[stop] = c.On(stop)
	}
}
