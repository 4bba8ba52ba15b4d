// Package counters finds the counts that the other counts, or a counter's own history, contradict.
package counters

import (
	"context"
	"math"
	"slices"

	"github.com/odbayes/odbayes/services/daytoday/internal/model/crossing"
)

// A Fault is a counter that cannot be right on some days.
type Fault struct {
	// Links has more than one if the data cannot tell which of them is wrong.
	Links []int
	// Days lists them in order. Implied has what the first link should have counted on each.
	Days    []int
	Implied []float64
	// ByHistory means that the other counts could not tell.
	ByHistory bool
}

// A Review is what became of some counts. Its tables are by day and then by link.
type Review struct {
	Faults []Fault
	// Counts is NaN for those that are distrusted. Doubts has a variance for those that are only in doubt.
	Counts, Doubts [][]float64
	// Noise is the counts' relative sd. Freedom is how many redundant counts measured it.
	Noise   float64
	Freedom int
	// Unruly means that so many counts contradict each other that the routes are more likely at fault.
	Unruly bool

	unit float64
}

// Variance is that of a count's error, at a Noise of 1. A small count has more than its share.
func (r *Review) Variance(count float64) float64 { return (count + r.unit/10) * (count + 25*r.unit) }

// Unit is the size of one vehicle, or less if the counts are rates.
func (r *Review) Unit() float64 { return r.unit }

// reviewer holds a review in progress.
type reviewer struct {
	*Review
	a *crossing.Matrix
	// levels is by day, and shares by link. Their product is a count's usual size.
	levels, shares []float64
	// checks has the result of the last pass over each day.
	checks []check
}

// Check takes counts by day and link, with NaN for none. If they are trusted, it only measures their noise.
func Check(ctx context.Context, a *crossing.Matrix, counts [][]float64, trusted bool) (*Review, error) {
	r := newReviewer(a, counts)
	laws := conservationLaws(a)
	days := make([]int, len(counts))
	for t := range days {
		days[t] = t
	}
	for round := 1; ; round++ {
		if err := r.checkDays(ctx, laws, days); err != nil {
			return nil, err
		}
		if trusted || round == mostRounds || !r.blame(laws) {
			break
		}
	}
	if r.namesTooMany() {
		review, err := Check(ctx, a, counts, true)
		if err == nil {
			review.Unruly = true
		}
		return review, err
	}
	r.measureNoise()
	if len(r.Faults) > 1 {
		if err := r.rehear(ctx, laws, counts); err != nil {
			return nil, err
		}
	}
	if !trusted {
		r.checkHistories()
	}
	return r.Review, ctx.Err()
}

func newReviewer(a *crossing.Matrix, counts [][]float64) *reviewer {
	r := &reviewer{Review: &Review{Doubts: make([][]float64, len(counts))}, a: a, checks: make([]check, len(counts))}
	var positive []float64
	for _, day := range counts {
		r.Counts = append(r.Counts, slices.Clone(day))
		for _, count := range day {
			if count > 0 {
				positive = append(positive, count)
			}
		}
	}
	r.unit = min(median(positive)/20, 1)
	r.polish()
	return r
}

// polish fits the levels and the shares by medians, so that a bad counter does not set them.
func (r *reviewer) polish() {
	r.levels = slices.Repeat([]float64{1}, len(r.Counts))
	r.shares = make([]float64, r.a.Links)
	var ratios []float64
	for range 3 {
		for link := range r.shares {
			ratios = ratios[:0]
			for t, day := range r.Counts {
				if day[link] > 0 && r.levels[t] > 0 {
					ratios = append(ratios, day[link]/r.levels[t])
				}
			}
			r.shares[link] = median(ratios)
		}
		// With fewer links, one that fails would take the level with it.
		for t := 0; t < len(r.Counts) && r.a.Links >= 3; t++ {
			ratios = ratios[:0]
			for link, count := range r.Counts[t] {
				if count >= 0 && r.shares[link] > 0 {
					ratios = append(ratios, count/r.shares[link])
				}
			}
			r.levels[t] = median(ratios)
		}
	}
}

func (r *reviewer) usual(day, link int) float64 { return r.levels[day] * r.shares[link] }

// median reorders its argument. It is 0 if that is empty.
func median(values []float64) float64 { return quantile(values, 0.5) }

func quantile(values []float64, share float64) float64 {
	if len(values) == 0 {
		return 0
	}
	slices.Sort(values)
	place := share * float64(len(values)-1)
	return (values[int(place)] + values[int(math.Ceil(place))]) / 2
}

// distrust drops the counts of a fault, or else doubts them by as much as they are contradicted.
func (r *reviewer) distrust(f Fault) {
	for k, t := range f.Days {
		if len(f.Links) == 1 {
			r.Counts[t][f.Links[0]] = math.NaN()
			continue
		}
		if r.Doubts[t] == nil {
			r.Doubts[t] = make([]float64, r.a.Links)
		}
		gap := r.Counts[t][f.Links[0]] - f.Implied[k]
		for _, link := range f.Links {
			r.Doubts[t][link] += gap * gap
		}
	}
	if k := slices.IndexFunc(r.Faults, func(other Fault) bool { return slices.Equal(other.Links, f.Links) }); k >= 0 {
		r.Faults[k].merge(f)
	} else {
		r.Faults = append(r.Faults, f)
	}
}

// merge takes in other days of the same counter.
func (f *Fault) merge(other Fault) {
	for k, t := range other.Days {
		at, _ := slices.BinarySearch(f.Days, t)
		f.Days = slices.Insert(f.Days, at, t)
		f.Implied = slices.Insert(f.Implied, at, other.Implied[k])
	}
}

// namesTooMany reports whether over a quarter of many links are blamed for most of their days.
func (r *reviewer) namesTooMany() bool {
	const few = 4
	lasting, checked := 0, 0
	for _, f := range r.Faults {
		if 2*len(f.Days) > len(r.Counts) {
			lasting++
		}
	}
	for link := range r.a.Links {
		if slices.ContainsFunc(r.checks, func(c check) bool { return c.precisions[link] > 0 }) {
			checked++
		}
	}
	return lasting > few && 4*lasting > checked+lasting
}

// usualNoise is that of counts that nothing checks.
const usualNoise = 0.03

func (r *reviewer) measureNoise() {
	var squares float64
	for _, c := range r.checks {
		squares += c.squares
		r.Freedom += c.freedom
	}
	switch {
	case r.Freedom > 0 && squares < 1e-10*float64(r.Freedom):
		r.Noise = 0
	default:
		r.Noise = math.Sqrt((squares + usualNoise*usualNoise/float64(1+r.Freedom)) / float64(max(r.Freedom, 1)))
	}
}
