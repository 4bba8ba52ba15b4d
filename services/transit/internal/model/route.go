package model

import "fmt"

// Route is the vehicle trips that are pooled.
type Route struct {
	// Name labels the route, Stops its stops in order, and Labels them among all routes.
	Name          string
	Stops, Labels []string
	// Priors is by stop and then by class, so its length sets the order.
	Priors   []Alighting
	Patterns []Pattern
	Vehicle  Vehicle
	// Fit is nil in Li's models.
	Fit          *Fit
	CounterError CounterError

	survey *Survey
	// groups lists the distinct Periods of its trips.
	groups []uint64
}

// Order is the number of classes of rider, each with its own alighting chances.
func (r *Route) Order() int { return len(r.Priors) / len(r.Stops) }

// HasChance reports whether an entry of Priors is a parameter: riders of its class can reach its
// stop, and need not leave there.
func (r *Route) HasChance(entry int) bool {
	stop := entry / r.Order()
	return entry%r.Order() < stop && stop < len(r.Stops)-1
}

// ChanceLabel names an entry of Priors among those of all routes.
func (r *Route) ChanceLabel(entry int) string {
	label, aboard := r.Labels[entry/r.Order()], entry%r.Order()+1
	switch {
	case r.Order() == 1:
		return label
	case aboard == r.Order():
		return fmt.Sprintf("%s after %d+", label, aboard)
	}
	return fmt.Sprintf("%s after %d", label, aboard)
}

// Pattern is the vehicle trips that serve the same stops.
type Pattern struct {
	// Stops indexes those of the route.
	Stops []int
	Trips []Trip
}

// Trip is one vehicle trip.
type Trip struct {
	ID string
	// Observed has the movements as counted, with NaN where one was not.
	// Counts is their correction.
	Observed []float64
	Counts   Counts
	// Distances is nil, or has each stop's distance from the one before.
	Distances []float64
	// Rounded has the observed counts in whole numbers. If it is nil, they are rounded trip by trip.
	Rounded Counts
	// Balanced means that the correction did no more than round.
	Balanced bool
	// Periods has a bit for each period that holds the trip.
	Periods uint64
	// Trips of neighbouring Rank have the most alike demand. Clock is the time of day, if known.
	Rank  int
	Clock float64

	group int
	// readings is nil if the corrected counts are taken as exact.
	readings Counts
}

// Alighting is the chance that a rider on board leaves at a stop. It is Beta(Alighted, Stayed),
// and the counts add to both (Li 2009, eq. 8).
type Alighting struct{ Alighted, Stayed float64 }

// Mean is the expected chance, or 0 if there is no evidence at all.
func (a Alighting) Mean() float64 {
	if a.Alighted == 0 {
		return 0
	}
	return a.Alighted / (a.Alighted + a.Stayed)
}

// observe adds a trip's counts to the chances of its route, and its boardings to those of its
// pattern. Its last stop tells nothing, since all must leave there, even on a short turn.
func (p *Pattern) observe(c Counts, chances []Alighting, boardings []float64) {
	load := int64(0)
	for k, stop := range p.Stops[:len(p.Stops)-1] {
		load -= c.Off(k)
		chances[stop].Alighted += float64(c.Off(k))
		chances[stop].Stayed += float64(load)
		load += c.On(k)
		boardings[k] += float64(c.On(k))
	}
}

// hazards gives the chance that a rider on board leaves at a stop.
type hazards struct {
	// chances is by stop and then by class. If the order is 0, it is by pair.
	chances []float64
	order   int
}

func (h hazards) at(origin, stop, stopsAboard int) float64 {
	if h.order == 0 {
		return h.chances[pair(min(origin, stop), max(origin, stop))]
	}
	return h.chances[stop*h.order+class(stopsAboard, h.order)]
}

// spread adds to a square table the expected trips of the given boardings (eq. 4, 5 and 18).
func (p *pool) spread(table []float64, stops []int, boardings []float64, h hazards) {
	width, last := len(p.all), len(stops)-1
	for i, aboard := range boardings[:last] {
		row := table[stops[i]*width:][:width]
		for k, stop := range stops[i+1 : last] {
			chance := h.at(stops[i], stop, k+1)
			row[stop] += aboard * chance
			aboard *= 1 - chance
		}
		row[stops[last]] += aboard
	}
}

// pool is a route's counts, summed.
type pool struct {
	route *Route
	// evidence is by stop, and boardings by pattern and then by its stops.
	evidence, combined []Alighting
	boardings          [][]float64
	// all and ones describe one rider from each stop, on a vehicle that serves every stop.
	all  []int
	ones []float64
}

func newPool(r *Route) *pool {
	p := &pool{route: r, evidence: make([]Alighting, len(r.Stops))}
	for stop := range r.Stops {
		p.all = append(p.all, stop)
		p.ones = append(p.ones, 1)
	}
	for _, pattern := range r.Patterns {
		p.boardings = append(p.boardings, make([]float64, len(pattern.Stops)))
	}
	return p
}

// pooled returns the pool of a route's corrected counts.
func (r *Route) pooled() *pool {
	p := newPool(r)
	for n := range r.Patterns {
		for _, trip := range r.Patterns[n].Trips {
			r.Patterns[n].observe(trip.Counts, p.evidence, p.boardings[n])
		}
	}
	return p
}

// posteriors are the first-order chances, valid until the next call.
func (p *pool) posteriors() []Alighting {
	p.combined = p.combined[:0]
	for stop, seen := range p.evidence {
		prior := p.route.Priors[stop]
		p.combined = append(p.combined, Alighting{prior.Alighted + seen.Alighted, prior.Stayed + seen.Stayed})
	}
	return p.combined
}

func (p *pool) probabilities(table []float64, h hazards) []float64 {
	clear(table)
	p.spread(table, p.all, p.ones, h)
	return table
}

func (p *pool) expected(table []float64, h hazards) []float64 {
	clear(table)
	for n, pattern := range p.route.Patterns {
		p.spread(table, pattern.Stops, p.boardings[n], h)
	}
	return table
}

// Estimate is the first-order model in closed form. The tables are square, over the route's stops.
// The chances are independent, so the tables at their means are the posterior means.
type Estimate struct {
	Posteriors              []Alighting
	Probabilities, Expected []float64
}

// Estimate pools the route's corrected counts.
func (r *Route) Estimate() (e Estimate) {
	p, n := r.pooled(), len(r.Stops)
	means := make([]float64, n)
	e.Posteriors = p.posteriors()
	for stop, a := range e.Posteriors {
		means[stop] = a.Mean()
	}
	e.Probabilities = p.probabilities(make([]float64, n*n), hazards{means, 1})
	e.Expected = p.expected(make([]float64, n*n), hazards{means, 1})
	return e
}

// MaximumLikelihood is the expected table at the most likely chances (eq. 6). For trips that
// serve the same stops, it is the maximum-entropy table of their pooled counts (Theorem 2).
func (r *Route) MaximumLikelihood() []float64 {
	p, n := r.pooled(), len(r.Stops)
	chances := make([]float64, n)
	for stop, seen := range p.evidence {
		chances[stop] = seen.Mean()
	}
	return p.expected(make([]float64, n*n), hazards{chances, 1})
}
