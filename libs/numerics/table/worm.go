package table

import (
	"math"
	"math/bits"

	"github.com/odbayes/odbayes/libs/numerics/random"
)

// A mover moves single trips along worms. A worm lifts a random trip out of its column. The
// lifted trip draws a column by the weights of its row. If that is the column with the gap, it
// settles there. If not, it takes the place of a random trip in that column, which is lifted
// in turn. Every worm is accepted, and worms reach every table, whatever the structural zeros.
//
// A pass runs a number of worms that is fixed beforehand: stopping after a number of moves would
// bias it. A pass that runs too long is undone whole. That is unbiased, because its reverse is
// exactly as long.
type mover interface {
	// weigh takes in the law's current values.
	weigh(law *Law)
	// load takes in a table's trips.
	load(counts []int64)
	// pass moves about as many trips as there are.
	pass()
	// store overwrites a table with the trips.
	store(counts []int64)
}

// seating gives each trip a seat, with the seats of each column side by side.
type seating struct {
	rows, cols int
	columns    []seats
	// cursor is scratch for loading.
	cursor []uint32
	// trips is the number of seats, and worms the number in a pass.
	trips, worms int
}

type seats struct{ first, count uint32 }

func (s seats) pick(randomBits uint64) uint32 {
	offset, _ := bits.Mul64(randomBits, uint64(s.count))
	return s.first + uint32(offset)
}

func newSeating(space *Space) seating {
	return seating{
		rows:    space.Rows,
		cols:    space.Cols,
		columns: make([]seats, space.Cols),
		cursor:  make([]uint32, space.Cols),
	}
}

// arrange sizes the columns for a table, and points the cursors at their first seats.
func (s *seating) arrange(counts []int64) {
	clear(s.cursor)
	for row := range s.rows {
		for col, n := range counts[row*s.cols:][:s.cols] {
			s.cursor[col] += uint32(n)
		}
	}
	s.trips = 0
	occupied := 0
	for col, count := range s.cursor {
		s.columns[col] = seats{first: uint32(s.trips), count: count}
		s.cursor[col] = uint32(s.trips)
		s.trips += int(count)
		occupied += min(int(count), 1)
	}
	// A worm from a random seat makes, on average, as many moves as there are occupied columns.
	s.worms = (s.trips + max(occupied, 1) - 1) / max(occupied, 1)
}

// moveLimit is the length at which a pass is undone.
func (s *seating) moveLimit() int { return 32*s.trips + 1024 }

// columnOf finds the column that holds a seat.
func (s *seating) columnOf(seat uint32) int {
	low, high := 0, s.cols-1
	for low < high {
		if middle := (low + high + 1) / 2; s.columns[middle].first <= seat {
			low = middle
		} else {
			high = middle - 1
		}
	}
	return low
}

// resize returns a slice of length n, reusing the old one's memory if it can.
func resize[T uint16 | uint32](old []T, n int) []T {
	if n > cap(old) {
		return make([]T, n, n+n/4+16)
	}
	return old[:n]
}

// noSeat stands for a draw of a column that has no trips. The trip then draws again.
const noSeat = math.MaxUint32

// poissonWorm is the mover for a Poisson law, under which a trip's choice of column does not
// depend on the table.
type poissonWorm struct {
	seating
	stream  *random.Stream
	choices *random.Alias
	// origin is the row of the trip in each seat, and backup its copy from before the pass.
	origin, backup []uint16
	// next is the seat that the next trip lifted from each row will take. Drawing it one move
	// ahead takes the alias table's cache misses off the worm's critical path.
	next  []uint32
	stale bool
	// hasWeight marks the rows that can be drawn from.
	hasWeight []bool
}

func newPoissonWorm(space *Space, stream *random.Stream) *poissonWorm {
	return &poissonWorm{
		seating: newSeating(space), stream: stream,
		choices:   random.NewAlias(space.Rows, space.Cols),
		next:      make([]uint32, space.Rows),
		hasWeight: make([]bool, space.Rows),
	}
}

func (w *poissonWorm) weigh(law *Law) {
	for row := range w.rows {
		w.hasWeight[row] = w.choices.Set(row, law.Rate[row*w.cols:][:w.cols]) > 0
	}
	w.stale = true
}

func (w *poissonWorm) load(counts []int64) {
	w.arrange(counts)
	w.origin, w.backup = resize(w.origin, w.trips), resize(w.backup, w.trips)
	for row := range w.rows {
		for col, n := range counts[row*w.cols:][:w.cols] {
			for range n {
				w.origin[w.cursor[col]] = uint16(row)
				w.cursor[col]++
			}
		}
	}
	w.stale = true
}

func (w *poissonWorm) store(counts []int64) {
	clear(counts)
	for col, column := range w.columns {
		for _, row := range w.origin[column.first:][:column.count] {
			counts[int(row)*w.cols+col]++
		}
	}
}

func (w *poissonWorm) pass() {
	if w.stale {
		for row, ok := range w.hasWeight {
			if ok {
				w.next[row] = w.drawSeat(row)
			}
		}
		w.stale = false
	}
	copy(w.backup, w.origin)
	movesLeft := w.moveLimit()
	for range w.worms {
		movesLeft = w.crawl(movesLeft)
		if movesLeft < 0 {
			w.origin, w.backup = w.backup, w.origin
			return
		}
	}
}

func (w *poissonWorm) drawSeat(row int) uint32 {
	column := w.columns[w.choices.Pick(row, w.stream.Uint64())]
	if column.count == 0 {
		return noSeat
	}
	return column.pick(w.stream.Uint64())
}

// crawl runs one worm, and returns the moves left, or −1 if they ran out.
func (w *poissonWorm) crawl(movesLeft int) int {
	origin, next := w.origin, w.next
	gap := uint32(w.stream.Below(w.trips))
	home := w.columns[w.columnOf(gap)]
	lifted := origin[gap]
	for movesLeft--; movesLeft >= 0; movesLeft-- {
		seat := next[lifted]
		next[lifted] = w.drawSeat(int(lifted))
		if seat-home.first < home.count {
			origin[gap] = lifted
			break
		}
		if seat != noSeat {
			lifted, origin[seat] = origin[seat], lifted
		}
	}
	return movesLeft
}
