// Package random provides seeded streams and the distributions that the samplers draw from.
// Nothing here allocates per draw or touches a global generator.
package random

import (
	"encoding/binary"
	"math/bits"
	"math/rand/v2"
)

// Stream is one sequence of random numbers. It is not safe for concurrent use.
type Stream struct {
	// source is held by value so that Uint64 is a direct call, not one through rand.Source.
	source  rand.PCG
	general *rand.Rand
}

// New returns stream number index of a seed. The pair is hashed, so that neighbouring
// seeds and indexes give unrelated streams.
func New(seed, index uint64) *Stream {
	var key [32]byte
	binary.LittleEndian.PutUint64(key[:], seed)
	binary.LittleEndian.PutUint64(key[8:], index)
	hash := rand.NewChaCha8(key)

	s := new(Stream)
	s.source.Seed(hash.Uint64(), hash.Uint64())
	s.general = rand.New(&s.source)
	return s
}

// Uint64 returns 64 random bits.
func (s *Stream) Uint64() uint64 { return s.source.Uint64() }

// Float64 is uniform on the open interval (0, 1), so its log is finite.
func (s *Stream) Float64() float64 {
	return (float64(int64(s.source.Uint64()>>12)) + 0.5) / (1 << 52)
}

// Below is uniform on 0, …, n−1, to within a relative error of n/2⁶⁴.
func (s *Stream) Below(n int) int {
	index, _ := bits.Mul64(s.source.Uint64(), uint64(n))
	return int(index)
}

// Normal is standard normal.
func (s *Stream) Normal() float64 { return s.general.NormFloat64() }

// Exponential has mean 1.
func (s *Stream) Exponential() float64 { return s.general.ExpFloat64() }

// Accept is true with probability min(1, exp(logRatio)), and false for NaN.
func (s *Stream) Accept(logRatio float64) bool {
	return logRatio >= 0 || -s.Exponential() < logRatio
}

// Pick draws an index in proportion to weights that have a positive total. For many draws, use an Alias.
func (s *Stream) Pick(weights []float64, total float64) (index int) {
	u := s.Float64() * total
	for k, w := range weights {
		if w > 0 {
			index, u = k, u-w
			if u <= 0 {
				break
			}
		}
	}
	return index
}
