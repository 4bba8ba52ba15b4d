// Package model is the mathematics of journeys that are partly hidden (Güler's thesis): exits behind
// entry-only taps, true counts behind noisy releases, and the making of such releases.
package model

import (
	"cmp"
	"slices"

	"github.com/odbayes/odbayes/internal/contract/periods"
	"github.com/odbayes/odbayes/internal/run/inference"
	"github.com/odbayes/odbayes/libs/numerics/random"
)

// Tap is an entry.
type Tap struct {
	Card    uint32
	Station int32
	Seconds float64
}

// Clock is the time of day, in seconds.
func (t Tap) Clock() float64 { return periods.Clock(t.Seconds) }

// A TapModel infers exits.
type TapModel interface {
	inference.Model
	// Chained is the share of the taps whose card enters next at another station.
	Chained() float64
}

func chainedShare(taps []Tap) float64 {
	chained := 0.0
	for k, tap := range taps {
		if next, _ := following(taps, k); next != none && next != tap.Station {
			chained++
		}
	}
	return chained / float64(len(taps))
}

// SortTaps orders taps by card and time, and drops each that repeats the last one kept, at its
// station, within a window of seconds.
func SortTaps(taps []Tap, window float64) []Tap {
	slices.SortFunc(taps, func(a, b Tap) int {
		return cmp.Or(cmp.Compare(a.Card, b.Card), cmp.Compare(a.Seconds, b.Seconds), cmp.Compare(a.Station, b.Station))
	})
	kept := taps[:0]
	for _, tap := range taps {
		if last := len(kept) - 1; last < 0 || kept[last].Card != tap.Card || kept[last].Station != tap.Station ||
			tap.Seconds-kept[last].Seconds > window {
			kept = append(kept, tap)
		}
	}
	return kept
}

// none stands for the next entry after a card's last tap.
const none = -1

// following returns the station of a sorted tap's next entry, and the minutes until it.
func following(taps []Tap, k int) (station int32, minutes float64) {
	if k+1 == len(taps) || taps[k+1].Card != taps[k].Card {
		return none, 0
	}
	return taps[k+1].Station, (taps[k+1].Seconds - taps[k].Seconds) / 60
}

func countEntries(taps []Tap, stations int) []float64 {
	entries := make([]float64, stations)
	for _, tap := range taps {
		entries[tap.Station]++
	}
	return entries
}

// pairVariable covers the pairs of stations that pass a test.
func pairVariable(
	name string, integer bool, stations []string, present func(origin, destination int) bool,
) inference.Variable {
	v := inference.Variable{
		Name:    name,
		Integer: integer,
		Axes: []inference.Axis{
			{Role: inference.Origin, Labels: stations}, {Role: inference.Destination, Labels: stations},
		},
	}
	for cell := range len(stations) * len(stations) {
		if present(cell/len(stations), cell%len(stations)) {
			v.Present.Add(cell)
		}
	}
	return v
}

// drawShares fills a slice, which may be the shapes, with a Dirichlet draw. Unlike the general one
// it takes no logs, and so lets the shares of tiny shapes underflow. A floor keeps them positive.
func drawShares(shares, shapes []float64, stream *random.Stream) {
	total := 0.0
	for k, shape := range shapes {
		shares[k] = 0
		if shape > 0 {
			shares[k] = max(stream.Gamma(shape), tiny)
		}
		total += shares[k]
	}
	for k := range shares {
		shares[k] /= total
	}
}

// tiny keeps a share positive.
const tiny = 1e-100
