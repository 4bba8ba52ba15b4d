package hdf5

import (
	"bytes"
	"math"
	"math/bits"
	"strconv"
)

// The classes of datatype.
const (
	integerClass  = 0
	floatClass    = 1
	stringClass   = 3
	enumClass     = 8
	variableClass = 9
)

type datatype struct {
	class, size       int
	bigEndian, signed bool
}

func readType(c *cursor) datatype {
	const variableString = 1
	t := datatype{class: c.size(1) & 15}
	flags := c.size(3)
	t.size, t.bigEndian, t.signed = c.size(4), flags&1 != 0, flags&8 != 0
	require(t.size > 0, "datatype")
	switch {
	case t.class == enumClass:
		require(len(c.rest) > 0 && c.rest[0]&15 == integerClass, "datatype")
		return readType(c)
	case t.class == integerClass && t.size <= 8:
	case t.class == floatClass && (t.size == 2 || t.size == 4 || t.size == 8):
	case t.class == stringClass || (t.class == variableClass && flags&15 == variableString):
	default:
		refuse(UnsupportedError("elements that are neither ordinary numbers nor text"))
	}
	return t
}

// word returns an element's bits, with the sign of a whole number extended.
func (t datatype) word(element []byte) uint64 {
	word, spare := littleEndian(element), 64-8*t.size
	if t.bigEndian {
		word = bits.ReverseBytes64(word) >> spare
	}
	if t.class == integerClass && t.signed {
		return uint64(int64(word<<spare) >> spare)
	}
	return word
}

func (t datatype) number(element []byte) float64 {
	if t.class > floatClass {
		refuse(UnsupportedError("text in place of numbers"))
	}
	switch word := t.word(element); {
	case t.class == integerClass && t.signed:
		return float64(int64(word))
	case t.class == integerClass:
		return float64(word)
	case t.size == 8:
		return math.Float64frombits(word)
	case t.size == 4:
		return float64(math.Float32frombits(uint32(word)))
	default:
		return halfFloat(word)
	}
}

func halfFloat(word uint64) float64 {
	sign, exponent, fraction := 1-2*float64(word>>15), int(word>>10&31), float64(word&1023)
	switch {
	case exponent == 0:
		return sign * math.Ldexp(fraction, -24)
	case exponent < 31:
		return sign * math.Ldexp(1024+fraction, exponent-25)
	case fraction == 0:
		return math.Inf(int(sign))
	}
	return math.NaN()
}

func (t datatype) text(element *cursor, heaps globalHeaps) string {
	switch {
	case t.class == variableClass:
		return heaps.text(element)
	case t.class == stringClass:
		text, _, _ := bytes.Cut(element.rest, []byte{0})
		return string(text)
	case t.class == floatClass:
		return strconv.FormatFloat(t.number(element.rest), 'f', -1, 64)
	case t.signed:
		return strconv.FormatInt(int64(t.word(element.rest)), 10)
	}
	return strconv.FormatUint(t.word(element.rest), 10)
}

// globalHeaps holds the strings of variable length read so far, by their heap's address and their index in it.
type globalHeaps map[uint64]map[int]string

func (h globalHeaps) text(reference *cursor) string {
	f := reference.file
	if reference.size(4) == 0 {
		return ""
	}
	address := reference.address()
	if h[address] == nil {
		h[address] = map[int]string{}
		c := f.at(address).expect("GCOL").skip(4)
		c = f.over(c.take(c.length() - 8 - f.lengthSize))
		for len(c.rest) >= 8+f.lengthSize {
			index := c.size(2)
			if index == 0 {
				break // the rest is free
			}
			size := c.skip(6).length()
			h[address][index] = string(c.take(size))
			c.skip(padded(size) - size)
		}
	}
	text, found := h[address][reference.size(4)]
	require(found, "string")
	return text
}
