package model

import (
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
)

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
