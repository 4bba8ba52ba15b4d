package model

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/odbayes/odbayes/libs/numerics/random"
)

// A measured error lies between these.
const leastError, mostError = 0.01, 0.5

// CounterError is how a route's counters err.
type CounterError struct {
	// Chance is that of a rider being missed or counted twice.
	Chance float64
	// Drift is the log of the alightings over the boardings, where chance cannot explain it.
	// It may be the fault of either side, in any proportion.
	Drift float64
	// Trips is how many are in doubt.
	Trips int
}

// Readings gives the counts as they were read, in whole numbers. One that was not has its corrected value.
func (t *Trip) Readings() Counts {
	readings := slices.Clone(t.Rounded)
	if readings == nil {
		readings = Round(t.Observed)
	}
	for m, x := range t.Observed {
		if math.IsNaN(x) {
			readings[m] = t.Counts[m]
		}
	}
	return readings
}

// An imbalance sums up a trip's readings.
type imbalance struct {
	// moved counts both sides, surplus is the alightings less the boardings, and changed is what the correction did.
	moved, surplus, changed float64
}

func imbalanceOf(readings, corrected Counts) (i imbalance) {
	for m, n := range readings {
		i.moved += float64(n)
		i.surplus -= float64(sign(m) * n)
		i.changed += math.Abs(float64(corrected[m] - n))
	}
	return i
}

// DoubtCounts lets each draw have its own counts. With a stated chance of error, that holds for every trip.
// Otherwise it holds for those that do not balance, and they measure the chance.
func (r *Route) DoubtCounts(stated float64) {
	var imbalances []imbalance
	for _, p := range r.Patterns {
		for t := range p.Trips {
			trip := &p.Trips[t]
			if stated > 0 || !trip.Balanced {
				trip.readings = trip.Readings()
				imbalances = append(imbalances, imbalanceOf(trip.readings, trip.Counts))
			}
		}
	}
	if imbalances == nil {
		return
	}
	chance := func(drift float64) float64 {
		if stated > 0 {
			return stated
		}
		return measureError(imbalances, drift)
	}
	drift := measureDrift(imbalances, chance(0))
	r.CounterError = CounterError{Chance: chance(drift), Drift: drift, Trips: len(imbalances)}
}

// measureError goes by absolute values, so that one wild trip does not set it. A surplus has the variance
// chance × moved.
func measureError(imbalances []imbalance, drift float64) float64 {
	var unexplained, scale float64
	for _, i := range imbalances {
		unexplained += math.Abs(i.surplus-math.Tanh(drift/2)*i.moved) + max(i.changed-math.Abs(i.surplus), 0)/2
		scale += math.Sqrt(i.moved)
	}
	return min(max(math.Pi/2*math.Pow(quotient(unexplained, scale), 2), leastError), mostError)
}

// measureDrift is 0 within two standard errors, and is shrunk beyond them.
func measureDrift(imbalances []imbalance, chance float64) float64 {
	const mostDrift = 0.4
	var moved, surplus float64
	for _, i := range imbalances {
		moved += i.moved
		surplus += i.surplus
	}
	noise := 4 * chance * moved
	if surplus*surplus <= noise {
		return 0
	}
	return min(max(2*math.Atanh((surplus-noise/surplus)/moved), -mostDrift), mostDrift)
}

// recounter draws true counts by randomising and then repairing: it gives the readings fresh errors, and
// changes riders at random until a vehicle could have carried them. For large counts whose loads stay
// above zero, that is the normal posterior.
type recounter struct {
	stream *random.Stream
	chance float64
	// gains is the share by which the alightings, and the boardings, were too few.
	gains   [2]float64
	weights []float64
}

// begin shares a route's drift between the two sides.
func (r *recounter) begin(e CounterError) {
	r.chance, r.gains = e.Chance, [2]float64{}
	if e.Drift != 0 {
		ofBoardings := r.stream.Float64()
		r.gains = [2]float64{math.Expm1(-e.Drift * (1 - ofBoardings)), math.Expm1(e.Drift * ofBoardings)}
	}
}

func (r *recounter) draw(counts Counts, trip *Trip) {
	for m, n := range trip.readings {
		gain := r.gains[m%2]
		counts[m] = n
		if n > 0 {
			counts[m] += r.stream.Poisson(float64(n)*(r.chance/2+max(gain, 0))) -
				r.stream.Binomial(n, r.chance/2+max(-gain, 0))
		}
	}
	counts.repair(func(first, last int, direction int64) int {
		weights := r.weights[first : last+1]
		for k := range weights {
			weights[k] = r.variance(trip, first+k)
			if counts[first+k]+direction*sign(first+k) < 0 {
				weights[k] = 0
			}
		}
		return first + r.stream.Pick(weights, floats.Sum(weights))
	})
}

// variance is that of a reading's error. A count that was not read could be anything of about its size.
func (r *recounter) variance(trip *Trip, movement int) float64 {
	n := float64(trip.readings[movement])
	if math.IsNaN(trip.Observed[movement]) {
		return (n + 1) * (n + 1)
	}
	return r.chance * (n + phantomRiders)
}
