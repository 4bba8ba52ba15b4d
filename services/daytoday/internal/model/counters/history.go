package counters

import (
	"math"
	"slices"
)

const (
	// fewestDays is the shortest history that can contradict a count.
	fewestDays = 5
	// A spike is at least so many robust sd from the usual, in logs, and so many times or so small a share of it.
	spikeScore, spikeFactor = 8, 2.5
	// A link that nearly always has this many vehicles does not have none.
	busy = 20
	// stuckChance is how unlikely a run of equal counts must be.
	stuckChance = 1e-7
)

// checkHistories distrusts the counts that are dead, stuck or spikes, unless the other counts bear them out.
func (r *reviewer) checkHistories() {
	repeats := r.repeatShare()
	for link := range r.a.Links {
		h := r.historyOf(link)
		if len(h.days) < fewestDays {
			continue
		}
		odd, f := h.stuck(repeats), Fault{Links: []int{link}, ByHistory: true}
		for k, t := range h.days {
			if (odd[k] || h.dead(k) || h.spike(k)) && !r.borneOut(t, link, h) {
				f.Days = append(f.Days, t)
				f.Implied = append(f.Implied, r.usual(t, link))
			}
		}
		if f.Days != nil {
			r.distrust(f)
		}
	}
}

// repeatShare is that of a usual link's counts that equal the one before, as rounded ones often do.
func (r *reviewer) repeatShare() float64 {
	var shares []float64
	for link := range r.a.Links {
		var repeats, counts float64
		for t := 1; t < len(r.Counts); t++ {
			if count := r.Counts[t][link]; count > 0 {
				counts++
				if count == r.Counts[t-1][link] {
					repeats++
				}
			}
		}
		shares = append(shares, repeats/max(counts, 1))
	}
	return median(shares)
}

// A history is a link's counts on the days that have one.
type history struct {
	unit          float64
	days          []int
	counts, usual []float64
	// spread is the robust sd of the log of a positive count over its usual size, and low is its lowest tenth.
	spread, low float64
	// step is the usual change from one day to the next.
	step float64
}

func (r *reviewer) historyOf(link int) *history {
	h := &history{unit: r.unit}
	var logs, sizes, steps []float64
	for t, day := range r.Counts {
		count := day[link]
		if math.IsNaN(count) {
			continue
		}
		if len(h.counts) > 0 && count != h.counts[len(h.counts)-1] {
			steps = append(steps, math.Abs(count-h.counts[len(h.counts)-1]))
		}
		h.days = append(h.days, t)
		h.counts = append(h.counts, count)
		h.usual = append(h.usual, r.usual(t, link))
		if count > 0 && r.usual(t, link) > 0 {
			logs = append(logs, math.Log(count/r.usual(t, link)))
			sizes = append(sizes, math.Abs(logs[len(logs)-1]))
		}
	}
	// Four fifths of a normal's values lie within 1.28 sd.
	// In a short history, the largest is left out instead.
	h.spread = quantile(sizes, min(0.8, 1-1/float64(max(len(sizes)-1, 1)))) / 1.28
	h.low = math.Exp(quantile(logs, 0.1))
	h.step = max(median(steps), math.Sqrt(r.shares[link]*r.unit))
	return h
}

func (h *history) dead(k int) bool { return h.counts[k] == 0 && h.low*h.usual[k] > busy*h.unit }

func (h *history) spike(k int) bool {
	count, usual := h.counts[k], h.usual[k]
	if count == 0 || usual == 0 {
		return false
	}
	spread := math.Sqrt(h.spread*h.spread + h.unit/usual)
	return math.Abs(math.Log((count+h.unit)/(usual+h.unit))) > max(spikeScore*spread, math.Log(spikeFactor))
}

// stuck marks the repeats in each run that is too long for chance.
func (h *history) stuck(repeatShare float64) []bool {
	stuck := make([]bool, len(h.counts))
	for start, end := 0, 1; start < len(h.counts); start, end = end, end+1 {
		for end < len(h.counts) && h.counts[end] == h.counts[start] {
			end++
		}
		step := min(h.step, max(h.counts[start]/5, math.Sqrt(h.counts[start]*h.unit)))
		chance := max(h.unit/(h.unit+3*step), repeatShare)
		if h.counts[start] > 0 && math.Pow(chance, float64(end-start-1)) < stuckChance {
			for k := start; k < end; k++ {
				stuck[k] = true
			}
		}
	}
	return stuck
}

// borneOut reports whether the laws would have shown the count to be wrong, or a link that shares its routes moved with
// it.
func (r *reviewer) borneOut(t, link int, h *history) bool {
	count, usual := r.Counts[t][link], r.usual(t, link)
	surprise := count - usual
	if c := r.checks[t]; c.precisions[link] > 0 {
		blur := r.Noise / math.Sqrt(c.precisions[link])
		if max(math.Abs(surprise), h.step) > leastScore*blur &&
			math.Abs(c.gaps[link]) < max(math.Abs(surprise)/2, 2*blur+r.unit) {
			return true
		}
	}
	if math.Abs(surprise) < usual/2 {
		return false
	}
	for route := range r.a.Routes() {
		links := r.a.Of(route)
		if slices.Contains(links, int32(link)) && slices.ContainsFunc(links, func(other int32) bool {
			moved := r.Counts[t][other] - r.usual(t, int(other))
			return int(other) != link && moved/surprise > 0.5 && math.Abs(moved) > r.usual(t, int(other))/3
		}) {
			return true
		}
	}
	return false
}
