package table

import "slices"

const (
	// smallMean is the mean up to which worms mix a cell more cheaply than a cycle does.
	smallMean = 2
	// leastLent is the fewest trips, on average, that any other cell lends to the worm. With
	// some from each, worms still reach every table.
	leastLent = 0.1
	// wormAdvantage is how many trips the worm alone moves in the time that the mixed scheme
	// spends on each trip of a cell, counting up to smallMean.
	wormAdvantage = 14
	// Past cachedCells the worm's random reads miss the processor's cache, and it is several
	// times slower.
	cachedCells = 300_000
	// hinderedAdvantage applies there, and where zones are nearly cut off.
	hinderedAdvantage = 4
	// clumpedRate is the negative binomial rate above which single trips mix a cell slowly.
	clumpedRate = 0.3

	// Worms seldom start in a small group of zones that is nearly cut off, and seldom reach it.
	// A tree cell with a mean below weakMean shows such a group, and cycles then serve it.
	weakMean = 0.02
	// For its sake a small cell also gets a cycle if it has notableMean, or notableShare of the
	// variance outside the tree in its row or its column.
	notableMean, notableShare, negligibleMean = 0.7, 0.1, 1e-5
)

// planner holds what the choice of moves depends on.
type planner struct {
	law            *Law
	mean, variance []float64
	tree           *tree
}

func newPlanner(space *Space, law *Law) *planner {
	cells := len(law.Rate)
	p := &planner{law: law, mean: make([]float64, cells), variance: make([]float64, cells)}
	for cell := range cells {
		p.mean[cell], p.variance[cell] = law.moments(cell)
	}
	// A cell with a shape below 1 is often empty, so it absorbs less than its variance suggests.
	room := slices.Clone(p.variance)
	for cell, extra := range law.Extra {
		room[cell] *= min(law.Shape+extra, 1)
	}
	p.tree = growTree(space, room)
	return p
}

// Plan chooses the moves that suit the law's current values. It is a form of adaptation, so
// it belongs in warm-up.
func (s *Sampler) Plan() {
	counts, p := s.Counts(), newPlanner(s.space, s.law)
	s.cycles, s.thinned, s.weighed = nil, nil, false
	if p.wormsSuffice(s.space) {
		s.mover.load(counts)
		s.cost = 200 + 5*float64(s.space.Trips())
		return
	}
	var active float64
	s.cycles = newCycles(p.tree, p.cycleCells(), p.variance, s.stream)
	s.thinned, active = p.thin(counts)
	s.cost = 200 + s.cycles.cost() + 20*float64(len(s.thinned)) + 30*active + 4*float64(len(counts))
}

func (p *planner) wormsSuffice(space *Space) bool {
	few := 0.0
	for _, mean := range p.mean {
		few += min(mean, smallMean)
	}
	advantage := float64(wormAdvantage)
	if len(p.mean) > cachedCells || p.fragmented(space) {
		advantage = hinderedAdvantage
	}
	return p.law.poisson() && float64(space.Trips()) <= advantage*few
}

// fragmented reports whether some zones are cut off from the rest, or nearly so.
func (p *planner) fragmented(space *Space) bool {
	groups := 0
	for node, total := range slices.Concat(space.Origins, space.Destinations) {
		if cell := p.tree.link[node]; total > 0 && (cell < 0 || p.mean[cell] < weakMean) {
			groups++
		}
	}
	return groups > 1
}

// small reports whether worms mix a cell well on their own.
func (p *planner) small(cell int) bool {
	clumped := !p.law.poisson() && p.law.Rate[cell] > clumpedRate
	return p.mean[cell] <= smallMean && !clumped && !p.tree.contains(cell)
}

// byLine sums a value of the cells over each row, and then over each column.
func (p *planner) byLine(value func(cell int) float64) []float64 {
	sums := make([]float64, len(p.tree.link))
	for cell := range p.mean {
		row, col := p.tree.ends(cell)
		x := value(cell)
		sums[row] += x
		sums[col] += x
	}
	return sums
}

func onlyIf(condition bool, x float64) float64 {
	if condition {
		return x
	}
	return 0
}

func (p *planner) cycleCells() (cells []int) {
	outside := p.byLine(func(cell int) float64 { return onlyIf(!p.tree.contains(cell), p.variance[cell]) })
	for cell, mean := range p.mean {
		row, col := p.tree.ends(cell)
		notable := mean > notableMean || (mean > negligibleMean &&
			p.variance[cell] > notableShare*min(outside[row], outside[col]))
		if !p.tree.contains(cell) && (notable || !p.small(cell)) {
			cells = append(cells, cell)
		}
	}
	return cells
}

// thin has the cells that are not small lend the worm about as many trips as the small cells
// beside them hold, so that those have something to trade with. It also returns the expected
// number of trips that join the worm.
func (p *planner) thin(counts []int64) (thinned []thinnedCell, active float64) {
	smallTrips := p.byLine(func(cell int) float64 { return onlyIf(p.small(cell), p.mean[cell]) })
	lenders := p.byLine(func(cell int) float64 { return onlyIf(!p.small(cell), 1) })
	for cell, mean := range p.mean {
		row, col := p.tree.ends(cell)
		lent := leastLent + max(smallTrips[row]/lenders[row], smallTrips[col]/lenders[col]) +
			onlyIf(p.tree.contains(cell), 1)
		// Should the mean be far off, the count keeps the worm's memory in bounds.
		if size := max(mean, float64(counts[cell])/8); !p.small(cell) && size > 1.5*lent {
			thinned = append(thinned, thinnedCell{cell: cell, share: lent / size})
			active += lent
		} else {
			active += mean
		}
	}
	return thinned, active
}
