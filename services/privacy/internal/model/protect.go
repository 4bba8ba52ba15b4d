package model

import (
	"cmp"
	"context"
	"crypto/rand"
	"crypto/sha256"
	"encoding/binary"
	"io"
	"math/big"
	"slices"
)

// Journey is a rider's trip, in one cell of a release.
type Journey struct {
	Rider uint32
	Cell  int
}

// Bound counts the journeys by cell, keeping at most so many of each rider's. Which are kept is random,
// and depends only on the key and on that rider's own journeys. So one rider changes the counts by at
// most that many in all.
func Bound(journeys []Journey, cells, most int, key []byte) (counts []int64, dropped int) {
	type ranked struct {
		Journey
		rank uint64
	}
	all, seen := make([]ranked, len(journeys)), map[uint32]uint32{}
	for k, j := range journeys {
		seen[j.Rider]++
		digest := sha256.Sum256(binary.LittleEndian.AppendUint64(slices.Clip(key),
			uint64(j.Rider)<<32|uint64(seen[j.Rider])))
		all[k] = ranked{j, binary.LittleEndian.Uint64(digest[:])}
	}
	slices.SortFunc(all, func(a, b ranked) int {
		return cmp.Or(cmp.Compare(a.Rider, b.Rider), cmp.Compare(a.rank, b.rank))
	})
	counts = make([]int64, cells)
	for k, j := range all {
		if k >= most && all[k-most].Rider == j.Rider {
			dropped++
		} else {
			counts[j.Cell]++
		}
	}
	return counts, dropped
}

// exactNoise draws from the discrete Laplace law, whose chances are in proportion to exp(−|n| / scale).
// It uses only whole numbers (Canonne, Kamath and Steinke 2020), since the rounding of floating-point
// noise gives the true count away.
type exactNoise struct {
	source io.Reader
	scale  *big.Rat
	// err is the source's first failure. Once there is one, draws are worthless but still end.
	err error
}

var one = big.NewInt(1)

func (e *exactNoise) below(n *big.Int) *big.Int {
	x, err := rand.Int(e.source, n)
	if err != nil {
		e.err = cmp.Or(e.err, err)
		return new(big.Int).Sub(n, one)
	}
	return x
}

// decays is true with chance exp(−n/d), for n ≤ d. The count of successes at chances n/d, n/2d, …
// before the first failure is even with just that chance.
func (e *exactNoise) decays(n, d *big.Int) bool {
	even := true
	for bound := new(big.Int).Set(d); e.below(bound).Cmp(n) < 0; bound.Add(bound, d) {
		even = !even
	}
	return even
}

func (e *exactNoise) draw() int64 {
	t, s := e.scale.Num(), e.scale.Denom()
	for e.err == nil {
		// x is geometric with ratio exp(−1/t): its remainder by t, and then its quotient.
		x := e.below(t)
		if !e.decays(x, t) {
			continue
		}
		for e.decays(one, one) && e.err == nil {
			x.Add(x, t)
		}
		if size := x.Quo(x, s).Int64(); e.below(big.NewInt(2)).Sign() == 0 {
			return size
		} else if size > 0 { // 0 would otherwise come up under both signs
			return -size
		}
	}
	return 0
}

// Protect adds discrete Laplace noise of scale sensitivity / epsilon to each count, from a source of
// random bytes. The scale is the exact quotient.
func Protect(ctx context.Context, counts []int64, sensitivity int, epsilon float64, source io.Reader) error {
	e := exactNoise{
		source: source,
		scale:  new(big.Rat).Quo(big.NewRat(int64(sensitivity), 1), new(big.Rat).SetFloat64(epsilon)),
	}
	for k := 0; k < len(counts) && ctx.Err() == nil; k++ {
		counts[k] += e.draw()
	}
	return cmp.Or(e.err, ctx.Err())
}
