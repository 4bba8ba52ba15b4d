package table

import "github.com/odbayes/odbayes/libs/numerics/random"

// Sampler is a Markov chain on a space, under a law.
//
// Worms cost in proportion to the trips, and cycles to the cells that hold many. Where trips
// are few, a step is one pass of worms. Otherwise it sweeps the large cells with cycles, and
// then runs worms on the small cells and a random few of each large cell's trips.
type Sampler struct {
	space  *Space
	law    *Law
	stream *random.Stream
	mover  mover
	counts []int64
	cost   float64

	// cycles is nil if worms do everything. Then the mover holds the table between steps, and
	// counts is behind it after a step.
	cycles *cycles
	behind bool

	thinned []thinnedCell
	// active is the law of the trips that join the worm.
	active Law
	// weighed is whether the mover has seen the law's current values.
	weighed bool
}

// A thinnedCell lends each of its trips to the worm with chance share. Given the rest, the
// lent trips follow the same kind of law, with Rate × share and with the rest added to the shape.
type thinnedCell struct {
	cell    int
	share   float64
	resting int64
}

// NewSampler starts a chain at a table of free cells, which it keeps. The caller may change the
// law's values, but not its kind, and must call Reweigh after doing so.
func NewSampler(space *Space, law *Law, start []int64, stream *random.Stream) *Sampler {
	s := &Sampler{space: space, law: law, stream: stream, counts: start}
	if law.poisson() {
		s.mover = newPoissonWorm(space, stream)
	} else {
		s.mover = newUrnWorm(space, stream)
	}
	s.Plan()
	return s
}

// Restart moves the chain to another table, which it keeps, and plans its moves afresh.
func (s *Sampler) Restart(start []int64) {
	s.counts, s.behind = start, false
	s.Plan()
}

// Counts returns the free cells of the current table, valid until the next step.
func (s *Sampler) Counts() []int64 {
	if s.behind {
		s.mover.store(s.counts)
		s.behind = false
	}
	return s.counts
}

// Cost is the rough time of a step in nanoseconds.
func (s *Sampler) Cost() float64 { return s.cost }

// Reweigh takes in a change to the law.
func (s *Sampler) Reweigh() { s.weighed = false }

// Step moves the chain.
func (s *Sampler) Step() {
	if s.cycles == nil {
		if !s.weighed {
			s.mover.weigh(s.law)
			s.weighed = true
		}
		s.mover.pass()
		s.behind = true
		return
	}
	s.cycles.sweep(s.law, s.counts)
	for i := range s.thinned {
		c := &s.thinned[i]
		lent := s.stream.Binomial(s.counts[c.cell], c.share)
		c.resting, s.counts[c.cell] = s.counts[c.cell]-lent, lent
	}
	if !s.weighed || !s.law.poisson() {
		s.weighActive()
	}
	s.mover.load(s.counts)
	s.mover.pass()
	s.mover.store(s.counts)
	for _, c := range s.thinned {
		s.counts[c.cell] += c.resting
	}
}

func (s *Sampler) weighActive() {
	s.active.Shape = s.law.Shape
	s.active.Rate = append(s.active.Rate[:0], s.law.Rate...)
	s.active.Extra = append(s.active.Extra[:0], s.law.Extra...)
	for _, c := range s.thinned {
		s.active.Rate[c.cell] *= c.share
		if !s.law.poisson() {
			s.active.Extra[c.cell] += float64(c.resting)
		}
	}
	s.mover.weigh(&s.active)
	s.weighed = true
}
