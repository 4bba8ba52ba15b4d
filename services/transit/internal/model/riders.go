package model

import "github.com/odbayes/odbayes/libs/numerics/random"

// riderAdvantage is how many riders can be followed one by one in the time of one
// hypergeometric draw.
const riderAdvantage = 16

// dealer draws a vehicle trip's table given its manifest. Among the riders of the last class,
// those who alight are a uniform subset, whatever the chances are. In the first order that is
// everyone, so each draw is exact, and independent of the last.
type dealer struct {
	stream *random.Stream
	riders []uint16 // each one's origin
	aboard []int64  // by origin
}

// pairs is the number of cells in the table of a trip with n stops.
func pairs(n int) int { return n * (n - 1) / 2 }

// pair numbers those cells, destination by destination.
func pair(origin, destination int) int { return pairs(destination) + origin }

// deal overwrites a table, numbered by pair.
func (d *dealer) deal(table []int64, m manifest) {
	clear(table)
	if m.Riders() <= riderAdvantage*int64(len(table)) {
		d.byRider(table, m)
	} else {
		d.byOrigin(table, m)
	}
}

func (d *dealer) byRider(table []int64, m manifest) {
	riders := d.riders[:0]
	for stop := 1; stop < m.Stops(); stop++ {
		if origin := stop - m.order; origin >= 0 {
			for range m.aboard(origin, stop) {
				riders = append(riders, uint16(origin))
			}
		}
		arrivals := table[pairs(stop):][:stop]
		for range m.Off(stop) - m.recent(arrivals) {
			leaver, last := d.stream.Below(len(riders)), len(riders)-1
			arrivals[riders[leaver]]++
			riders[leaver], riders = riders[last], riders[:last]
		}
	}
	d.riders = riders
}

func (d *dealer) byOrigin(table []int64, m manifest) {
	aboard, load := d.aboard[:0], int64(0)
	for stop := 1; stop < m.Stops(); stop++ {
		if origin := stop - m.order; origin >= 0 {
			aboard = append(aboard, m.aboard(origin, stop))
			load += aboard[origin]
		}
		arrivals := table[pairs(stop):][:stop]
		rest, leaving := load, m.Off(stop)-m.recent(arrivals)
		load -= leaving
		for origin, n := range aboard {
			left := d.stream.Hypergeometric(rest, n, leaving)
			arrivals[origin], aboard[origin] = left, n-left
			rest, leaving = rest-n, leaving-left
		}
	}
	d.aboard = aboard
}
