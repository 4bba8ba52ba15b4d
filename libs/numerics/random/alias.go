package random

import (
	"math"
	"math/bits"

	"gonum.org/v1/gonum/floats"
)

// Alias draws from any of several discrete distributions, all on 0, …, width−1, in constant
// time (Walker 1977; Vose 1991). Each chance is right to within 2⁻³².
type Alias struct {
	width   int
	buckets []bucket
	// Scratch for Set.
	level        []float64
	light, heavy []uint32
}

// A bucket yields its own index with chance threshold/2³², and otherwise other.
type bucket struct{ threshold, other uint32 }

// NewAlias makes room for the given number of distributions. Set each before drawing from it.
func NewAlias(rows, width int) *Alias {
	return &Alias{
		width:   width,
		buckets: make([]bucket, rows*width),
		level:   make([]float64, width),
		light:   make([]uint32, width),
		heavy:   make([]uint32, width),
	}
}

// Set makes a row's chances proportional to weights, and returns their sum.
// An outcome of weight 0 is never drawn. A row whose sum is 0 must not be drawn from.
func (a *Alias) Set(row int, weights []float64) float64 {
	total := floats.Sum(weights)
	if !(total > 0) {
		return 0
	}
	buckets := a.buckets[row*a.width:][:a.width]
	light, heavy := a.light[:0], a.heavy[:0]
	scale := float64(a.width) / total
	for i, weight := range weights {
		a.level[i] = weight * scale
		if a.level[i] < 1 {
			light = append(light, uint32(i))
		} else {
			heavy = append(heavy, uint32(i))
			buckets[i] = bucket{other: uint32(i)}
		}
	}
	if len(heavy) == 0 { // equal weights, all rounded down
		heavy = append(heavy, 0)
	}
	a.pour(buckets, light, heavy)
	return total
}

// pour tops up each light bucket from a heavy one. A heavy bucket that drops below 1 is
// topped up from the next; the last absorbs the rounding error.
func (a *Alias) pour(buckets []bucket, light, heavy []uint32) {
	donor, left := 0, a.level[heavy[0]]
	for _, i := range light {
		buckets[i] = bucket{threshold(a.level[i]), heavy[donor]}
		left -= 1 - a.level[i]
		for left < 1 && donor+1 < len(heavy) {
			buckets[heavy[donor]] = bucket{threshold(left), heavy[donor+1]}
			donor++
			left = a.level[heavy[donor]] - (1 - left)
		}
	}
}

func threshold(level float64) uint32 { return uint32(int64(level * math.MaxUint32)) }

// Pick turns 64 random bits into a draw from a row.
func (a *Alias) Pick(row int, randomBits uint64) int {
	index, fraction := bits.Mul64(randomBits, uint64(a.width))
	b := a.buckets[row*a.width+int(index)]
	// Without a branch, which could not be predicted: own is all ones or all zeros.
	own := uint64((int64(fraction>>32) - int64(b.threshold)) >> 63)
	return int(index&own | uint64(b.other)&^own)
}
