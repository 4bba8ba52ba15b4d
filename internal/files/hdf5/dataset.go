package hdf5

import (
	"bytes"
	"maps"
	"slices"
)

// A Dataset is an array.
type Dataset struct {
	Name  string
	Shape []int

	file   *File
	object object
	// most is the shape that it may grow to. An unlimited side is −1.
	most []int
}

// Datasets lists those of a group at the root, by name. There are none if there is no such group.
func (f *File) Datasets(group string) (datasets []Dataset, err error) {
	err = f.parse(func() {
		address, found := f.members(f.object(f.root))[group]
		if !found {
			return
		}
		members := f.members(f.object(address))
		for _, name := range slices.Sorted(maps.Keys(members)) {
			if d := (Dataset{Name: name, file: f, object: f.object(members[name])}); d.object[layoutMessage] != nil {
				d.Shape, d.most = readSpace(f.message(d.object, spaceMessage))
				datasets = append(datasets, d)
			}
		}
	})
	return datasets, err
}

func readSpace(c *cursor) (shape, most []int) {
	version, rank, flags := c.size(1), c.size(1), c.size(1)
	c.skip(1)
	if version == 1 {
		c.skip(4)
	}
	for range rank {
		shape = append(shape, c.length())
	}
	most = slices.Clone(shape)
	for k := 0; k < rank && flags&1 != 0; k++ {
		most[k] = -1
		if n := c.wide(c.file.lengthSize); n != undefined {
			most[k] = int(min(n, 1<<31-1))
		}
	}
	return shape, most
}

// count is the number of elements in a shape, if so many of a size are within the limit.
func (f *File) count(shape []int, elementSize int) int {
	count := 1.0
	for _, n := range shape {
		count *= float64(n)
	}
	if !(count*float64(elementSize) <= float64(min(f.limit, 1<<40))) {
		refuse(ErrTooLarge)
	}
	return int(count)
}

// Numbers returns the elements, row by row.
func (d Dataset) Numbers() (numbers []float64, err error) {
	err = d.file.parse(func() {
		t := readType(d.file.message(d.object, typeMessage))
		numbers = make([]float64, 0, d.file.count(d.Shape, 8))
		for element := range slices.Chunk(d.stored(t), t.size) {
			numbers = append(numbers, t.number(element))
		}
	})
	return numbers, err
}

// Texts is like Numbers, for elements of any type. Whole numbers keep all their digits.
func (d Dataset) Texts() (texts []string, err error) {
	const stringBytes = 32
	err = d.file.parse(func() {
		t, heaps := readType(d.file.message(d.object, typeMessage)), globalHeaps{}
		texts = make([]string, 0, d.file.count(d.Shape, stringBytes))
		for element := range slices.Chunk(d.stored(t), t.size) {
			texts = append(texts, t.text(d.file.over(element), heaps))
		}
	})
	return texts, err
}

// Attribute returns the first element of one, as text. It is empty if there is none of that name.
func (d Dataset) Attribute(name string) (text string, err error) {
	err = d.file.parse(func() {
		for _, message := range d.file.allMessages(d.object, attributeMessage, attributeInfoMessage) {
			c := d.file.over(message)
			version := c.size(1)
			sizes := []int{c.skip(1).size(2), c.size(2), c.size(2)} // of its name, type and shape
			if version == 3 {
				c.skip(1)
			}
			for k := 0; k < len(sizes) && version == 1; k++ {
				sizes[k] = padded(sizes[k])
			}
			if d.file.over(c.take(sizes[0])).text() != name {
				continue
			}
			if t := readType(d.file.over(c.take(sizes[1]))); len(c.skip(sizes[2]).rest) >= t.size {
				text = t.text(d.file.over(c.take(t.size)), globalHeaps{})
			}
		}
	})
	return text, err
}

// stored returns the bytes of all the elements.
func (d Dataset) stored(t datatype) []byte {
	const compact, contiguous, chunked = 0, 1, 2
	f := d.file
	count, c := f.count(d.Shape, t.size), f.message(d.object, layoutMessage)
	version, class := c.size(1), c.size(1)
	switch {
	case version < 3 || class > chunked || d.object[externalMessage] != nil:
		refuse(UnsupportedError("an array that lies in other files, or is laid out as before 2004"))
	case class == compact:
		return c.skip(2).take(count * t.size)
	case class == contiguous:
		if address := c.address(); address != undefined {
			return f.at(address).take(count * t.size)
		}
	}
	elements := bytes.Repeat(d.fill(t), count)
	if class == chunked && count > 0 {
		d.readChunks(elements, c, version, t.size)
	}
	return elements
}

// fill is the value of an element that was never written.
func (d Dataset) fill(t datatype) []byte {
	const definedFlag = 0x20
	if d.object[fillMessage] != nil {
		c := d.file.message(d.object, fillMessage)
		version := c.size(1)
		defined := (version < 3 && c.skip(2).size(1) != 0) || (version == 3 && c.size(1)&definedFlag != 0)
		if defined && c.size(4) == t.size {
			return c.take(t.size)
		}
	}
	d.file.count([]int{1}, t.size)
	return make([]byte, t.size)
}
