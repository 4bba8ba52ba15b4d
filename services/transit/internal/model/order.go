package model

import (
	"fmt"
	"math"

	"github.com/odbayes/odbayes/libs/numerics/random"
	"github.com/odbayes/odbayes/libs/numerics/special"
)

// fleet is a Markov chain on the manifests of a route's trips, for an order above the first.
//
// With the chances integrated out, the manifests weigh
//
//	Π over trips, stops and classes of (left + stayed)! / (left! stayed!)
//	× Π over stops and classes of B(prior + all who left, prior + all who stayed).
//
// A move applies one swap to every trip at a stop, each its own number of times. The trips are
// independent given a tilt, which stands for the slope of the second factor. Imputed tables hold
// that slope far more tightly than the counts do, so alternating between the two, as the paper does,
// is slow. Here the tilt takes a random step with the trips' repeats summed out.
type fleet struct {
	order     int
	stream    *random.Stream
	manifests []manifest
	crowds    []crowd
	// posteriors are the chances given the manifests, by stop and then by class.
	posteriors []Alighting
	// reference chooses the paper's scheme.
	reference bool

	swap    swap
	repeats repeats
	drawn   []int64
	cost    float64
}

// A crowd is the visits to one stop that a swap affects alike, since the same stops follow.
type crowd struct {
	stops []int
	// visits has each trip's splits, from this stop on.
	visits [][]split
}

func newFleet(r *Route, stream *random.Stream, reference bool) *fleet {
	f := &fleet{order: r.Order(), stream: stream, reference: reference, posteriors: append([]Alighting(nil), r.Priors...)}
	d, places := dealer{stream: stream}, map[string]int{}
	for _, pattern := range r.Patterns {
		last, first := len(pattern.Stops)-1, len(f.manifests)
		table := make([]int64, pairs(last+1))
		for _, trip := range pattern.Trips {
			d.deal(table, manifest{Counts: trip.Counts, order: 1})
			f.add(newManifest(trip.Counts, f.order, table), pattern.Stops)
		}
		// Before the third stop, all who are aboard are of one class.
		for k := 2; k < last; k++ {
			stops := pattern.Stops[k:min(k+f.order-1, last)]
			place, ok := places[fmt.Sprint(stops)]
			if !ok {
				place = len(f.crowds)
				places[fmt.Sprint(stops)] = place
				f.crowds = append(f.crowds, crowd{stops: stops})
			}
			for _, m := range f.manifests[first:] {
				f.crowds[place].visits = append(f.crowds[place].visits, m.splits[k*f.order:])
				f.cost += float64((2*f.order-3)*f.order) * (60 + 30*math.Sqrt(float64(m.Off(k))))
			}
		}
	}
	return f
}

func (f *fleet) add(m manifest, stops []int) {
	f.manifests = append(f.manifests, m)
	for k, s := range m.splits {
		a := &f.posteriors[stops[k/f.order]*f.order+k%f.order]
		*a = a.plus(s, 1)
	}
}

func (a Alighting) plus(s split, times int64) Alighting {
	// A sum that has been large can lose a small prior to rounding.
	return Alighting{max(a.Alighted+float64(times*s.left), 1e-6), max(a.Stayed+float64(times*s.stayed), 1e-6)}
}

// step swaps each class with the last one, and once more with a random class over a random span.
func (f *fleet) step() {
	last := f.order - 1
	for c := range f.crowds {
		crowd := &f.crowds[c]
		for near := range last {
			f.swap = f.swap.set(near, last, f.order, len(crowd.stops), f.order)
			f.move(crowd)
			if room := last - near; room > 1 {
				f.swap = f.swap.set(near, near+1+f.stream.Below(room), 1+f.stream.Below(room), len(crowd.stops), f.order)
				f.move(crowd)
			}
		}
	}
}

func (f *fleet) posterior(c *crowd, at change) *Alighting {
	return &f.posteriors[c.stops[at.ahead]*f.order+at.class]
}

func (f *fleet) move(c *crowd) {
	if f.reference {
		f.propose(c, f.drawTilt(c), math.NaN())
		f.apply(c)
		return
	}
	before := f.pooled(c, 0)
	tilt := before.slope + before.sd*f.stream.Normal()
	// How far the counts let the tilt stray is not known, so steps of every size are tried.
	const longest = 3
	shortest := min(before.sd, longest)
	next := tilt + shortest*math.Pow(longest/shortest, f.stream.Float64())*f.stream.Normal()
	total, logRatio := f.propose(c, next, tilt)
	logRatio += f.pooled(c, total).with(next) - next*float64(total) - before.with(tilt)
	if f.stream.Accept(logRatio) {
		f.apply(c)
	}
}

// drawTilt draws the chances that the swap involves, and returns their tilt.
func (f *fleet) drawTilt(c *crowd) (tilt float64) {
	for _, change := range f.swap {
		a := f.posterior(c, change)
		chance := bounded(f.stream.Beta(a.Alighted, a.Stayed))
		tilt += float64(change.left)*math.Log(chance) + float64(change.stayed)*math.Log1p(-chance)
	}
	return min(max(tilt, -600), 600)
}

// bounded keeps the logs of a chance and of its complement finite.
func bounded(chance float64) float64 { return min(max(chance, 1e-15), 1-1e-15) }

// propose draws each visit's repeats at a tilt. It returns their sum and, unless the old tilt is
// NaN, the log of their total weight over that at the old one.
func (f *fleet) propose(c *crowd, tilt, old float64) (total int64, logRatio float64) {
	f.drawn = f.drawn[:0]
	for _, splits := range c.visits {
		d := int64(0)
		if f.repeats.load(f.swap, splits, f.order) {
			if !math.IsNaN(old) {
				logRatio -= f.repeats.weigh(old)
			}
			logRatio += f.repeats.weigh(tilt)
			d = f.repeats.draw(f.stream)
		}
		f.drawn = append(f.drawn, d)
		total += d
	}
	return total, logRatio
}

func (f *fleet) apply(c *crowd) {
	for _, change := range f.swap {
		total := int64(0)
		for v, d := range f.drawn {
			s := &c.visits[v][change.ahead*f.order+change.class]
			s.left, s.stayed, total = s.left+d*change.left, s.stayed+d*change.stayed, total+d
		}
		a := f.posterior(c, change)
		*a = a.plus(change.split, total)
	}
}

// pooledWeight is the log of the second factor, and the normal law of the tilt given it. That law's
// mean and variance are the factor's slope and curvature, so that the two nearly cancel.
type pooledWeight struct{ log, slope, sd float64 }

// pooled evaluates it after so many repeats in all.
func (f *fleet) pooled(c *crowd, total int64) (w pooledWeight) {
	variance := 0.0
	for _, change := range f.swap {
		a := f.posterior(c, change).plus(change.split, total)
		w.log += special.LogGamma(a.Alighted) + special.LogGamma(a.Stayed) - special.LogGamma(a.Alighted+a.Stayed)
		left, stayed := max(a.Alighted-0.5, 0.5), max(a.Stayed-0.5, 0.5)
		// These are the moments of log h and log(1 − h) under the Beta law, roughly.
		x, y, all := float64(change.left), float64(change.stayed), left+stayed
		w.slope += x*math.Log(left/all) + y*math.Log(stayed/all)
		variance += (x*stayed - y*left) * (x*stayed - y*left) / (left * stayed * all)
	}
	w.sd = math.Sqrt(variance)
	return w
}

// with adds the log density of a tilt.
func (w pooledWeight) with(tilt float64) float64 {
	z := (tilt - w.slope) / w.sd
	return w.log - z*z/2 - math.Log(w.sd)
}

// orderWeights writes, by pair, how much likelier each journey is under some chances than if every
// rider had those of the last class.
func orderWeights(weights []float64, stops []int, chances []float64, order int) {
	for origin := range stops {
		stays := 1.0
		for k := origin + 1; k < len(stops); k++ {
			weights[pair(origin, k)] = stays
			if k-origin < order && k < len(stops)-1 {
				own := bounded(chances[stops[k]*order+k-origin-1])
				usual := bounded(chances[stops[k]*order+order-1])
				weights[pair(origin, k)] *= own / usual
				stays *= (1 - own) / (1 - usual)
			}
		}
	}
}
