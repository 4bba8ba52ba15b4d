package tally

import (
	"encoding/binary"
	"errors"
	"math"
	"math/bits"
)

var errCorrupt = errors.New("a chain's tally is corrupt")

// appendCounts appends one draw of a tile to an exact record.
func appendCounts(log []byte, counts []int64) []byte {
	mask := nonZero(counts)
	log = binary.AppendUvarint(log, mask)
	for ; mask != 0; mask &= mask - 1 {
		log = binary.AppendVarint(log, counts[bits.TrailingZeros64(mask)])
	}
	return log
}

// nonZero marks which of up to 64 counts are not zero, without a branch.
func nonZero(counts []int64) (mask uint64) {
	for i, n := range counts {
		mask |= uint64(n|-n) >> 63 << (i & 63)
	}
	return mask
}

func appendReals(log []byte, reals []float64) []byte {
	var mask uint64
	for i, x := range reals {
		if x != 0 {
			mask |= 1 << i
		}
	}
	log = binary.AppendUvarint(log, mask)
	for ; mask != 0; mask &= mask - 1 {
		log = appendFloat(log, reals[bits.TrailingZeros64(mask)])
	}
	return log
}

func appendFloat(dst []byte, x float64) []byte {
	return binary.LittleEndian.AppendUint64(dst, math.Float64bits(x))
}

// reader decodes a tally. After a mistake in the data it yields zeros, and is marked corrupt.
type reader struct {
	data    []byte
	corrupt bool
}

func (r *reader) fail() { r.data, r.corrupt = nil, true }

// finish reports whether exactly all the data was read.
func (r *reader) finish() error {
	if r.corrupt || len(r.data) > 0 {
		return errCorrupt
	}
	return nil
}

func (r *reader) uvarint() uint64 {
	if len(r.data) > 0 && r.data[0] < 0x80 {
		x := r.data[0]
		r.data = r.data[1:]
		return uint64(x)
	}
	x, n := binary.Uvarint(r.data)
	if n <= 0 {
		r.fail()
		return 0
	}
	r.data = r.data[n:]
	return x
}

func (r *reader) varint() int64 {
	x := r.uvarint()
	return int64(x>>1) ^ -int64(x&1)
}

func (r *reader) bytes(n uint64) []byte {
	if n > uint64(len(r.data)) {
		r.fail()
		return nil
	}
	taken := r.data[:n]
	r.data = r.data[n:]
	return taken
}

// float reads a finite number.
func (r *reader) float() float64 {
	if b := r.bytes(8); b != nil {
		if x := math.Float64frombits(binary.LittleEndian.Uint64(b)); x-x == 0 {
			return x
		}
	}
	r.fail()
	return 0
}

// mask reads which elements of a tile of the given size are not zero in the next draw.
func (r *reader) mask(size int) uint64 {
	mask := r.uvarint()
	if bits.Len64(mask) > size {
		r.fail()
		return 0
	}
	return mask
}

// value reads the next element that is not zero.
func (r *reader) value(integer bool) float64 {
	if integer {
		return float64(r.varint())
	}
	return r.float()
}
