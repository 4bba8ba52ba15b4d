package table

import "github.com/odbayes/odbayes/libs/numerics/random"

// urnWorm is the mover for a negative binomial law. A lifted trip picks a cell of its row with
// weight Rate × (shape + T), as from a Pólya urn: it draws afresh by Rate × shape, or it follows
// another trip of its row with chance Rate. The normaliser depends on the table, but it is
// the same for a move and its reverse, so it cancels.
type urnWorm struct {
	seating
	stream  *random.Stream
	law     *Law
	choices *random.Alias
	// fresh is each row's sum of Rate × shape.
	fresh   []float64
	weights []float64
	// next is each row's next fresh draw, made one move ahead as in poissonWorm.
	next []int32

	// Trips are numbered row by row, so firstTrip[i] to firstTrip[i+1] are those of row i.
	firstTrip           []uint32
	origin              []uint16
	destination, backup []uint16
	// seated is the trip in each seat.
	seated []uint32
}

func newUrnWorm(space *Space, stream *random.Stream) *urnWorm {
	return &urnWorm{
		seating: newSeating(space), stream: stream,
		choices:   random.NewAlias(space.Rows, space.Cols),
		fresh:     make([]float64, space.Rows),
		weights:   make([]float64, space.Cols),
		next:      make([]int32, space.Rows),
		firstTrip: make([]uint32, space.Rows+1),
	}
}

func (w *urnWorm) weigh(law *Law) {
	w.law = law
	for row := range w.rows {
		extra := law.Extra[row*w.cols:][:w.cols]
		for col, rate := range law.Rate[row*w.cols:][:w.cols] {
			w.weights[col] = rate * (law.Shape + extra[col])
		}
		w.fresh[row] = w.choices.Set(row, w.weights)
		if w.fresh[row] > 0 {
			w.next[row] = int32(w.choices.Pick(row, w.stream.Uint64()))
		}
	}
}

func (w *urnWorm) load(counts []int64) {
	w.arrange(counts)
	w.origin, w.seated = resize(w.origin, w.trips), resize(w.seated, w.trips)
	w.destination, w.backup = resize(w.destination, w.trips), resize(w.backup, w.trips)
	trip := uint32(0)
	for row := range w.rows {
		for col, n := range counts[row*w.cols:][:w.cols] {
			for range n {
				w.origin[trip], w.destination[trip] = uint16(row), uint16(col)
				w.seated[w.cursor[col]] = trip
				w.cursor[col]++
				trip++
			}
		}
		w.firstTrip[row+1] = trip
	}
}

func (w *urnWorm) store(counts []int64) {
	clear(counts)
	for trip, row := range w.origin {
		counts[int(row)*w.cols+int(w.destination[trip])]++
	}
}

// pass leaves the seats out of date if it is undone, so each pass needs its own load.
func (w *urnWorm) pass() {
	copy(w.backup, w.destination)
	movesLeft := w.moveLimit()
	for range w.worms {
		movesLeft = w.crawl(movesLeft)
		if movesLeft < 0 {
			w.destination, w.backup = w.backup, w.destination
			return
		}
	}
}

// crawl runs one worm, and returns the moves left, or −1 if they ran out.
func (w *urnWorm) crawl(movesLeft int) int {
	gap := w.stream.Below(w.trips)
	lifted := w.seated[gap]
	home := int(w.destination[lifted])
	for movesLeft--; movesLeft >= 0; movesLeft-- {
		col := w.tryColumn(lifted)
		if col < 0 || w.columns[col].count == 0 {
			continue
		}
		w.destination[lifted] = uint16(col)
		if col == home {
			w.seated[gap] = lifted
			break
		}
		seat := w.columns[col].pick(w.stream.Uint64())
		lifted, w.seated[seat] = w.seated[seat], lifted
	}
	return movesLeft
}

// tryColumn draws once from a lifted trip's urn, and returns −1 if it must draw again.
func (w *urnWorm) tryColumn(lifted uint32) int {
	row := int(w.origin[lifted])
	first := w.firstTrip[row]
	others := float64(w.firstTrip[row+1] - first - 1)
	u := w.stream.Float64() * (others + w.fresh[row])
	if u >= others {
		col := w.next[row]
		w.next[row] = int32(w.choices.Pick(row, w.stream.Uint64()))
		return int(col)
	}
	// The whole part of u picks the trip to follow, and its fraction decides whether to.
	rank := uint32(u)
	leader := first + rank
	if leader >= lifted {
		leader++
	}
	if col := int(w.destination[leader]); u-float64(rank) < w.law.Rate[row*w.cols+col] {
		return col
	}
	return -1
}
