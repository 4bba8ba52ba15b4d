package model

import (
	"gonum.org/v1/gonum/floats"

	"github.com/odbayes/odbayes/internal/run/inference"
	"github.com/odbayes/odbayes/libs/numerics/random"
)

// chain has state only above the first order. Read draws everything else afresh.
type chain struct {
	*Posterior
	stream   *random.Stream
	dealer   dealer
	weighted *weightedDealer
	pools    []*pool
	// fleets has an entry for each route, which is nil in the first order.
	fleets []*fleet
	// out holds the part of each variable that is still to be written.
	out [variableCount]inference.Values
	// trip counts the vehicle trips drawn so far.
	trip int

	counts                   Counts
	table, totals            []int64
	square, chances, weights []float64
	departures               departures
}

// pacedChain lets warm-up choose the steps in a draw.
type pacedChain struct{ *chain }

func (pacedChain) Tune() {}

func (c pacedChain) Cost() float64 {
	cost := 1.0
	for _, f := range c.fleets {
		if f != nil {
			cost += f.cost
		}
	}
	return cost
}

// NewChain implements inference.Model.
func (p *Posterior) NewChain(stream *random.Stream) inference.Chain {
	c := &chain{Posterior: p, stream: stream, dealer: dealer{stream: stream}, fleets: make([]*fleet, len(p.routes))}
	width := 0
	for n, r := range p.routes {
		c.pools = append(c.pools, newPool(r))
		width = max(width, len(r.Stops))
		if r.Order() > 1 {
			c.fleets[n] = newFleet(r, stream, p.options.Reference)
		}
	}
	c.counts = make(Counts, 2*width)
	c.table = make([]int64, pairs(width))
	c.totals = make([]int64, width*width)
	c.square = make([]float64, width*width)
	c.chances = make([]float64, width*p.order())
	c.weights = make([]float64, pairs(width))
	c.weighted = newWeightedDealer(width, stream)
	c.departures.weights = make([]float64, width*width)
	if p.order() > 1 && !p.options.Reference {
		return pacedChain{c}
	}
	return c
}

func (c *chain) Step() {
	for _, f := range c.fleets {
		if f != nil {
			f.step()
		}
	}
}

func (c *chain) Read(draw inference.Draw) {
	c.layout.Open(c.out[:], draw)
	c.trip = 0
	for n, pool := range c.pools {
		switch r := pool.route; {
		case c.fleets[n] != nil:
			c.drawChances(r, c.fleets[n].posteriors)
			c.drawTrips(n)
			c.spreadChances(n)
		case r.survey != nil:
			r.survey.draw(&c.departures, c.stream)
			inference.Put(&c.out[exponentVariable].Reals, c.departures.exponent)
			inference.Put(&c.out[dispersionVariable].Reals, c.departures.dispersion)
			clear(c.square)
			c.drawTrips(n)
			c.drawChances(r, pool.posteriors())
			c.spreadSurvey(n)
		default:
			c.drawTrips(n)
			c.drawChances(r, pool.posteriors())
			c.spreadChances(n)
		}
	}
	copy(c.out[correctionVariable].Reals, c.corrections)
}

func putSlots[T int64 | float64](out *[]T, slots []slot, values []T) {
	for i, s := range slots {
		(*out)[i] = values[s.source]
	}
	*out = (*out)[len(slots):]
}

// drawTrips draws the counts and the table of each vehicle trip of a route, and pools them.
func (c *chain) drawTrips(route int) {
	pool, l, measured := c.pools[route], c.layouts[route], c.measured[route]
	width, first := len(pool.route.Stops), c.trip
	clear(c.totals[:width*width])
	clear(pool.evidence)
	var distance, riders float64
	for n := range pool.route.Patterns {
		pattern := &pool.route.Patterns[n]
		clear(pool.boardings[n])
		for _, trip := range pattern.Trips {
			counts := c.drawCounts(trip)
			pattern.observe(counts, pool.evidence, pool.boardings[n])
			c.drawTable(route, c.trip-first, counts, pattern.Stops)
			addPairs(c.totals, width, pattern.Stops, c.table)
			if !c.options.TotalsOnly {
				putSlots(&c.out[tripsVariable].Counts, l.cells[n], c.table)
			}
			loads, load := c.table, int64(0) // the table has been used, and has room for them
			for k := range counts.Stops() - 1 {
				load += counts.On(k) - counts.Off(k)
				loads[k], riders = load, riders+float64(counts.On(k))
				if measured {
					distance += float64(load) * trip.Distances[k+1]
				}
			}
			putSlots(&c.out[loadVariable].Counts, l.segments[n], loads)
			c.trip++
		}
	}
	putSlots(&c.out[totalsVariable].Counts, l.served, c.totals)
	if measured {
		inference.Put(&c.out[distanceVariable].Reals, distance)
		inference.Put(&c.out[lengthVariable].Reals, distance/max(riders, 1))
	}
}

func (c *chain) drawCounts(trip Trip) Counts {
	if c.miscounts == nil {
		return trip.Counts
	}
	counts := c.counts[:len(trip.Counts)]
	c.miscounts[c.trip].draw(counts, c.stream)
	return counts
}

// drawTable draws the table of one of a route's trips. With a survey, it adds the means to c.square.
func (c *chain) drawTable(route, trip int, counts Counts, stops []int) {
	table := c.table[:pairs(len(stops))]
	switch r, f := c.routes[route], c.fleets[route]; {
	case r.survey != nil:
		c.departures.scatter(c.weights, stops, counts, c.stream)
		c.weighted.deal(table, counts, c.weights)
		addPairs(c.square, len(r.Stops), stops, c.weighted.means)
	case f == nil:
		c.dealer.deal(table, manifest{Counts: counts, order: 1})
	case c.miscounts == nil:
		c.dealer.deal(table, f.manifests[trip])
	default: // the manifest is that of the corrected counts, and these differ
		orderWeights(c.weights, stops, c.chances, f.order)
		c.weighted.deal(table, counts, c.weights)
	}
}

func (c *chain) drawChances(r *Route, posteriors []Alighting) {
	for k, a := range posteriors {
		c.chances[k] = c.stream.Beta(a.Alighted, a.Stayed)
		if r.HasChance(k) {
			inference.Put(&c.out[chanceVariable].Reals, c.chances[k])
			inference.Put(&c.out[alightedVariable].Reals, a.Alighted)
			inference.Put(&c.out[stayedVariable].Reals, a.Stayed)
		}
	}
}

// spreadChances writes the tables that follow from a route's chances.
func (c *chain) spreadChances(route int) {
	pool, l := c.pools[route], c.layouts[route]
	width := len(pool.route.Stops)
	chances, square := c.chances[:len(pool.route.Priors)], c.square[:width*width]
	putSlots(&c.out[probabilityVariable].Reals, l.ordered, pool.probabilities(square, chances))
	putSlots(&c.out[expectedVariable].Reals, l.served, pool.expected(square, chances))
}

// spreadSurvey writes the summed means of a route's trips, and their shares by origin. An origin
// where nobody boarded keeps the first-order shares.
func (c *chain) spreadSurvey(route int) {
	pool, l := c.pools[route], c.layouts[route]
	width := len(pool.route.Stops)
	putSlots(&c.out[expectedVariable].Reals, l.served, c.square)
	shares := pool.probabilities(c.departures.weights[:width*width], c.chances[:width]) // the weights have been used
	for origin := range width {
		row := c.square[origin*width:][:width]
		if total := floats.Sum(row); total > 0 {
			floats.ScaleTo(shares[origin*width:][:width], 1/total, row)
		}
	}
	putSlots(&c.out[probabilityVariable].Reals, l.ordered, shares)
}
