package tally

import (
	"cmp"
	"math/bits"
	"slices"

	"github.com/odbayes/odbayes/internal/run/inference"
)

const (
	// traceValues is the most that a trace holds, over all chains.
	traceValues = 2000
	// A parameter is traced if it has at most smallParameter elements.
	smallParameter, tracedParameters, tracedTrips = 4, 12, 3
)

// Place is an element of a variable, by their indexes.
type Place struct{ Variable, Element int }

// TraceChooser picks the elements whose traces tell most about a run.
type TraceChooser struct {
	parameters []Place
	trips      []flow
}

type flow struct {
	Place
	mean float64
}

// Add takes in a block of a variable.
func (t *TraceChooser) Add(variable inference.Variable, block Block) {
	small := variable.Parameter && variable.Size() <= smallParameter
	if block.Streamed || (!small && variable.Name != "trips") {
		return
	}
	for i, s := range block.Stats {
		switch place := (Place{block.Variable, block.Offset + i}); {
		case s.SD == 0:
		case small:
			t.parameters = append(t.parameters, place)
		case len(t.trips) < tracedTrips || s.Mean > t.trips[tracedTrips-1].mean:
			t.trips = append(t.trips, flow{place, s.Mean})
			slices.SortStableFunc(t.trips, func(a, b flow) int { return cmp.Compare(b.mean, a.mean) })
			t.trips = t.trips[:min(len(t.trips), tracedTrips)]
		}
	}
}

// Places lists the small parameters, the largest trips, and the element that the verdict found worst.
func (t *TraceChooser) Places(verdict *Verdict) []Place {
	places := slices.Clone(t.parameters[:min(len(t.parameters), tracedParameters)])
	for _, f := range t.trips {
		places = append(places, f.Place)
	}
	if verdict.MaxRhat > 0 && !slices.Contains(places, verdict.Worst) {
		places = append(places, verdict.Worst)
	}
	return places
}

// Trace holds every Step-th draw of an element, one chain after another.
type Trace struct {
	Place
	Step   int
	Values []float64
}

// Traces reads tallies that Pool has accepted. It leaves out the elements that some chain sketched.
func Traces(variables []inference.Variable, draws int, tallies [][]byte, places []Place) (traces []Trace) {
	step := (draws*len(tallies) + traceValues - 1) / traceValues
	for _, place := range places {
		tile := place.Element / tileSize
		for _, v := range variables[:place.Variable] {
			tile += tiles(v.Size())
		}
		t, exact := Trace{Place: place, Step: step}, true
		for _, tally := range tallies {
			r, found := reader{data: tally}, record{}
			for range tile + 1 {
				found = r.record()
			}
			exact = exact && !isSketched(found)
			if exact {
				t.read(reader{data: found.data}, draws, variables[place.Variable].Integer)
			}
		}
		if exact {
			traces = append(traces, t)
		}
	}
	return traces
}

func (t *Trace) read(r reader, draws int, integer bool) {
	for index := range draws {
		value := 0.0
		for mask := r.mask(tileSize); mask != 0; mask &= mask - 1 {
			if x := r.value(integer); bits.TrailingZeros64(mask) == t.Element%tileSize {
				value = x
			}
		}
		if index%t.Step == 0 {
			t.Values = append(t.Values, value)
		}
	}
}
