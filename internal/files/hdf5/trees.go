package hdf5

import "math/bits"

// mostLevels bounds the depth of a tree.
const mostLevels = 16

// bytesFor is how many the format takes for a count of at most n.
func bytesFor(n int) int { return max(bits.Len(uint(n))-1, 0)/8 + 1 }

// walkOldTree visits each child of the leaves of a version 1 B-tree, with the key before it.
func (f *File) walkOldTree(address uint64, keySize, above int, visit func(key *cursor, child uint64)) {
	c := f.at(address).expect("TREE").skip(1)
	level, entries := c.size(1), c.size(2)
	require(level < above, "tree")
	c.skip(2 * f.offsetSize)
	for range entries {
		if key, child := c.take(keySize), c.address(); level > 0 {
			f.walkOldTree(child, keySize, level, visit)
		} else {
			visit(f.over(key), child)
		}
	}
}

// walkTree visits each record of a version 2 B-tree.
func (f *File) walkTree(address uint64, visit func(record *cursor)) {
	const overhead = 10
	c := f.at(address).expect("BTHD").skip(2)
	nodeSize, recordSize, depth := c.size(4), c.size(2), c.size(2)
	require(recordSize > 0 && nodeSize > overhead && depth < mostLevels, "tree")
	// A pointer counts the records of its child, and of all below that, in as few bytes as could hold them.
	below := (nodeSize - overhead) / recordSize
	countSize, totalSizes := bytesFor(below), []int{0}
	for level := range depth {
		pointerSize := f.offsetSize + countSize + totalSizes[level]
		most := (nodeSize - overhead - pointerSize) / (recordSize + pointerSize)
		below = (most+1)*below + most
		totalSizes = append(totalSizes, bytesFor(below))
	}
	var walk func(address uint64, records, level int)
	walk = func(address uint64, records, level int) {
		node := f.at(address).expect([]string{"BTLF", "BTIN"}[min(level, 1)]).skip(2)
		for range records {
			visit(f.over(node.take(recordSize)))
		}
		for k := 0; k <= records && level > 0; k++ {
			walk(node.address(), node.size(countSize), level-1)
			node.skip(totalSizes[level-1])
		}
	}
	if root := c.skip(2).address(); root != undefined {
		walk(root, c.size(2), depth)
	}
}

// walkFixedArray visits each element that has been written.
func (f *File) walkFixedArray(address uint64, visit func(index int, element *cursor)) {
	const checksum = 4
	c := f.at(address).expect("FAHD").skip(2)
	elementSize, pageBits, count := c.size(1), c.size(1), c.length()
	require(pageBits < 30, "array")
	page := 1 << pageBits
	c = f.at(c.address()).expect("FADB").skip(2 + f.offsetSize)
	written := []byte{0x80}
	if count > page {
		written = c.take(ceilDiv(ceilDiv(count, page), 8))
		c.skip(checksum)
	}
	for p := 0; p*page < count; p++ {
		n := min(page, count-p*page)
		elements := f.over(c.take(n*elementSize + checksum))
		for k := 0; k < n && written[p/8]&(0x80>>(p%8)) != 0; k++ {
			visit(p*page+k, f.over(elements.take(elementSize)))
		}
	}
}

// walkExtensibleArray does likewise. Its blocks come in groups, which double in turn their blocks' size and number.
func (f *File) walkExtensibleArray(address uint64, visit func(index int, element *cursor)) {
	c := f.at(address).expect("EAHD").skip(2)
	elementSize, indexBits := c.size(1), c.size(1)
	inIndex := c.size(1)
	leastElements := c.size(1)
	leastBlocks := c.size(1)
	pageBits := c.size(1)
	count := c.skip(4 * f.lengthSize).length()
	require(leastElements > 0 && leastBlocks > 0, "array")
	index := f.at(c.skip(f.lengthSize).address()).expect("EAIB").skip(2 + f.offsetSize)
	visitAll := func(elements *cursor, first, n int) {
		for k := range n {
			visit(first+k, f.over(elements.take(elementSize)))
		}
	}
	visitAll(index, 0, inIndex)
	prefix := 2 + f.offsetSize + ceilDiv(indexBits, 8)
	for group, first := 0, inIndex; first < count; group++ {
		blocks, elements := 1<<(group/2), leastElements<<((group+1)/2)
		if elements > 1<<min(pageBits, 30) {
			refuse(UnsupportedError("a resizable array of very many chunks"))
		}
		addresses := index
		if group >= 2*(bits.Len(uint(leastBlocks))-1) {
			addresses = nil
			if super := index.address(); super != undefined {
				addresses = f.at(super).expect("EASB").skip(prefix)
			}
		}
		for k := 0; k < blocks && addresses != nil; k++ {
			if block := addresses.address(); block != undefined {
				visitAll(f.at(block).expect("EADB").skip(prefix), first+k*elements, elements)
			}
		}
		first += blocks * elements
	}
}
