package model

import (
	"math"
	"slices"

	"github.com/odbayes/odbayes/services/transit/internal/model/pattern"
)

// A Vehicle says how far a route's pattern strays from maximum entropy. The values are the contract's.
type Vehicle int

// The vehicles.
const (
	AnyVehicle Vehicle = iota
	Bus
	Rail
)

// The usual spreads. A bus stop serves a few doors, and a station a district, so buses' patterns are the rougher.
var (
	busSpread  = pattern.Spread{Pair: 0.44, Smooth: 1.29, Curve: 0.25}
	railSpread = pattern.Spread{Pair: 0.09, Smooth: 0.63, Curve: 0.25}
	// periodSpread is that of a period's θ about the route's.
	periodSpread = busSpread.Times(0.5)
)

// multiples are those of a usual spread that a route may have, with their prior chances.
var multiples = []struct{ factor, chance float64 }{{0.5, 0.2}, {1, 0.65}, {2, 0.15}}

// summed takes ψ. It nears 1 for trips that differ so little that they are sums over days.
func summed(variation float64) float64 {
	const variationOfSums = 0.008
	return 1 / (1 + math.Pow(variation/variationOfSums, 4))
}

// priorsOf lists those of rail and then as many of buses. A day's sum mixes its peaks, and strays further than a train does.
func priorsOf(busChance, summed float64) (priors []pattern.Prior) {
	rail := pattern.Prior{Spread: railSpread.Times(1 + summed/2), Weight: 1 - busChance}
	for _, usual := range []pattern.Prior{rail, {Spread: busSpread, Weight: busChance}} {
		for _, pair := range multiples {
			for _, smooth := range multiples {
				prior := usual
				prior.Pair *= pair.factor
				prior.Smooth *= smooth.factor
				prior.Weight *= pair.chance * smooth.chance
				priors = append(priors, prior)
			}
		}
	}
	return priors
}

// busChance is the prior chance. Light loads suggest a bus, and heavy ones a train. But the loads of sums could be
// those of either, and stops that are very unlike their neighbours then point to a bus.
func (r *Route) busChance(counts margins, summed float64) float64 {
	const fullBus, mostOdds = 150, 10
	const oddsIfHeavy, oddsIfSums = 0.04, 0.6
	const evenOdds, perDoubling = 0.7, 0.06
	switch r.Vehicle {
	case Bus:
		return 1
	case Rail:
		return 0
	default:
	}
	byLoad := math.Pow(fullBus/r.heavyLoad(), 2)
	ifHeavy := oddsIfHeavy + oddsIfSums*summed
	byStops := min(max(math.Exp2((counts.unevenness()-evenOdds)/perDoubling), 0.125), 8)
	odds := min(max(byLoad, ifHeavy*byStops), mostOdds)
	return odds / (1 + odds)
}

// heavyLoad is the peak that a tenth of the trips pass.
func (r *Route) heavyLoad() float64 {
	var peaks []int64
	for _, p := range r.Patterns {
		for _, trip := range p.Trips {
			peaks = append(peaks, trip.Counts.peak())
		}
	}
	slices.Sort(peaks)
	return float64(peaks[len(peaks)*9/10])
}

// unevenness is the mean difference between the logs of a count and of the same count at the next stop.
func (m margins) unevenness() (mean float64) {
	inner := m[1 : len(m)-1]
	for k := 2; k < len(inner); k++ {
		mean += math.Abs(math.Log1p(inner[k])-math.Log1p(inner[k-2])) / float64(len(inner)-2)
	}
	return mean
}

// An allowance is for the ways in which real riders depart from the model.
type allowance struct {
	// confounding multiplies the variance of what the counts measure about θ.
	confounding float64
	// inflation multiplies the sd of the evidence's errors, without a survey and with one.
	inflation, surveyedInflation float64
}

var usualAllowance = allowance{confounding: 1, inflation: 1.5, surveyedInflation: 1.2}

// confounding is the variance of what the counts measure about θ, as a multiple of a bus's. Where demand shifts
// from trip to trip, origins and destinations rise together for other reasons than riders between them.
// That shows in φ, and it outweighs the riders' own noise where counts are large.
func (o overdispersion) confounding() float64 {
	const always, leastShift = 0.08, 0.01
	shifts := o.usualAlone * (o.trips + leastShift)
	return always + 2*(o.groups-1) + 2*shifts*shifts/(1+shifts)
}

// tripDispersion is κ. The alightings show only part of a journey's scatter.
func (o overdispersion) tripDispersion() float64 {
	const scatterPerResidual = 2.25
	return max(1/(scatterPerResidual*o.trips), 1)
}
