package model

import (
	"gonum.org/v1/gonum/floats"

	"github.com/odbayes/odbayes/libs/numerics/random"
)

const (
	// balancingSweeps is ample. What is left after it is a slow drift along the route, which is
	// common to all who are aboard, and so cancels from the choice among them.
	balancingSweeps = 12
	// mostWeight bounds a weight and its reciprocal, and mostOdds the odds of leaving.
	mostWeight, mostOdds = 1e12, 1e40
)

// weightedDealer draws a vehicle trip's table given its counts and a weight for each journey.
//
// Let μ be the maximum-entropy table times the weights, balanced to the counts. At stop j a rider
// from i leaves at odds of μ[i,j] to the rest of that row of μ, given how many leave in all. Each draw
// is independent of the last. The law is Π weight^T / T! for weights of the first or second order.
// For any others it is close to that, but looks ahead through μ, and not through the riders aboard.
type weightedDealer struct {
	stream *random.Stream
	// means is μ by pair, as of the last deal.
	means, odds      []float64
	rows, cols, sums []float64
	aboard           []int64
}

func newWeightedDealer(stops int, stream *random.Stream) *weightedDealer {
	return &weightedDealer{
		stream: stream,
		means:  make([]float64, pairs(stops)),
		odds:   make([]float64, pairs(stops)),
		aboard: make([]int64, stops),
		rows:   make([]float64, stops), cols: make([]float64, stops), sums: make([]float64, stops),
	}
}

// entropyTable writes a trip's maximum-entropy table by pair. aboard is scratch, by stop.
func entropyTable(means, aboard []float64, c Counts) {
	load := int64(0)
	for stop := range c.Stops() {
		share := float64(c.Off(stop)) / float64(max(load, 1))
		stays := float64(load-c.Off(stop)) / float64(max(load, 1))
		floats.ScaleTo(means[pairs(stop):][:stop], share, aboard[:stop])
		floats.Scale(stays, aboard[:stop])
		aboard[stop], load = float64(c.On(stop)), load+c.On(stop)-c.Off(stop)
	}
}

// within bounds x and 1/x, and takes NaN as small.
func within(x, most float64) float64 {
	if !(x > 1/most) {
		return 1 / most
	}
	return min(x, most)
}

// quotient is 0 where the divisor has vanished.
func quotient(total int64, sum float64) float64 {
	if sum < 1e-200 {
		return 0
	}
	return float64(total) / sum
}

// balance sets means, and odds up to a factor for each stop.
func (d *weightedDealer) balance(c Counts, weights []float64) {
	n := c.Stops()
	column := func(table []float64, stop int) []float64 { return table[pairs(stop):][:stop] }
	rows, cols, sums := d.rows[:n], d.cols[:n], d.sums[:n]
	entropyTable(d.means, sums, c)
	for cell, weight := range weights[:pairs(n)] {
		d.means[cell] *= within(weight, mostWeight)
	}
	for i := range rows {
		rows[i] = 1
	}
	for range balancingSweeps {
		clear(sums)
		for j := 1; j < n; j++ {
			cols[j] = quotient(c.Off(j), floats.Dot(column(d.means, j), rows[:j]))
			floats.AddScaled(sums[:j], cols[j], column(d.means, j))
		}
		for i := range rows {
			rows[i] = quotient(c.On(i), sums[i])
		}
	}
	clear(sums)
	for j := n - 1; j > 0; j-- {
		means, odds := column(d.means, j), column(d.odds, j)
		for i := range means {
			means[i] *= rows[i] * cols[j]
			odds[i] = within(means[i]/sums[i], mostOdds)
			sums[i] += means[i]
		}
	}
}

// deal overwrites a table. It and the weights are numbered by pair.
func (d *weightedDealer) deal(table []int64, c Counts, weights []float64) {
	d.balance(c, weights)
	for stop := range c.Stops() {
		arrivals := table[pairs(stop):][:stop]
		d.stream.Noncentral(arrivals, d.aboard[:stop], d.odds[pairs(stop):][:stop], c.Off(stop))
		for origin, n := range arrivals {
			d.aboard[origin] -= n
		}
		d.aboard[stop] = c.On(stop)
	}
}
