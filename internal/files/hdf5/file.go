// Package hdf5 reads arrays of numbers and text from HDF5 files, by the file format specification, version 3.
// It believes no size or link in a file: its work is bounded by the file's length and the caller's limit.
package hdf5

import (
	"bytes"
	"errors"
	"fmt"
	"math"
)

// Magic starts a file.
const Magic = "\x89HDF\r\n\x1a\n"

// ErrTooLarge is for an array past the caller's limit.
var ErrTooLarge = errors.New("it expands past the limit")

// An UnsupportedError names a feature of a sound file that cannot be read.
type UnsupportedError string

func (e UnsupportedError) Error() string { return string(e) }

// undefined is the address of nothing.
const undefined = math.MaxUint64

// A File is not safe for concurrent use.
type File struct {
	data                   []byte
	offsetSize, lengthSize int
	root                   uint64
	// limit bounds the bytes of an array. budget is how many more of the file the present call may read.
	limit, budget uint64
}

// A refusal unwinds the parser, whose every step can fail, to the exported call.
type refusal struct{ error }

func refuse(err error) { panic(refusal{err}) }

func require(sound bool, what string) {
	if !sound {
		refuse(fmt.Errorf("its %s is not valid", what))
	}
}

// parse runs one exported call.
func (f *File) parse(body func()) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			r, refused := cause.(refusal)
			if !refused {
				panic(cause)
			}
			err = r.error
		}
	}()
	f.budget = 16*uint64(len(f.data)) + 1<<16
	body()
	return nil
}

// Open reads the superblock. No array of over limit bytes will be read.
func Open(data []byte, limit int64) (*File, error) {
	f := &File{data: data, limit: uint64(limit)}
	return f, f.parse(func() {
		c := f.at(0).expect(Magic)
		version := c.number(1)
		if version < 2 {
			c.skip(4)
		}
		f.offsetSize, f.lengthSize = c.size(1), c.size(1)
		require(min(f.offsetSize, f.lengthSize) >= 2 && max(f.offsetSize, f.lengthSize) <= 8, "superblock")
		if version < 2 {
			c.skip(9 + 4*int(version) + 5*f.offsetSize)
		} else {
			c.skip(1 + 3*f.offsetSize)
		}
		f.root = c.address()
	})
}

// A cursor reads little-endian fields.
type cursor struct {
	file *File
	rest []byte
}

func (f *File) at(address uint64) *cursor {
	require(address <= uint64(len(f.data)), "address")
	return f.over(f.data[address:])
}

func (f *File) over(data []byte) *cursor { return &cursor{f, data} }

func (c *cursor) take(n int) []byte {
	require(n >= 0 && n <= len(c.rest), "length")
	require(uint64(n) < c.file.budget, "web of links")
	c.file.budget -= uint64(n) + 1
	taken := c.rest[:n:n]
	c.rest = c.rest[n:]
	return taken
}

// skip costs none of the budget.
func (c *cursor) skip(n int) *cursor {
	require(n >= 0 && n <= len(c.rest), "length")
	c.rest = c.rest[n:]
	return c
}

func (c *cursor) expect(signature string) *cursor {
	require(string(c.take(len(signature))) == signature, "signature")
	return c
}

func (c *cursor) number(width int) uint64 { return littleEndian(c.take(width)) }

func littleEndian(field []byte) (n uint64) {
	for k, b := range field {
		n |= uint64(b) << (8 * k)
	}
	return n
}

// size reads a count that an int holds anywhere.
func (c *cursor) size(width int) int {
	n := c.number(width)
	require(n <= math.MaxInt32, "size")
	return int(n)
}

func (c *cursor) length() int { return c.size(c.file.lengthSize) }

// wide reads a field in which all ones means undefined.
func (c *cursor) wide(width int) uint64 {
	if n := c.number(width); n != math.MaxUint64>>(64-8*width) {
		return n
	}
	return undefined
}

func (c *cursor) address() uint64 { return c.wide(c.file.offsetSize) }

// text reads up to a zero byte.
func (c *cursor) text() string { return string(c.take(bytes.IndexByte(c.rest, 0))) }

func padded(n int) int { return (n + 7) &^ 7 }

func ceilDiv(a, b int) int { return (a + b - 1) / b }
