package hdf5

import (
	"bytes"
	"fmt"
	"io"
	"slices"

	"github.com/klauspost/compress/zlib"
)

// The filters that can be undone.
const (
	deflateFilter  = 1
	shuffleFilter  = 2
	checksumFilter = 3
	lzfFilter      = 32000
)

// filters lists those that were applied to each chunk, in order.
func (d Dataset) filters() (ids []int) {
	const firstNamed, most = 256, 8
	if d.object[filterMessage] == nil {
		return nil
	}
	c := d.file.message(d.object, filterMessage)
	old, count := c.size(1) == 1, c.size(1)
	require(count <= most, "list of filters")
	if old {
		c.skip(6)
	}
	for range count {
		id, nameSize := c.size(2), 0
		if old || id >= firstNamed {
			nameSize = c.size(2)
		}
		values := c.skip(2).size(2)
		if old {
			values += values % 2
		}
		c.skip(nameSize + 4*values)
		ids = append(ids, id)
	}
	return ids
}

func (r *chunkReader) unpack(data []byte, skipped uint64) []byte {
	const checksum = 4
	for k, id := range slices.Backward(r.filters) {
		switch {
		case skipped>>k&1 != 0:
		case id == deflateFilter:
			data = inflate(data, r.bytes+checksum)
		case id == lzfFilter:
			data = expandLZF(data, r.bytes+checksum)
		case id == shuffleFilter:
			data = unshuffle(data, r.elementSize)
		case id == checksumFilter:
			require(len(data) >= checksum, "chunk")
			data = data[:len(data)-checksum]
		default:
			refuse(UnsupportedError(fmt.Sprintf("a compression other than zlib or LZF (filter %d)", id)))
		}
	}
	require(len(data) == r.bytes, "chunk")
	return data
}

func inflate(packed []byte, most int) []byte {
	stream, err := zlib.NewReader(bytes.NewReader(packed))
	require(err == nil, "chunk")
	data := bytes.NewBuffer(make([]byte, 0, most+bytes.MinRead))
	_, err = data.ReadFrom(io.LimitReader(stream, int64(most)+1))
	require(err == nil, "chunk")
	return data.Bytes()
}

// expandLZF reads runs of literal bytes, and references to earlier ones.
func expandLZF(packed []byte, most int) []byte {
	const longestLiteral, longReference = 32, 7
	data := make([]byte, 0, most)
	next := func(n int) []byte {
		require(n <= len(packed) && len(data) <= most, "chunk")
		taken := packed[:n]
		packed = packed[n:]
		return taken
	}
	for len(packed) > 0 {
		control := int(next(1)[0])
		if control < longestLiteral {
			data = append(data, next(control+1)...)
			continue
		}
		length := control >> 5
		if length == longReference {
			length += int(next(1)[0])
		}
		back := (control&31)<<8 + int(next(1)[0]) + 1
		require(back <= len(data), "chunk")
		for range length + 2 {
			data = append(data, data[len(data)-back])
		}
	}
	return data
}

// unshuffle gathers each element's bytes from planes of first bytes, second bytes and so on.
func unshuffle(planes []byte, elementSize int) []byte {
	data, count := slices.Clone(planes), len(planes)/elementSize
	for b := 0; b < elementSize && count > 0; b++ {
		for k, value := range planes[b*count:][:count] {
			data[k*elementSize+b] = value
		}
	}
	return data
}
