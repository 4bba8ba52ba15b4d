package model

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/odbayes/odbayes/libs/numerics/random"
)

// phantomRiders makes a false count possible at a stop where nobody moved: such a stop errs as
// if this many had.
const phantomRiders = 0.05

// miscount is the posterior of a trip's true counts, given a counter that misses a rider, or
// counts one twice, with some chance.
//
// The error in a count of n then has variance chance × n. It is taken as discrete Laplace, whose
// tails forgive the gross errors of real counters. A true count has the prior 1/(n + 1), and
// one that was not counted has only that. The load is a Markov chain from 0 to 0 that is never
// negative, so it is drawn exactly by filtering forwards and sampling backwards.
type miscount struct {
	// For each movement: the weights of its count, and of the load after it.
	counts, loads []window
}

// A window gives weights to the whole numbers from first on.
type window struct {
	first   int64
	weights []float64
}

func (w window) at(n int64) float64 {
	if i := n - w.first; i >= 0 && i < int64(len(w.weights)) {
		return w.weights[i]
	}
	return 0
}

// logMiscount is the log chance of a reading given the true count.
func logMiscount(reading float64, count int64, chance float64) float64 {
	// A discrete Laplace with this ratio between neighbours has the wanted variance.
	variance := chance * (float64(count) + phantomRiders)
	ratio := variance / (variance + 1 + math.Sqrt(2*variance+1))
	return math.Log((1-ratio)/(1+ratio)) + math.Abs(reading-float64(count))*math.Log(ratio)
}

// reach says how far true counts are sought. The windows are centred on the corrected counts, so
// they always hold a feasible path. They span six standard deviations, and more by the size of the
// correction.
type reach struct{ chance, variance, corrected float64 }

func newReach(trip Trip, chance float64) reach {
	r := reach{chance: chance}
	for k, n := range trip.Counts {
		r.variance += chance * float64(n)
		if gap := math.Abs(trip.Observed[k] - float64(n)); !math.IsNaN(gap) {
			r.corrected += gap
		}
	}
	return r
}

func (r reach) load() int64 { return int64(4 + 3*math.Sqrt(r.variance) + min(r.corrected, 500)) }

func (r reach) count(n int64) int64 {
	return int64(3 + 6*math.Sqrt(r.chance*float64(n)) + min(r.corrected, 20))
}

// FilterSize bounds the weights that counting errors make a trip hold, and the products that it
// takes to find them.
func (t Trip) FilterSize(chance float64) (weights, products float64) {
	r := newReach(t, chance)
	for _, n := range t.Counts {
		loads, counts := float64(2*r.load()+1), float64(2*r.count(n)+1)
		weights, products = weights+loads+counts, products+loads*counts
	}
	return weights, products
}

func newMiscount(trip Trip, chance float64) *miscount {
	m, reach := new(miscount), newReach(trip, chance)
	previous, load := window{weights: []float64{1}}, int64(0)
	for k, n := range trip.Counts {
		counts := window{weights: []float64{1}}
		if k > 0 && k < len(trip.Counts)-1 {
			counts = countWindow(trip.Observed[k], n, reach.count(n), chance)
		}
		load += sign(k) * n
		previous = previous.move(counts, sign(k), load, reach.load())
		m.counts = append(m.counts, counts)
		m.loads = append(m.loads, previous)
	}
	return m
}

func countWindow(reading float64, corrected, reach int64, chance float64) window {
	w := window{first: max(corrected-reach, 0)}
	for n := w.first; n <= corrected+reach; n++ {
		logWeight := -math.Log1p(float64(n))
		if !math.IsNaN(reading) {
			logWeight += logMiscount(reading, n, chance)
		}
		w.weights = append(w.weights, logWeight)
	}
	top := floats.Max(w.weights)
	for i, logWeight := range w.weights {
		w.weights[i] = math.Exp(max(logWeight-top, -100))
	}
	return w
}

// move returns the weights of the load after a movement, within reach of a centre.
// The centre never underflows, so that the corrected path stays possible.
func (w window) move(counts window, sign, centre, reach int64) window {
	next := window{first: max(centre-reach, 0)}
	next.weights = make([]float64, centre+reach+1-next.first)
	for i := range next.weights {
		for n, weight := range counts.weights {
			next.weights[i] += weight * w.at(next.first+int64(i)-sign*(counts.first+int64(n)))
		}
	}
	floats.Scale(1/floats.Max(next.weights), next.weights)
	next.weights[centre-next.first] = max(next.weights[centre-next.first], 1e-200)
	return next
}

// draw overwrites counts with a draw of the true ones.
func (m *miscount) draw(counts Counts, stream *random.Stream) {
	load := int64(0)
	for k := len(counts) - 1; k > 0; k-- {
		w, before := m.counts[k], m.loads[k-1]
		weight := func(i int) float64 { return w.weights[i] * before.at(load-sign(k)*(w.first+int64(i))) }
		total := 0.0
		for i := range w.weights {
			total += weight(i)
		}
		u := stream.Float64() * total
		for i := 0; u > 0 && i < len(w.weights); i++ {
			if x := weight(i); x > 0 {
				counts[k], u = w.first+int64(i), u-x
			}
		}
		load -= sign(k) * counts[k]
	}
	counts[0] = 0
}
