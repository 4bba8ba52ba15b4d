package model

import (
	"math"
	"slices"

	"github.com/odbayes/odbayes/internal/contract/periods"
	"github.com/odbayes/odbayes/internal/run/inference"
	"github.com/odbayes/odbayes/libs/numerics/mcmc"
	"github.com/odbayes/odbayes/libs/numerics/random"
)

// The ways that a next entry at another station comes about.
const (
	returned  = iota // at the exit
	nearby           // at a neighbour of it
	elsewhere        // at one of the card's usual stations
	ways
)

const (
	// mostLinks is where more links stop making a habit stronger.
	mostLinks = 63
	// The prior of log novelty is normal about 0.
	noveltySD = 1.5
	// reverseWeight allows for the links that are no journey, or are a habit.
	reverseWeight = 0.25
	// roundTripShape says that where taps back at the same station are rarest, nine in ten of them follow
	// a round trip. That is usually within the hour, when there is little time to get back by other means.
	roundTripShape = 9
)

// Riders is the default model of taps.
//
// A journey to another station follows one of its card's m links with chance m / (m + novelty), and
// otherwise a Dirichlet row of chances that all cards share. In each band of gap, the next entry is
// back at the same station with some chance, and otherwise comes about in one of the ways above.
//
// A tap back at the same station follows either a round trip or a journey back by other means, and
// taps cannot tell which. Within the first band it is a round trip. After that, round trips have one
// rate, whose prior lies a little below the most that every band allows.
type Riders struct {
	*history
	stations  []string
	variables []inference.Variable
	// same and different count the rides of each band by their next entry.
	same, different [bands]float64
	// visits lists the rides of each card at each station. It is nil if rides are independent.
	visits       [][]int
	longestVisit int
	// periods is nil, or has a bit for each period that holds a ride.
	periods []uint64
	// EmptyPeriods names those that hold none.
	EmptyPeriods []string
}

// RiderOptions shape that model.
type RiderOptions struct {
	// Neighbours is nil, or has at least two for each station.
	Neighbours [][]int32
	Periods    []periods.Period
	// Independent draws each ride's exit on its own, as if no rider repeated a journey.
	Independent bool
}

// NewRiders takes sorted taps.
func NewRiders(stations []string, taps []Tap, options RiderOptions) *Riders {
	m := &Riders{history: newHistory(len(stations), taps, options.Neighbours), stations: stations}
	m.tally()
	entries := countEntries(taps, m.n)
	byBand := inference.Axis{Role: inference.Label, Labels: gapLabels}
	all := func(int, int) bool { return true }
	m.variables = []inference.Variable{
		pairVariable("trips", true, stations, all), pairVariable("rho", false, stations, all),
		inference.Parameter("return_chance", byBand), inference.Parameter("restart_chance", byBand),
		inference.Parameter("round_trip_chance"), inference.Parameter("novelty"),
	}
	if m.neighbours != nil {
		m.variables = append(m.variables, inference.Parameter("neighbour_chance", byBand))
	}
	m.variables[3].Fixed.Add(0)
	for cell := range m.n * m.n {
		if entries[cell/m.n] == 0 {
			m.variables[0].Fixed.Add(cell)
		}
	}
	if len(options.Periods) > 0 {
		m.splitByPeriod(options.Periods)
	}
	if !options.Independent {
		m.eachVisit(func(rides []int, _ []float64, _ float64) {
			m.visits = append(m.visits, slices.Clone(rides))
			m.longestVisit = max(m.longestVisit, len(rides))
		})
	}
	return m
}

// Chained implements TapModel.
func (m *Riders) Chained() float64 { return chainedShare(m.taps) }

func (m *Riders) tally() {
	m.same, m.different = [bands]float64{}, [bands]float64{}
	for _, r := range m.rides {
		if r.next == r.entry {
			m.same[r.band]++
		} else if r.next != none {
			m.different[r.band]++
		}
	}
}

// priorShape is that of a pair's shared chance: one for each station, spread by popularity, and a
// part of the links that run the other way, since most journeys are made in both directions.
func (m *Riders) priorShape(entry, exit int) float64 {
	if entry == exit {
		return 0
	}
	return float64(m.n)*m.popularity[exit] + reverseWeight*m.transitions[exit*m.n+entry]
}

// Name implements inference.Model.
func (m *Riders) Name() string {
	if m.visits == nil {
		return "taps, with each card's habits"
	}
	return "taps, with each card's habits and repeats"
}

// Variables implements inference.Model.
func (m *Riders) Variables() []inference.Variable { return m.variables }

// riderChain is a Gibbs sampler. It imputes only the way of each next entry, and the exits that
// inform the shared chances. Read draws the other exits.
type riderChain struct {
	*Riders
	stream *random.Stream
	// shared has the chances of exits, and near those of next entries by a neighbour of the exit.
	shared, near []float64
	wayChances   [bands][ways]float64
	novelty      float64
	// exits has one for each ride that the last step explained by its exit, and otherwise none.
	exits  []int32
	counts []float64
	alias  *random.Alias
	// unseen and lucks are scratch for a row and a visit.
	unseen []float64
	lucks  []luck
}

// NewChain implements inference.Model.
func (m *Riders) NewChain(stream *random.Stream) inference.Chain {
	square := func() []float64 { return make([]float64, m.n*m.n) }
	c := &riderChain{
		Riders: m, stream: stream, shared: square(), near: square(), counts: square(),
		novelty: math.Exp(stream.Normal()), exits: make([]int32, len(m.rides)), alias: random.NewAlias(m.n, m.n),
		unseen: make([]float64, m.n), lucks: make([]luck, m.longestVisit),
	}
	c.drawShared()
	c.drawWays(&[bands][ways]float64{})
	return c
}

func (*riderChain) Tune() {}

func (c *riderChain) Cost() float64 { return float64(20*len(c.rides) + 60*c.n*c.n) }

func (c *riderChain) habit(links int32) float64 {
	m := float64(min(links, mostLinks))
	return m / (m + c.novelty)
}

func (c *riderChain) Step() {
	var byWay [bands][ways]float64
	var byLinks [mostLinks + 1][2]float64 // journeys by habit, and not
	var habits [mostLinks + 1]float64
	for m := range habits {
		habits[m] = c.habit(int32(m))
	}
	clear(c.counts)
	for k := range c.rides {
		r := &c.rides[k]
		c.exits[k] = none
		if r.next == none || r.next == r.entry {
			continue
		}
		links := min(r.others, mostLinks)
		cause := c.cause(r, habits[links], c.stream.Float64())
		byWay[r.band][cause/2]++
		if cause/2 == elsewhere {
			continue
		}
		c.exits[k] = r.next
		if cause/2 == nearby {
			c.exits[k] = c.drawNear(r, cause%2 == 0)
		}
		byLinks[links][cause%2]++
		c.counts[int(r.entry)*c.n+int(c.exits[k])] += float64(cause % 2)
	}
	c.drawShared()
	c.drawWays(&byWay)
	c.drawNovelty(&byLinks)
}

// cause explains a next entry at another station, by a uniform number. It returns twice the way, plus 1 for
// a journey that follows no habit.
func (c *riderChain) cause(r *ride, habit, uniform float64) int {
	cell := int(r.entry)*c.n + int(r.next)
	w := &c.wayChances[r.band]
	a := w[returned] * habit * float64(r.linked)
	b := a + w[returned]*(1-habit)*c.shared[cell]
	d := b + w[nearby]*habit*float64(r.nearLinked)
	e := d + w[nearby]*(1-habit)*c.near[cell]
	u := uniform * (e + w[elsewhere]*float64(r.usual))
	return int(math.Float64bits(a-u)>>63 + math.Float64bits(b-u)>>63 + math.Float64bits(d-u)>>63 +
		math.Float64bits(e-u)>>63)
}

// drawNear draws the exit that a ride's next entry is a neighbour of.
func (c *riderChain) drawNear(r *ride, byHabit bool) (exit int32) {
	candidates := c.nearTo[r.next]
	for byHabit {
		exit = c.partner(r, int32(c.stream.Below(int(r.others))))
		for _, candidate := range candidates {
			if candidate == exit && c.stream.Float64() < c.nearChance(r.entry, exit) {
				return exit
			}
		}
	}
	u := c.stream.Float64() * c.near[int(r.entry)*c.n+int(r.next)]
	for _, candidate := range candidates {
		if candidate != r.entry && u > 0 {
			exit = candidate
			u -= c.shared[int(r.entry)*c.n+int(candidate)] * c.nearChance(r.entry, candidate)
		}
	}
	return exit
}

func (c *riderChain) drawShared() {
	for entry := range c.n {
		row := c.shared[entry*c.n:][:c.n]
		for exit := range row {
			row[exit] = c.priorShape(entry, exit) + c.counts[entry*c.n+exit]
		}
		drawShares(row, row, c.stream)
	}
	c.spreadToNeighbours()
}

func (c *riderChain) spreadToNeighbours() {
	clear(c.near)
	for entry := range c.n {
		row := c.shared[entry*c.n:][:c.n]
		for exit, neighbours := range c.neighbours {
			chance := row[exit] * c.nearChance(int32(entry), int32(exit))
			for _, next := range neighbours {
				c.near[entry*c.n+int(next)] += chance
			}
		}
	}
}

func (c *riderChain) drawWays(counts *[bands][ways]float64) {
	for band, n := range counts {
		shapes := [ways]float64{1 + n[returned], 1 + n[nearby], 1 + n[elsewhere]}
		if c.neighbours == nil {
			shapes[nearby] = 0
		}
		drawShares(c.wayChances[band][:], shapes[:], c.stream)
	}
}

func (c *riderChain) drawNovelty(byLinks *[mostLinks + 1][2]float64) {
	informed := 1.0
	logDensity := func(novelty float64) float64 {
		sum := -math.Pow(math.Log(novelty)/noveltySD, 2) / 2
		for m, n := range byLinks {
			if m > 0 && n[0]+n[1] > 0 {
				sum += n[1]*math.Log(novelty) - (n[0]+n[1])*math.Log(float64(m)+novelty)
			}
		}
		return sum
	}
	for _, n := range byLinks[1:] {
		informed += n[0] * n[1] / max(n[0]+n[1], 1)
	}
	// The walk is on the log scale, in units of the posterior's rough sd.
	shifted := func(jump float64) float64 { return c.novelty * math.Exp(jump/math.Sqrt(informed)) }
	logDensityAt := func(jump float64) float64 { return logDensity(shifted(jump)) }
	here := logDensity(c.novelty)
	for range 6 {
		var jump float64
		jump, here = mcmc.RandomWalk(c.stream, logDensityAt, 0, here, 2.4)
		c.novelty = shifted(jump)
	}
}

// roundTrips draws the chance, in each band, that the next entry is back at the same station, and that such
// a tap follows a round trip. It also returns the chance of a round trip otherwise.
func (c *riderChain) roundTrips() (same, round [bands]float64, rate float64) {
	rate = 1
	for band := range bands {
		same[band] = c.stream.Beta(1+c.same[band], 1+c.different[band])
		if band > 0 {
			rate = min(rate, same[band]/c.wayChances[band][returned])
		}
	}
	rate *= c.stream.Beta(roundTripShape, 1)
	for band := range bands {
		round[band] = rate * c.wayChances[band][returned] / same[band]
	}
	round[0] = 1
	return same, round, rate
}

func (c *riderChain) Read(draw inference.Draw) {
	same, round, rate := c.roundTrips()
	trips := draw[0].Counts
	clear(trips)
	if c.periods != nil {
		clear(draw[len(draw)-1].Counts)
	}
	if c.visits == nil {
		c.drawIndependentExits(draw, &round, rate)
	} else {
		c.drawRepeatedExits(draw, &round, rate)
	}
	// ρ is the chance of each exit for a new journey like these, whatever its card.
	for entry := range c.n {
		row := draw[1].Reals[entry*c.n:][:c.n]
		for exit := range row {
			row[exit] = c.popularity[exit] + float64(trips[entry*c.n+exit])
		}
		drawShares(row, row, c.stream)
	}
	for band, w := range c.wayChances {
		draw[2].Reals[band], draw[3].Reals[band] = same[band]*round[band]+(1-same[band])*w[returned], same[band]*(1-
			round[band])
		if c.neighbours != nil {
			draw[6].Reals[band] = (1 - same[band]) * w[nearby]
		}
	}
	draw[4].Reals[0], draw[5].Reals[0] = rate, c.novelty
}

func (c *riderChain) drawIndependentExits(draw inference.Draw, round *[bands]float64, rate float64) {
	for entry := range c.n {
		c.alias.Set(entry, c.shared[entry*c.n:][:c.n])
	}
	for k, exit := range c.exits {
		if r := &c.rides[k]; exit == none {
			exit = c.drawExit(r, r.roundChance(round, rate))
		}
		c.record(draw, k, exit)
	}
}

// drawExit is for a ride whose next entry says no more of its exit than the chance of a round trip.
func (c *riderChain) drawExit(r *ride, round float64) int32 {
	switch {
	case c.stream.Float64() < round:
		return r.entry
	case c.stream.Float64() < c.habit(r.others):
		return c.partner(r, int32(c.stream.Below(int(r.others))))
	}
	return int32(c.alias.Pick(int(r.entry), c.stream.Uint64()))
}
