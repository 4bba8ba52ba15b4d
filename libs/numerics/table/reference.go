package table

import (
	"slices"

	"github.com/odbayes/odbayes/libs/numerics/random"
)

// Reference is the sampler of Carvalho (2011, §2.3), for a Poisson law. A sweep offers each cell
// one trip more or less, and the last row and column take up the change.
//
// Those moves miss tables once some cells are not free. Then, and only then, each sweep draws
// its pivot at random and adds moves along random longer cycles.
type Reference struct {
	space  *Space
	rate   []float64
	stream *random.Stream
	counts []int64
	// rows and cols have free cells. The last of each is the pivot.
	rows, cols []int
	complete   bool
	// up and down are the cells of a move that gain and lose a trip.
	up, down []int
}

// NewReference starts a chain at a table of free cells, which it keeps.
// The caller may change the rates between steps.
func NewReference(space *Space, rate []float64, start []int64, stream *random.Stream) *Reference {
	r := &Reference{
		space:  space,
		rate:   rate,
		stream: stream,
		counts: start,
		rows:   positive(space.Origins),
		cols:   positive(space.Destinations),
	}
	r.complete = !slices.ContainsFunc(r.rows, func(i int) bool {
		return slices.ContainsFunc(r.cols, func(j int) bool { return !space.Free[i*space.Cols+j] })
	})
	r.up, r.down = make([]int, 0, len(r.rows)), make([]int, 0, len(r.rows))
	return r
}

func positive(totals []int64) (indexes []int) {
	for i, total := range totals {
		if total > 0 {
			indexes = append(indexes, i)
		}
	}
	return indexes
}

// Counts returns the free cells of the current table.
func (r *Reference) Counts() []int64 { return r.counts }

// Step makes one sweep.
func (r *Reference) Step() {
	if len(r.rows) == 0 {
		return
	}
	if !r.complete {
		for range r.rows {
			r.tryLongCycle()
		}
	}
	width := r.space.Cols
	lastRow, lastCol := r.rows[len(r.rows)-1], r.cols[len(r.cols)-1]
	for _, i := range r.rows[:len(r.rows)-1] {
		for _, j := range r.cols[:len(r.cols)-1] {
			r.up = append(r.up[:0], i*width+j, lastRow*width+lastCol)
			r.down = append(r.down[:0], i*width+lastCol, lastRow*width+j)
			r.try()
		}
	}
}

// tryLongCycle draws a cycle of random length, and so also shuffles the pivots.
func (r *Reference) tryLongCycle() {
	length := 2 + r.stream.Below(min(len(r.rows), len(r.cols))-1)
	for k := range length {
		for _, side := range [...][]int{r.rows, r.cols} {
			other := k + r.stream.Below(len(side)-k)
			side[k], side[other] = side[other], side[k]
		}
	}
	r.up, r.down = r.up[:0], r.down[:0]
	for k, i := range r.rows[:length] {
		r.up = append(r.up, i*r.space.Cols+r.cols[k])
		r.down = append(r.down, i*r.space.Cols+r.cols[(k+1)%length])
	}
	r.try()
}

// try is a Metropolis step along the cycle, in a random direction, which makes it symmetric whatever
// the order of rows and columns. A cell that is not free has no rate and no trips, so it refuses.
func (r *Reference) try() {
	if r.stream.Uint64()&1 == 0 {
		r.up, r.down = r.down, r.up
	}
	ratio := 1.0
	for k, up := range r.up {
		down := r.down[k]
		if r.counts[down] == 0 || r.rate[up] == 0 {
			return
		}
		ratio *= r.rate[up] / r.rate[down] * float64(r.counts[down]) / float64(r.counts[up]+1)
	}
	if r.stream.Float64() < ratio {
		for k, up := range r.up {
			r.counts[up]++
			r.counts[r.down[k]]--
		}
	}
}
