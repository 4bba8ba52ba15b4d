package model

import (
	"math/bits"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/odbayes/odbayes/internal/run/inference"
)

const (
	// newCluster is the parameter of the Chinese restaurant process: any two of a card's taps at one
	// station are in one cluster with chance 1 / (1 + newCluster).
	newCluster = 0.25
	// unseenConcentration, times the stations, says how closely the journeys that no next entry
	// reveals follow the shared chances of the others.
	unseenConcentration = 0.25
	daySeconds          = 86400
)

// A Period is a time of day, in seconds after midnight. If it ends before it starts, it spans midnight.
type Period struct {
	Name       string
	Start, End float64
}

func (p Period) holds(tap Tap) bool {
	clock := tap.Clock()
	if p.End < p.Start {
		return clock >= p.Start || clock < p.End
	}
	return clock >= p.Start && clock < p.End
}

// splitByPeriod adds the variable that has a table for each period. There may be up to 64.
func (m *Riders) splitByPeriod(periods []Period) {
	axis := inference.Axis{Role: inference.Period}
	entries := make([]int, len(periods)*m.n)
	m.periods = make([]uint64, len(m.taps))
	for p, period := range periods {
		axis.Labels = append(axis.Labels, period.Name)
		for k, tap := range m.taps {
			if period.holds(tap) {
				m.periods[k] |= 1 << p
				entries[p*m.n+int(tap.Station)]++
			}
		}
		if !slices.ContainsFunc(entries[p*m.n:][:m.n], func(n int) bool { return n > 0 }) {
			m.EmptyPeriods = append(m.EmptyPeriods, period.Name)
		}
	}
	v := inference.Variable{
		Name:    "period_trips",
		Integer: true,
		Axes:    append([]inference.Axis{axis}, m.variables[0].Axes...),
	}
	for cell := range len(entries) * m.n {
		v.Present.Add(cell)
		if entries[cell/m.n] == 0 {
			v.Fixed.Add(cell)
		}
	}
	m.variables = append(m.variables, v)
}

// record adds a ride to the table, and to those of its periods, which are the last variable.
func (m *Riders) record(draw inference.Draw, k int, exit int32) {
	cell := int(m.rides[k].entry)*m.n + int(exit)
	draw[0].Counts[cell]++
	if m.periods == nil {
		return
	}
	for left := m.periods[k]; left != 0; left &= left - 1 {
		draw[len(draw)-1].Counts[bits.TrailingZeros64(left)*m.n*m.n+cell]++
	}
}

// luck is the random numbers that settle a ride's exit. A cluster of rides shares them.
type luck struct {
	cause, roundTrip, habit, partner float64
	row                              uint64
}

// drawRepeatedExits is for riders who repeat themselves. Each ride has the chances that it would have alone.
func (c *riderChain) drawRepeatedExits(draw inference.Draw, round *[bands]float64, rate float64) {
	for entry := range c.n {
		floats.ScaleTo(c.unseen, unseenConcentration*float64(c.n), c.shared[entry*c.n:][:c.n])
		c.stream.Dirichlet(c.unseen, c.unseen)
		c.alias.Set(entry, c.unseen)
	}
	for _, visit := range c.visits {
		for earlier, k := range visit {
			if seat := int(c.stream.Float64() * (float64(earlier) + newCluster)); seat < earlier {
				c.lucks[earlier] = c.lucks[seat]
			} else {
				s := c.stream
				c.lucks[earlier] = luck{s.Float64(), s.Float64(), s.Float64(), s.Float64(), s.Uint64()}
			}
			r := &c.rides[k]
			c.record(draw, k, c.exitBy(&c.lucks[earlier], r, r.roundChance(round, rate)))
		}
	}
}

func (c *riderChain) exitBy(l *luck, r *ride, round float64) int32 {
	habit := c.habit(r.others)
	if r.next != none && r.next != r.entry {
		switch cause := c.cause(r, habit, l.cause); cause / 2 {
		case returned:
			return r.next
		case nearby:
			return c.drawNear(r, cause%2 == 0)
		}
	}
	switch {
	case l.roundTrip < round:
		return r.entry
	case l.habit < habit:
		return c.partner(r, int32(l.partner*float64(r.others)))
	}
	return int32(c.alias.Pick(int(r.entry), l.row))
}
