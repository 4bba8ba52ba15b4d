package model

import (
	"math"
	"slices"
	"sort"

	"github.com/odbayes/odbayes/internal/contract/fault"
	"github.com/odbayes/odbayes/internal/contract/wording"
)

// Band counts the surveyed trips whose cost is above Lower and at most Upper.
// A band that begins at 0 includes 0.
type Band struct{ Lower, Upper, Trips float64 }

// A stratum is the allowed cells in one band, or those in none.
type stratum struct {
	costs     []float64
	low, high float64
	// surveyed is whether it is a band, and trips its count.
	surveyed bool
	trips    float64
}

// bandOf is len(bands) for a cost that lies in none.
func bandOf(bands []Band, cost float64) int {
	k := sort.Search(len(bands), func(k int) bool { return bands[k].Upper >= cost })
	if k < len(bands) && cost <= bands[k].Lower && bands[k].Lower > 0 {
		return len(bands)
	}
	return k
}

// stratify sorts the allowed cells into bands, which are ascending and do not overlap.
func (t *Table) stratify(bands []Band) (strata []stratum, warnings fault.Warnings) {
	strata = make([]stratum, len(bands)+1)
	for cell, cost := range t.Costs {
		if !t.Allowed[cell] {
			continue
		}
		k := bandOf(bands, cost)
		strata[k].costs = append(strata[k].costs, cost)
	}
	for k, band := range bands {
		strata[k].surveyed, strata[k].trips = true, band.Trips
		if len(strata[k].costs) == 0 && band.Trips > 0 {
			warnings.Add(fault.DataRepaired,
				"`trip_lengths` counts %s from %v to %v, but no pair has such a cost, so they were set aside",
				wording.Count(band.Trips, "trip"), band.Lower, band.Upper)
		}
	}
	if outside := len(strata[len(bands)].costs); len(bands) > 0 && outside > 0 {
		warnings.Add(fault.Assumption,
			"no band of `trip_lengths` holds the cost of %s, so such trips are taken as not surveyed; "+
				"add a band with a count of 0 if none was seen",
			wording.Count(outside, "pair"))
	}
	strata = slices.DeleteFunc(strata, func(s stratum) bool { return len(s.costs) == 0 })
	for k := range strata {
		strata[k].low, strata[k].high = slices.Min(strata[k].costs), slices.Max(strata[k].costs)
	}
	return strata, warnings
}

// partition is log Z = log Σ exp(−βc) over some cells, with the mean and variance of the cost
// under those weights. They are its first derivative, negated, and its second.
type partition struct{ log, mean, variance float64 }

var emptyPartition = partition{log: math.Inf(-1)}

func (s *stratum) partition(beta float64) partition {
	anchor := s.low // the heaviest cell, so that nothing overflows
	if beta < 0 {
		anchor = s.high
	}
	var sum, first, second float64
	for _, cost := range s.costs {
		x := cost - anchor
		weight := math.Exp(-beta * x)
		sum, first, second = sum+weight, first+weight*x, second+weight*x*x
	}
	mean := first / sum
	return partition{log: math.Log(sum) - beta*anchor, mean: anchor + mean, variance: second/sum - mean*mean}
}

// join is the partition of two disjoint sets of cells, of which q is not empty.
func (p partition) join(q partition) partition {
	share := 1 / (1 + math.Exp(p.log-q.log))
	gap := q.mean - p.mean
	return partition{
		log:      max(p.log, q.log) + math.Log1p(math.Exp(-math.Abs(p.log-q.log))),
		mean:     p.mean + share*gap,
		variance: (1-share)*p.variance + share*q.variance + share*(1-share)*gap*gap,
	}
}

// curve is a function's value, slope and curvature at a point.
type curve struct{ value, slope, curvature float64 }

// add adds count × log Z.
func (c *curve) add(count float64, p partition) {
	if count != 0 {
		c.value += count * p.log
		c.slope -= count * p.mean
		c.curvature += count * p.variance
	}
}
