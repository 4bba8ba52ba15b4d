package model

import "gonum.org/v1/gonum/floats"

// mostWeight bounds a weight and its reciprocal, and mostOdds the odds of leaving.
const mostWeight, mostOdds = 1e12, 1e40

// margins is like Counts, for sums and means of them.
type margins []float64

func (m margins) stops() int           { return len(m) / 2 }
func (m margins) off(stop int) float64 { return m[2*stop] }
func (m margins) on(stop int) float64  { return m[2*stop+1] }

// set overwrites the margins, which must have room, and returns them at the length of the counts.
func (m margins) set(c Counts) margins {
	for k, n := range c {
		m[k] = float64(n)
	}
	return m[:len(c)]
}

// add takes in a trip that serves some of a route's stops.
func (m margins) add(c Counts, stops []int, factor float64) {
	for k, stop := range stops {
		m[2*stop] += factor * float64(c.Off(k))
		m[2*stop+1] += factor * float64(c.On(k))
	}
}

// entropyTable writes the maximum-entropy table by pair. aboard is scratch, by stop.
func entropyTable(means, aboard []float64, m margins) {
	load := 0.0
	for stop := range m.stops() {
		staying := max(load-m.off(stop), 0)
		floats.ScaleTo(means[pairs(stop):][:stop], quotient(m.off(stop), load), aboard[:stop])
		floats.Scale(quotient(staying, load), aboard[:stop])
		aboard[stop] = m.on(stop)
		load = staying + m.on(stop)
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
func quotient(total, sum float64) float64 {
	if sum < 1e-200 {
		return 0
	}
	return total / sum
}

// balancer scales the maximum-entropy table, times some weights, to its margins by proportional fitting.
// What is left after a few sweeps is a slow drift along the route, which is common to all who are aboard,
// and so cancels from the choice among them.
type balancer struct {
	sweeps int
	// means is the table by pair. odds has those of leaving at a stop, up to a factor for that stop.
	means, odds []float64
	// rows and cols are the factors of the origins and of the destinations.
	rows, cols, sums []float64
}

func newBalancer(stops, sweeps int) *balancer {
	byStop := func() []float64 { return make([]float64, stops) }
	return &balancer{
		sweeps: sweeps,
		means:  make([]float64, pairs(stops)),
		odds:   make([]float64, pairs(stops)),
		rows:   byStop(), cols: byStop(), sums: byStop(),
	}
}

// arrivals is the part of a table, by pair, that has one destination.
func arrivals[T int64 | float64](table []T, stop int) []T { return table[pairs(stop):][:stop] }

// balance takes weights by pair.
func (b *balancer) balance(m margins, weights []float64) {
	n := m.stops()
	rows, cols, sums := b.rows[:n], b.cols[:n], b.sums[:n]
	entropyTable(b.means, sums, m)
	for cell, weight := range weights[:pairs(n)] {
		b.means[cell] *= within(weight, mostWeight)
	}
	for i := range rows {
		rows[i] = 1
	}
	for range b.sweeps {
		clear(sums)
		for j := 1; j < n; j++ {
			cols[j] = quotient(m.off(j), floats.Dot(arrivals(b.means, j), rows[:j]))
			floats.AddScaled(sums[:j], cols[j], arrivals(b.means, j))
		}
		for i := range rows {
			rows[i] = quotient(m.on(i), sums[i])
		}
	}
	clear(sums)
	for j := n - 1; j > 0; j-- {
		means, odds := arrivals(b.means, j), arrivals(b.odds, j)
		for i := range means {
			means[i] *= rows[i] * cols[j]
			odds[i] = within(means[i]/sums[i], mostOdds)
			sums[i] += means[i]
		}
	}
}
