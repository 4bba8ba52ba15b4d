package model

// class numbers, from 0, the riders who share an alighting chance: those who have been aboard for
// that many stops, or for at least as many as the model's order.
func class(stopsAboard, order int) int { return min(stopsAboard, order) - 1 }

// A split is the riders of one class at one stop: those who left, and those who stayed.
type split struct{ left, stayed int64 }

// manifest is all that a model of some order needs to know of a vehicle trip's table.
type manifest struct {
	Counts
	order int
	// splits is by stop and then by class, without the last stop. The first order needs none.
	splits []split
}

// newManifest sums up a table.
func newManifest(c Counts, order int, table []int64) manifest {
	m := manifest{c, order, make([]split, (c.Stops()-1)*order)}
	for origin := range c.Stops() {
		aboard := c.On(origin)
		for stop := origin + 1; stop < c.Stops()-1; stop++ {
			s := &m.splits[stop*order+class(stop-origin, order)]
			aboard -= table[pair(origin, stop)]
			s.left, s.stayed = s.left+table[pair(origin, stop)], s.stayed+aboard
		}
	}
	return m
}

// aboard counts an origin's riders as they reach a stop, at most order stops further on.
func (m manifest) aboard(origin, stop int) int64 {
	if stop == origin+1 {
		return m.On(origin)
	}
	return m.splits[(stop-1)*m.order+stop-origin-2].stayed
}

// recent fills in a stop's arrivals from the origins that have a class to themselves, and returns
// their sum.
func (m manifest) recent(arrivals []int64) (total int64) {
	stop := len(arrivals)
	for origin := max(stop-m.order+1, 0); origin < stop; origin++ {
		if stop == m.Stops()-1 {
			arrivals[origin] = m.aboard(origin, stop)
		} else {
			arrivals[origin] = m.splits[stop*m.order+stop-origin-1].left
		}
		total += arrivals[origin]
	}
	return total
}
