package hdf5

import "slices"

// A chunkReader copies the chunks of an array to their places. A list is taken as a matrix of one row.
type chunkReader struct {
	Dataset
	elements    []byte
	elementSize int
	// sides is the shape of a chunk, and bytes its size when unpacked.
	sides   []int
	bytes   int
	filters []int
	// room is how many more bytes may be unpacked.
	room int64
}

// readChunks takes the rest of a layout message.
func (d Dataset) readChunks(elements []byte, layout *cursor, version, elementSize int) {
	if len(d.Shape) == 0 || len(d.Shape) > 2 {
		refuse(UnsupportedError("chunks of more than two dimensions"))
	}
	r := &chunkReader{Dataset: d, elements: elements, elementSize: elementSize, filters: d.filters()}
	if version == 3 {
		tree := layout.skip(1).address()
		r.readSides(layout, 4)
		r.readOldIndex(tree)
		return
	}
	flags := layout.size(1)
	r.readSides(layout, layout.skip(1).size(1))
	r.readIndex(layout, flags)
}

func (r *chunkReader) readSides(c *cursor, width int) {
	for range r.Shape {
		r.sides = append(r.sides, c.size(width))
	}
	require(c.size(width) == r.elementSize && slices.Min(r.sides) > 0, "chunk")
	r.bytes = r.file.count(r.sides, r.elementSize) * r.elementSize
	r.room = int64(r.bytes) // of every chunk, once
	for k, side := range r.sides {
		r.room *= int64(ceilDiv(r.Shape[k], side))
	}
	if uint64(r.room)/4 > r.file.limit {
		refuse(ErrTooLarge)
	}
}

func (r *chunkReader) readOldIndex(tree uint64) {
	if tree == undefined {
		return
	}
	r.file.walkOldTree(tree, 8+8*(len(r.Shape)+1), mostLevels, func(key *cursor, address uint64) {
		c := chunk{address: address, size: key.size(4), skipped: key.number(4)}
		for _, side := range r.sides {
			c.place = append(c.place, key.size(8)/side)
		}
		r.put(c)
	})
}

func (r *chunkReader) readIndex(layout *cursor, flags int) {
	const single, implicit, fixedArray, extensibleArray, tree = 1, 2, 3, 4, 5
	const packedSingleFlag = 2
	kind, first := layout.size(1), chunk{size: r.bytes, place: make([]int, len(r.Shape))}
	if kind == single && flags&packedSingleFlag != 0 {
		first.size, first.skipped = layout.length(), layout.number(4)
	}
	address := layout.skip(map[int]int{fixedArray: 1, extensibleArray: 5, tree: 6}[kind]).address()
	putAt := func(index int, entry *cursor) {
		c := r.entry(entry, 0)
		c.place = r.placeOf(index)
		r.put(c)
	}
	switch {
	case address == undefined:
	case kind == single:
		first.address = address
		r.put(first)
	case kind == implicit:
		for index := 0; r.placeOf(index)[0] < ceilDiv(r.Shape[0], r.sides[0]); index++ {
			r.file.at(address).skip(index * r.bytes).take(0)
			r.put(chunk{address: address + uint64(index*r.bytes), size: r.bytes, place: r.placeOf(index)})
		}
	case kind == fixedArray:
		r.file.walkFixedArray(address, putAt)
	case kind == extensibleArray:
		r.file.walkExtensibleArray(address, putAt)
	default:
		require(kind == tree, "index of chunks")
		r.file.walkTree(address, func(record *cursor) {
			c := r.entry(record, 8*len(r.Shape))
			for range r.Shape {
				c.place = append(c.place, record.size(8))
			}
			r.put(c)
		})
	}
}

type chunk struct {
	address uint64
	size    int
	// skipped has a bit for each filter that was not applied.
	skipped uint64
	// place counts chunks along each side.
	place []int
}

// entry reads one of an index, up to the bytes that follow it.
func (r *chunkReader) entry(c *cursor, following int) chunk {
	found := chunk{address: c.address(), size: r.bytes}
	if r.filters != nil {
		found.size, found.skipped = c.size(len(c.rest)-4-following), c.number(4)
	}
	return found
}

// placeOf undoes the numbering of chunks, in which an unlimited side varies slowest.
func (r *chunkReader) placeOf(index int) []int {
	if len(r.Shape) == 1 {
		return []int{index}
	}
	if r.most[1] < 0 {
		down := max(ceilDiv(r.most[0], r.sides[0]), 1)
		return []int{index % down, index / down}
	}
	across := max(ceilDiv(r.most[1], r.sides[1]), 1)
	return []int{index / across, index % across}
}

func (r *chunkReader) put(c chunk) {
	for k, side := range r.sides {
		if c.address == undefined || c.place[k] >= ceilDiv(r.Shape[k], side) {
			return
		}
	}
	r.room -= int64(r.bytes)
	require(r.room >= 0, "index of chunks")
	data := r.unpack(r.file.at(c.address).take(c.size), c.skipped)
	last, top, rows := len(r.Shape)-1, 0, 1
	if last > 0 {
		top = c.place[0] * r.sides[0]
		rows = min(r.sides[0], r.Shape[0]-top)
	}
	left := c.place[last] * r.sides[last]
	length := min(r.sides[last], r.Shape[last]-left) * r.elementSize
	for row := range rows {
		copy(r.elements[((top+row)*r.Shape[last]+left)*r.elementSize:], data[row*r.sides[last]*r.elementSize:][:length])
	}
}
