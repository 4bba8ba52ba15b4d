package model

import (
	"gonum.org/v1/gonum/floats"

	"github.com/odbayes/odbayes/internal/run/inference"
)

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
	r := c.routes[route]
	c.spread(route, hazards{chances: c.chances, order: r.Order()})
}

func (c *chain) spread(route int, h hazards) {
	pool, l := c.pools[route], &c.layouts[route]
	square := c.square[:len(pool.all)*len(pool.all)]
	putSlots(&c.out[probabilityVariable].Reals, l.ordered, pool.probabilities(square, h))
	putSlots(&c.out[expectedVariable].Reals, l.whole.pairs, pool.expected(square, h))
}

// spreadPattern balances the route's weights to the counts of a vehicle that serves every stop.
// Its boardings are the route's, and its alightings follow from the chances.
func (c *chain) spreadPattern(route int) {
	const trace = 1e-6
	pool := c.pools[route]
	width := len(pool.all)
	m := c.margins[:2*width]
	clear(m)
	for n, p := range pool.route.Patterns {
		for k, boardings := range pool.boardings[n] {
			m[2*p.Stops[k]+1] += boardings
		}
	}
	load := 0.0
	for stop := range width - 1 {
		m[2*stop] = load * min(max(c.chances[stop], trace), 1-trace)
		m[2*stop+1] += trace
		load += m.on(stop) - m.off(stop)
	}
	m[2*width-2], m[2*width-1] = load, 0
	b := c.patterned.route
	b.balance(m, exponentiate(c.weights, c.thetas.Route, width))
	for cell, odds := range b.odds[:pairs(width)] {
		c.weights[cell] = odds / (1 + odds)
	}
	c.spread(route, hazards{chances: c.weights})
}

// spreadSurvey writes the summed means of a route's trips, and their shares by origin. An origin
// where nobody boarded keeps the first-order shares.
func (c *chain) spreadSurvey(route int) {
	pool, l := c.pools[route], &c.layouts[route]
	width := len(pool.route.Stops)
	putSlots(&c.out[expectedVariable].Reals, l.whole.pairs, c.square)
	// The weights have been used.
	shares := pool.probabilities(c.departures.weights[:width*width], hazards{chances: c.chances, order: 1})
	for origin := range width {
		row := c.square[origin*width:][:width]
		if total := floats.Sum(row); total > 0 {
			floats.ScaleTo(shares[origin*width:][:width], 1/total, row)
		}
	}
	putSlots(&c.out[probabilityVariable].Reals, l.ordered, shares)
}
