package hdf5

// The kinds of message in an object's header.
const (
	spaceMessage         = 0x01
	linkInfoMessage      = 0x02
	typeMessage          = 0x03
	fillMessage          = 0x05
	linkMessage          = 0x06
	externalMessage      = 0x07
	layoutMessage        = 0x08
	filterMessage        = 0x0b
	attributeMessage     = 0x0c
	continuationMessage  = 0x10
	symbolTableMessage   = 0x11
	attributeInfoMessage = 0x15
)

// An object holds the messages of a group or a dataset, by kind.
type object map[int][][]byte

func (f *File) object(address uint64) object {
	const sharedFlag, orderFlag, limitsFlag, timesFlag, checksum = 0x02, 0x04, 0x10, 0x20, 4
	c, o := f.at(address), object{}
	modern := string(f.at(address).take(4)) == "OHDR"
	kindSize, spare := 2, 3
	var blocks [][]byte
	if modern {
		flags := c.skip(5).size(1)
		c.skip(16*bit(flags, timesFlag) + 4*bit(flags, limitsFlag))
		kindSize, spare = 1, 2*bit(flags, orderFlag)
		blocks = append(blocks, c.take(c.size(1<<(flags&3))))
	} else {
		size := c.expect("\x01").skip(7).size(4)
		blocks = append(blocks, c.skip(4).take(size))
	}
	for ; len(blocks) > 0; blocks = blocks[1:] {
		for c := f.over(blocks[0]); len(c.rest) >= kindSize+3+spare; {
			kind, size, flags := c.size(kindSize), c.size(2), c.size(1)
			body := c.skip(spare).take(size)
			if kind != continuationMessage {
				if flags&sharedFlag != 0 {
					kind = -kind
				}
				o[kind] = append(o[kind], body)
				continue
			}
			m := f.over(body)
			next, length := f.at(m.address()), m.length()
			if modern {
				next.expect("OCHK")
				length -= 4 + checksum
			}
			blocks = append(blocks, next.take(length))
		}
	}
	return o
}

// bit is 1 if a flag is set, and otherwise 0.
func bit(flags, flag int) int { return min(flags&flag, 1) }

// message returns the first of a kind, which must be there.
func (f *File) message(o object, kind int) *cursor {
	if o[-kind] != nil {
		refuse(UnsupportedError("a named or shared datatype"))
	}
	require(o[kind] != nil, "dataset")
	return f.over(o[kind][0])
}

// members gives the addresses of a group's hard links, by name.
func (f *File) members(group object) map[string]uint64 {
	const orderFlag, kindFlag, charsetFlag = 0x04, 0x08, 0x10
	members := map[string]uint64{}
	if group[symbolTableMessage] != nil {
		f.addSymbols(members, f.message(group, symbolTableMessage))
	}
	for _, link := range f.allMessages(group, linkMessage, linkInfoMessage) {
		c := f.over(link)
		flags := c.skip(1).size(1)
		hard := c.size(bit(flags, kindFlag)) == 0
		c.skip(8*bit(flags, orderFlag) + bit(flags, charsetFlag))
		if name := string(c.take(c.size(1 << (flags & 3)))); hard {
			members[name] = c.address()
		}
	}
	return members
}

// addSymbols reads a group of the older layout.
func (f *File) addSymbols(members map[string]uint64, table *cursor) {
	tree := table.address()
	names := f.at(table.address()).expect("HEAP").skip(4 + 2*f.lengthSize).address()
	f.walkOldTree(tree, f.lengthSize, mostLevels, func(_ *cursor, node uint64) {
		c := f.at(node).expect("SNOD").skip(2)
		for range c.size(2) {
			name := f.at(names).skip(c.size(f.offsetSize)).text()
			if address := c.address(); address != undefined {
				members[name] = address
			}
			c.skip(24)
		}
	})
}

// allMessages lists an object's links or attributes, whether they lie in its header or in a heap.
func (f *File) allMessages(o object, kind, infoKind int) [][]byte {
	messages := o[kind]
	if o[infoKind] == nil {
		return messages
	}
	orderSize, beforeID := 8, 4
	if kind == attributeMessage {
		orderSize, beforeID = 2, 0
	}
	c := f.message(o, infoKind).skip(1)
	c.skip(orderSize * (c.size(1) & 1))
	if address := c.address(); address != undefined {
		h := f.fractalHeap(address)
		f.walkTree(c.address(), func(record *cursor) {
			if message := h.find(record.skip(beforeID)); message != nil {
				messages = append(messages, message)
			}
		})
	}
	return messages
}

// A fractalHeap holds objects in a table of blocks, whose size doubles with each row after the second.
type fractalHeap struct {
	file                            *File
	width, firstSize, largestDirect int
	offsetSize, lengthSize          int
	root                            uint64
	indirect                        bool
}

func (f *File) fractalHeap(address uint64) fractalHeap {
	c := f.at(address).expect("FRHP").skip(3)
	require(c.number(2) == 0, "heap")
	largestObject := c.skip(1).size(4)
	c.skip(10*f.lengthSize + 2*f.offsetSize)
	h := fractalHeap{file: f, width: c.size(2), firstSize: c.length(), largestDirect: c.length()}
	h.offsetSize = ceilDiv(c.size(2), 8)
	h.lengthSize = min(bytesFor(h.largestDirect-1), bytesFor(largestObject))
	h.root = c.skip(2).address()
	h.indirect = c.size(2) > 0
	require(h.width > 0 && h.firstSize > 0, "heap")
	return h
}

// find is nil for an object that is too large to lie in the table.
func (h fractalHeap) find(id *cursor) []byte {
	if id.number(1)&0x30 != 0 {
		return nil
	}
	f, block := h.file, h.root
	offset, length := id.size(h.offsetSize), id.size(h.lengthSize)
	for indirect := h.indirect; indirect; {
		row, size := 0, h.firstSize
		for ; offset/size >= h.width; row++ {
			offset -= h.width * size
			size <<= min(row, 1)
		}
		entries := f.at(block).expect("FHIB").skip(1 + f.offsetSize + h.offsetSize)
		block = entries.skip((row*h.width + offset/size) * f.offsetSize).address()
		offset %= size
		indirect = size > h.largestDirect
	}
	return f.at(block).skip(offset).take(length)
}
