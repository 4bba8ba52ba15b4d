package table

import (
	"math"

	"github.com/odbayes/odbayes/libs/numerics/random"
	"github.com/odbayes/odbayes/libs/numerics/special"
)

const (
	// maxVisits bounds the updates of one cell in a sweep.
	maxVisits = 32
	// walkEvery is how often, in visits, a cell of a negative binomial law walks.
	walkEvery = 8
)

// cycles moves many trips at once. A cell outside the tree proposes a fresh count from its own
// law, and the tree cells on the cycle that it closes absorb the change. The proposal cancels the
// cell's own weight, so only the tree cells decide acceptance. They are the ones with the most
// variance, so most proposals pass, however large the counts.
//
// A negative binomial cell can lie so far in its tail that no fresh count is ever accepted, so now
// and then it proposes a step of a random walk.
type cycles struct {
	stream *random.Stream
	tree   *tree
	moves  []move
	paths  []int32
	links  []link
	rising special.Rising
	// proposed is scratch: the log weight of each link on a path.
	proposed []float64
}

// A move updates a cell along paths[from:to]. The path can absorb about reach trips.
type move struct {
	cell, from, to int32
	reach          float32
}

// A link is a tree cell, held close together with the others during a sweep.
type link struct {
	count                   int64
	extra, logRate, logBase float64 // logBase is the log weight without Rate^T
}

// newCycles plans a sweep over the given cells, which must be free and outside the tree.
// A cell whose variance is large beside its path's is visited more often.
func newCycles(t *tree, cells []int, variance []float64, stream *random.Stream) *cycles {
	c := &cycles{stream: stream, tree: t, links: make([]link, len(t.link)), proposed: make([]float64, len(t.link))}
	var rounds [maxVisits][]move
	for _, cell := range cells {
		from := len(c.paths)
		c.paths = t.path(c.paths, cell)
		stiffness := 0.0
		for _, node := range c.paths[from:] {
			stiffness += 1 / variance[t.link[node]]
		}
		strain := 1 + variance[cell]*stiffness
		visits := int(min(strain*math.Sqrt(strain), maxVisits))
		for v := range visits {
			round := (v*maxVisits/visits + cell) % maxVisits
			rounds[round] = append(rounds[round],
				move{int32(cell), int32(from), int32(len(c.paths)), float32(min(1/math.Sqrt(stiffness), 1e12))})
		}
	}
	for _, round := range rounds {
		c.moves = append(c.moves, round...)
	}
	return c
}

// cost is the rough time of a sweep in nanoseconds.
func (c *cycles) cost() float64 {
	total := 0.0
	for _, m := range c.moves {
		total += 40 + 4*float64(m.to-m.from)
	}
	return total
}

func (c *cycles) sweep(law *Law, counts []int64) {
	if !law.poisson() {
		c.rising.Reset(law.Shape)
	}
	for node, cell := range c.tree.link {
		if cell >= 0 {
			l := &c.links[node]
			l.count, l.logRate = counts[cell], math.Log(law.Rate[cell])
			if !law.poisson() {
				l.extra = law.Extra[cell]
			}
			l.logBase = c.logBase(law, l, l.count)
		}
	}
	for _, m := range c.moves {
		change, logRatio := c.propose(law, m, counts[m.cell])
		if change != 0 && c.absorb(law, c.paths[m.from:m.to], change, logRatio) {
			counts[m.cell] += change
		}
	}
	for node, cell := range c.tree.link {
		if cell >= 0 {
			counts[cell] = c.links[node].count
		}
	}
}

// propose returns a change to a cell, and the cell's own part in the log acceptance ratio.
func (c *cycles) propose(law *Law, m move, count int64) (change int64, logRatio float64) {
	rate := law.Rate[m.cell]
	if law.poisson() {
		return c.stream.Poisson(rate) - count, 0
	}
	own := link{extra: law.Extra[m.cell]}
	if c.stream.Below(walkEvery) > 0 {
		return c.stream.NegativeBinomial(law.Shape+own.extra, rate) - count, 0
	}
	change = int64(c.stream.Normal() * c.stream.Float64() * (2 + 3*float64(m.reach)))
	if count+change < 0 {
		return 0, 0
	}
	return change, c.logBase(law, &own, count+change) - c.logBase(law, &own, count) + float64(change)*math.Log(rate)
}

func (c *cycles) logBase(law *Law, l *link, count int64) float64 {
	if law.poisson() {
		return -special.LogFactorial(count)
	}
	return c.rising.At(float64(count)+l.extra) - special.LogFactorial(count)
}

// absorb offers a cell's change to its path, and applies it there if it is accepted.
func (c *cycles) absorb(law *Law, path []int32, change int64, logRatio float64) bool {
	delta := change
	for k, node := range path {
		l := &c.links[node]
		delta = -delta
		if l.count+delta < 0 {
			return false
		}
		c.proposed[k] = c.logBase(law, l, l.count+delta)
		logRatio += c.proposed[k] - l.logBase + float64(delta)*l.logRate
	}
	if !c.stream.Accept(logRatio) {
		return false
	}
	for k, node := range path {
		change = -change
		c.links[node].count += change
		c.links[node].logBase = c.proposed[k]
	}
	return true
}
