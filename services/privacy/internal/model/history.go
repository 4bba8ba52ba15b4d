package model

import (
	"cmp"
	"slices"
)

// gapEdges, in minutes, cut the time until the next entry into bands.
var (
	gapEdges  = [...]float64{15, 30, 60, 120, 240, 480, 960, 1920, 5760}
	gapLabels = []string{
		"under 15 min", "15 to 30 min", "30 to 60 min", "1 to 2 h", "2 to 4 h", "4 to 8 h", "8 to 16 h", "16 to 32 h",
		"32 to 96 h", "over 96 h",
	}
)

const bands = len(gapEdges) + 1

// ride is a tap, beside what its card's other taps say of it.
type ride struct {
	entry, next int32
	band        uint8
	// The card's links at this entry are the stations that it entered just before or after being
	// there. They are partners[first:][:others], and then this ride's own, if it has one.
	first, others int32
	// own is the place among them that the ride's own link takes, or others if it has none.
	own int32
	// These are chances of the next entry: as a link, as a link's neighbour, and as one of the card's stations.
	linked, nearLinked, usual float32
}

// roundChance is that of a round trip, for a ride whose next entry is not explained by its exit.
func (r *ride) roundChance(round *[bands]float64, rate float64) float64 {
	if r.next == r.entry {
		return round[r.band]
	}
	return rate
}

// history is the rides, and the covariates that each card's own taps give them.
type history struct {
	n        int
	taps     []Tap
	rides    []ride
	partners []int32
	// popularity is each station's share of the entries.
	popularity []float64
	// transitions counts, by pair, an entry that is followed by another.
	transitions []float64
	// neighbours lists each station's nearest, and nearTo those whose neighbour it is. Both may be empty.
	neighbours, nearTo [][]int32
}

func newHistory(n int, taps []Tap, neighbours [][]int32) *history {
	h := &history{
		n:           n,
		taps:        taps,
		rides:       make([]ride, len(taps)),
		popularity:  countEntries(taps, n),
		neighbours:  neighbours,
		nearTo:      make([][]int32, n),
		transitions: make([]float64, n*n),
	}
	for station := range n {
		h.popularity[station] = (h.popularity[station] + 1) / float64(len(taps)+n)
	}
	for station, list := range neighbours {
		for _, other := range list {
			h.nearTo[other] = append(h.nearTo[other], int32(station))
		}
	}
	for k, tap := range taps {
		next, gap := following(taps, k)
		band, _ := slices.BinarySearch(gapEdges[:], gap)
		h.rides[k] = ride{entry: tap.Station, next: next, band: uint8(band)}
		if next != none {
			h.transitions[int(tap.Station)*n+int(next)]++
		}
	}
	h.eachVisit(h.link)
	h.weigh()
	return h
}

// eachVisit passes the rides of each card at each station, and the counts of the card's entries.
func (h *history) eachVisit(visit func(rides []int, entries []float64, total float64)) {
	entries, order := make([]float64, h.n), []int(nil)
	for first, last := 0, 0; first < len(h.taps); first = last {
		for order = order[:0]; last < len(h.taps) && h.taps[last].Card == h.taps[first].Card; last++ {
			order = append(order, last)
			entries[h.taps[last].Station]++
		}
		slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(h.taps[a].Station, h.taps[b].Station) })
		for from, to := 0, 0; from < len(order); from = to {
			to += int(entries[h.taps[order[from]].Station])
			visit(order[from:to], entries, float64(len(order)))
		}
		for _, k := range order {
			entries[h.taps[k].Station] = 0
		}
	}
}

func (h *history) link(rides []int, _ []float64, _ float64) {
	first := int32(len(h.partners))
	for _, k := range rides {
		r := &h.rides[k]
		r.first, r.own = first, none
		if r.next != none && r.next != r.entry {
			r.own = int32(len(h.partners)) - first
			h.partners = append(h.partners, r.next)
		}
		if k > 0 && h.rides[k-1].next != none && h.rides[k-1].entry != r.entry {
			h.partners = append(h.partners, h.rides[k-1].entry)
		}
	}
	for _, k := range rides {
		r := &h.rides[k]
		r.others = int32(len(h.partners)) - first
		if r.own != none {
			r.others--
		} else {
			r.own = r.others
		}
	}
}

// partner returns one of a ride's other links.
func (h *history) partner(r *ride, k int32) int32 {
	if k >= r.own {
		k++
	}
	return h.partners[r.first+k]
}

// nearChance is that of re-entering at one given neighbour of an exit. The entry is not among them.
func (h *history) nearChance(entry, exit int32) float64 {
	if slices.Contains(h.neighbours[exit], entry) {
		return 1 / float64(len(h.neighbours[exit])-1)
	}
	return 1 / float64(len(h.neighbours[exit]))
}

// weigh sets the chances of each ride's next entry. The tap that follows it is left out of the
// card's record, so that it does not predict itself.
func (h *history) weigh() {
	links := make([]float64, h.n)
	h.eachVisit(func(rides []int, entries []float64, total float64) {
		sample := &h.rides[rides[0]]
		all := h.partners[sample.first:][:sample.others]
		if held, _ := following(h.taps, rides[0]); held != none && held != sample.entry {
			all = all[:len(all)+1]
		}
		for _, station := range all {
			links[station]++
		}
		for _, k := range rides {
			r, away := &h.rides[k], total-entries[sample.entry]
			held, _ := following(h.taps, k)
			if r.next == none || r.next == r.entry {
				continue
			}
			if held != r.entry {
				links[held], entries[held], away = links[held]-1, entries[held]-1, away-1
			}
			h.weighRide(r, links, entries, away)
			if held != r.entry {
				links[held], entries[held] = links[held]+1, entries[held]+1
			}
		}
		for _, station := range all {
			links[station] = 0
		}
	})
}

func (h *history) weighRide(r *ride, links, entries []float64, away float64) {
	near := 0.0
	for _, exit := range h.nearTo[r.next] {
		near += links[exit] * h.nearChance(r.entry, exit)
	}
	others := float64(max(r.others, 1))
	r.linked, r.nearLinked = float32(links[r.next]/others), float32(near/others)
	r.usual = float32((entries[r.next] + h.popularity[r.next]/(1-h.popularity[r.entry])) / (away + 1))
}
