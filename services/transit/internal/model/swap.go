package model

import (
	"math"

	"github.com/odbayes/odbayes/libs/numerics/random"
	"github.com/odbayes/odbayes/libs/numerics/special"
)

// A swap exchanges the destinations of two riders of different classes. It lists what that does to
// the splits, from the stop where the first of them leaves. Swaps reach every table of a trip,
// because the cells above a diagonal form a staircase.
type swap []change

// A change adds to one split, so many stops ahead.
type change struct {
	ahead, class int
	split
}

// set makes a rider of class near leave at once, in place of one of a later class, who rides on for
// span stops. It ends where the two share a class, or after the given number of stops.
func (s swap) set(near, far, span, stops, order int) swap {
	s = append(s[:0], change{0, near, split{1, -1}}, change{0, far, split{-1, 1}})
	for ahead := 1; ahead <= span && ahead < stops && near+ahead < order-1; ahead++ {
		rides := split{0, 1}
		if ahead == span {
			rides = split{1, 0}
		}
		s = append(s, change{ahead, near + ahead, split{-rides.left, -rides.stayed}},
			change{ahead, min(far+ahead, order-1), rides})
	}
	return s
}

// repeats is the law of how many times, d, a swap is applied to one trip, forwards or backwards.
// Its weight is exp(tilt × d) times the product over the changed splits of
// (left + stayed)! / (left! stayed!), which is log-concave.
type repeats struct {
	swap        swap
	splits      []split
	least, most int64
	// weights runs outwards from the mode: first the values up to it, of which there are below.
	weights []float64
	below   int
	mode    int64
	total   float64
}

// load takes in a trip's splits from the swap's stop on, and reports whether it can move at all.
func (r *repeats) load(s swap, splits []split, order int) bool {
	r.swap, r.splits, r.least, r.most = s, r.splits[:0], math.MinInt64, math.MaxInt64
	for _, c := range s {
		now := splits[c.ahead*order+c.class]
		r.splits = append(r.splits, now)
		r.bound(now.left, c.left)
		r.bound(now.stayed, c.stayed)
	}
	return r.least < r.most
}

func (r *repeats) bound(count, direction int64) {
	if direction > 0 {
		r.least = max(r.least, -count)
	} else if direction < 0 {
		r.most = min(r.most, count)
	}
}

// rise is the weight of d + 1 over that of d, without the tilt.
func (r *repeats) rise(d int64) float64 {
	rise := 1.0
	for k, c := range r.swap {
		left, stayed := r.splits[k].left+d*c.left, r.splits[k].stayed+d*c.stayed
		losing, gaining := left+stayed+1, left+stayed
		if c.left < 0 {
			losing = left
		} else if c.left > 0 {
			gaining = left + 1
		}
		if c.stayed < 0 {
			losing = stayed
		} else if c.stayed > 0 {
			gaining = stayed + 1
		}
		rise *= float64(losing) / float64(gaining)
	}
	return rise
}

// weigh tabulates the law at a tilt, and returns the log of its total weight.
func (r *repeats) weigh(tilt float64) float64 {
	const negligible = 1e-12
	factor := math.Exp(tilt)
	r.mode = r.least
	for high := r.most; r.mode < high; {
		if middle := (r.mode + high) >> 1; factor*r.rise(middle) > 1 {
			r.mode = middle + 1
		} else {
			high = middle
		}
	}
	r.weights = append(r.weights[:0], 1)
	weights, total := r.weights, 1.0
	for d, w := r.mode, 1.0; d > r.least && w > negligible; d-- {
		w /= factor * r.rise(d-1)
		weights = append(weights, w)
		total += w
	}
	r.below = len(weights)
	for d, w := r.mode, 1.0; d < r.most && w > negligible; d++ {
		w *= factor * r.rise(d)
		weights = append(weights, w)
		total += w
	}
	r.weights, r.total = weights, total

	logTotal := math.Log(total) + tilt*float64(r.mode)
	for k, c := range r.swap {
		left, stayed := r.splits[k].left+r.mode*c.left, r.splits[k].stayed+r.mode*c.stayed
		logTotal += special.LogFactorial(left+stayed) - special.LogFactorial(left) - special.LogFactorial(stayed)
	}
	return logTotal
}

// draw uses the last tabulation.
func (r *repeats) draw(stream *random.Stream) int64 {
	k := stream.Pick(r.weights, r.total)
	if k < r.below {
		return r.mode - int64(k)
	}
	return r.mode + int64(k-r.below+1)
}
