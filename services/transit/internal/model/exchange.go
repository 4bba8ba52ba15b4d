package model

import "github.com/odbayes/odbayes/libs/numerics/random"

// A journey is some riders of one vehicle trip. Its ends are places among that trip's stops.
type journey struct {
	origin, destination int32
	riders              int64
}

// appendJourneys lists a table that is numbered by pair.
func appendJourneys(journeys []journey, table []int64, stops int) []journey {
	for destination := range stops {
		for origin, riders := range arrivals(table, destination) {
			if riders > 0 {
				journeys = append(journeys, journey{int32(origin), int32(destination), riders})
			}
		}
	}
	return journeys
}

// tripWeights gives one vehicle trip's part of some square tables, which run destination by destination.
type tripWeights struct {
	width int
	stops []int
	// A journey weighs route × scatter. odds has those of leaving at a stop, on the route as a whole.
	route, scatter, odds []float64
}

func (w *tripWeights) cell(origin, destination int32) int {
	return w.stops[destination]*w.width + w.stops[origin]
}

func (w *tripWeights) at(origin, destination int32) float64 {
	cell := w.cell(origin, destination)
	return w.route[cell] * w.scatter[cell]
}

// exchangeDealer draws the table of a trip with few riders, in a time that follows their number.
//
// It first lets riders leave at the route's odds. Pairs of them then exchange origins by Gibbs steps, which
// leave the law Π weight^T / T! invariant, and so bring the table near to it.
type exchangeDealer struct {
	stream *random.Stream
	// sweeps is how many exchanges each rider proposes.
	sweeps int
	// aboard has an entry for each origin that still has riders.
	aboard         []journey
	odds, weights  []float64
	picked         []int64
	journeyWeights []float64
}

func newExchangeDealer(stops, sweeps int, stream *random.Stream) *exchangeDealer {
	return &exchangeDealer{
		stream: stream, sweeps: sweeps, aboard: make([]journey, 0, stops),
		odds: make([]float64, stops), weights: make([]float64, stops), picked: make([]int64, stops),
		journeyWeights: make([]float64, mostExchanged),
	}
}

// mostExchanged is the most riders that the dealer takes.
const mostExchanged = 1000

// deal appends a journey for each rider to an empty list, by destination.
func (d *exchangeDealer) deal(riders []journey, c Counts, w *tripWeights) []journey {
	var load, peak int64
	d.aboard = d.aboard[:0]
	for stop := range c.Stops() {
		if c.Off(stop) > 0 {
			riders = d.alight(riders, int32(stop), c.Off(stop), load, w)
		}
		if c.On(stop) > 0 {
			d.aboard = append(d.aboard, journey{origin: int32(stop), riders: c.On(stop)})
		}
		load += c.On(stop) - c.Off(stop)
		peak = max(peak, load)
	}
	d.exchange(riders, uint64(peak), w)
	return riders
}

// alight picks, one by one, those who leave or those who stay, whichever are fewer.
func (d *exchangeDealer) alight(riders []journey, stop int32, leaving, load int64, w *tripWeights) []journey {
	pickStayers := 2*leaving > load
	picks := min(leaving, load-leaving)
	odds := d.odds[:len(d.aboard)]
	weights := d.weights[:len(d.aboard)]
	picked := d.picked[:len(d.aboard)]
	clear(picked)
	for k := 0; k < len(odds) && picks > 0; k++ {
		cell := w.cell(d.aboard[k].origin, stop)
		odds[k] = w.odds[cell] * w.scatter[cell]
		if pickStayers {
			odds[k] = 1 / odds[k]
		}
	}
	for range picks {
		total := 0.0
		for k, group := range d.aboard {
			weights[k] = odds[k] * float64(group.riders-picked[k])
			total += weights[k]
		}
		picked[d.stream.Pick(weights, total)]++
	}
	remaining := d.aboard[:0]
	for k, group := range d.aboard {
		left := picked[k]
		if pickStayers {
			left = group.riders - left
		}
		for range left {
			riders = append(riders, journey{group.origin, stop, 1})
		}
		if left < group.riders {
			remaining = append(remaining, journey{origin: group.origin, riders: group.riders - left})
		}
	}
	d.aboard = remaining
	return riders
}

// exchange pairs each rider with one of the next few to leave, since only riders who meet can exchange.
func (d *exchangeDealer) exchange(riders []journey, reach uint64, w *tripWeights) {
	weights := d.journeyWeights[:len(riders)]
	for k, r := range riders {
		weights[k] = w.at(r.origin, r.destination)
	}
	for range d.sweeps {
		for k := range riders {
			bits := d.stream.Uint64()
			l := k + 1 + int(bits>>32*reach>>32)
			if l >= len(riders) || riders[l].origin >= riders[k].destination {
				continue
			}
			first, second := &riders[k], &riders[l]
			ofFirst := w.at(second.origin, first.destination)
			ofSecond := w.at(first.origin, second.destination)
			now, exchanged := weights[k]*weights[l], ofFirst*ofSecond
			if float64(uint32(bits))*(now+exchanged) < exchanged*(1<<32) {
				first.origin, second.origin = second.origin, first.origin
				weights[k], weights[l] = ofFirst, ofSecond
			}
		}
	}
}
