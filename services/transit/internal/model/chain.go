package model

import (
	"math"

	"github.com/odbayes/odbayes/internal/run/inference"
	"github.com/odbayes/odbayes/libs/numerics/random"
	"github.com/odbayes/odbayes/services/transit/internal/model/pattern"
)

// chain has state only above the first order. Read draws everything else afresh.
type chain struct {
	*Posterior
	stream    *random.Stream
	dealer    dealer
	weighted  *weightedDealer
	recounter recounter
	pools     []*pool
	// fleets has an entry for each route, which is nil in the first order.
	fleets []*fleet
	// thetas and patterned are nil except in the default model.
	thetas    *pattern.Workspace
	patterned *patternDealer
	// out holds the part of each variable that is still to be written.
	out [variableCount]inference.Values
	// trip counts the vehicle trips drawn so far.
	trip int

	// groups has the sums of each group of a route's trips, and total those of a scope.
	groups                   []*sums
	total                    *sums
	counts                   Counts
	margins                  margins
	journeys                 []journey
	table, loads             []int64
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
	var width, groups int
	var learnt []*pattern.Posterior
	for n, r := range p.routes {
		c.pools = append(c.pools, newPool(r))
		width = max(width, len(r.Stops))
		groups = max(groups, len(r.groups))
		if r.Order() > 1 {
			c.fleets[n] = newFleet(r, stream, p.options.Reference)
		}
		if r.Fit != nil {
			learnt = append(learnt, r.Fit.posterior)
		}
	}
	c.makeRoom(width, groups)
	if learnt != nil {
		sweeps := usualSweeps
		if p.options.Exact {
			sweeps = exactSweeps
		}
		c.thetas = pattern.NewWorkspace(learnt...)
		c.patterned = newPatternDealer(width, groups, sweeps, stream)
	}
	if p.order() > 1 && !p.options.Reference {
		return pacedChain{c}
	}
	return c
}

func (c *chain) makeRoom(width, groups int) {
	for range groups {
		c.groups = append(c.groups, newSums(width))
	}
	c.total = newSums(width)
	c.counts = make(Counts, 2*width)
	c.margins = make(margins, 2*width)
	c.journeys = make([]journey, 0, max(pairs(width), mostExchanged))
	c.table = make([]int64, pairs(width))
	c.loads = make([]int64, width)
	c.square = make([]float64, width*width)
	c.chances = make([]float64, width*c.order())
	c.weights = make([]float64, pairs(width))
	c.weighted = newWeightedDealer(width, c.stream)
	c.recounter = recounter{stream: c.stream, weights: make([]float64, 2*width)}
	c.departures.weights = make([]float64, width*width)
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
	clear(c.out[tripsVariable].Counts)
	c.trip = 0
	for n, pool := range c.pools {
		r := pool.route
		if r.survey != nil {
			r.survey.draw(&c.departures, c.stream)
			inference.Put(&c.out[exponentVariable].Reals, c.departures.exponent)
			inference.Put(&c.out[dispersionVariable].Reals, c.departures.dispersion)
		}
		switch {
		case r.Fit != nil:
			inference.Put(&c.out[busVariable].Reals, math.Round(1000*r.Fit.BusChance)/1000)
			r.Fit.posterior.Draw(c.thetas, c.stream)
			c.patterned.begin(r.Fit, c.thetas.Groups)
			c.drawTrips(n)
			c.drawChances(r, pool.posteriors())
			c.spreadPattern(n)
		case c.fleets[n] != nil:
			c.drawChances(r, c.fleets[n].posteriors)
			c.drawTrips(n)
			c.spreadChances(n)
		case r.survey != nil:
			clear(c.square)
			c.drawTrips(n)
			c.drawChances(r, pool.posteriors())
			c.spreadSurvey(n)
		default:
			c.drawTrips(n)
			c.drawChances(r, pool.posteriors())
			c.spreadChances(n)
		}
		c.putMeasures(n)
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
	pool, l := c.pools[route], &c.layouts[route]
	width, first := len(pool.route.Stops), c.trip
	for _, s := range c.groups[:len(pool.route.groups)] {
		s.reset(width)
	}
	clear(pool.evidence)
	c.recounter.begin(pool.route.CounterError)
	for n := range pool.route.Patterns {
		pattern := &pool.route.Patterns[n]
		clear(pool.boardings[n])
		for t := range pattern.Trips {
			trip := &pattern.Trips[t]
			counts, s := c.drawCounts(trip), c.groups[trip.group]
			pattern.observe(counts, pool.evidence, pool.boardings[n])
			journeys := c.drawJourneys(route, c.trip-first, trip.group, counts, pattern.Stops)
			for _, j := range journeys {
				s.table[pattern.Stops[j.origin]*width+pattern.Stops[j.destination]] += j.riders
			}
			if !c.options.TotalsOnly {
				c.putJourneys(journeys, l.elements[n])
			}
			s.addCounts(c.loads, counts, pattern.Stops, trip.Distances, c.options.Capacity)
			putSlots(&c.out[loadVariable].Counts, l.segments[n], c.loads)
			c.trip++
		}
	}
}

func (c *chain) putJourneys(journeys []journey, elements []int32) {
	table := c.out[tripsVariable].Counts
	for _, j := range journeys {
		table[elements[pair(int(j.origin), int(j.destination))]] += j.riders
	}
	c.out[tripsVariable].Counts = table[len(elements):]
}

func (c *chain) drawCounts(trip *Trip) Counts {
	counts := c.counts[:len(trip.Counts)]
	switch {
	case c.miscounts != nil:
		c.miscounts[c.trip].draw(counts, c.stream)
	case trip.readings != nil:
		c.recounter.draw(counts, trip)
	default:
		return trip.Counts
	}
	return counts
}

// drawJourneys draws the table of one of a route's trips. With Li's model and a survey, it adds the means to c.square.
func (c *chain) drawJourneys(route, trip, group int, counts Counts, stops []int) []journey {
	table := c.table[:pairs(len(stops))]
	switch r, f := c.routes[route], c.fleets[route]; {
	case r.Fit != nil:
		return c.patterned.deal(c.journeys, group, counts, stops)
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
	return appendJourneys(c.journeys, table, len(stops))
}

func (c *chain) putMeasures(route int) {
	l, width := &c.layouts[route], len(c.routes[route].Stops)
	put := func(out []inference.Values, s *scope) {
		c.total.reset(width)
		for _, g := range s.groups {
			c.total.add(c.groups[g], width)
		}
		s.put(out, c.total, l.measured)
	}
	put(c.out[:measureCount], l.whole)
	for _, s := range l.periods {
		if s != nil {
			put(c.out[measureCount:], s)
		}
	}
}
