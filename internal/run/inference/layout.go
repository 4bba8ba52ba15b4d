package inference

import "slices"

// Layout leaves out those of a model's possible variables that have no elements, and lets a chain
// address the rest by their places among all.
type Layout struct {
	Variables []Variable
	// places gives each possible variable's index among those kept, or −1.
	places []int
}

// NewLayout takes all the possible variables. Those that are listed come first, and the rest keep their order.
func NewLayout(all []Variable, first ...int) Layout {
	l := Layout{places: slices.Repeat([]int{-1}, len(all))}
	keep := func(v int) {
		if l.places[v] < 0 && all[v].Size() > 0 {
			l.places[v] = len(l.Variables)
			l.Variables = append(l.Variables, all[v])
		}
	}
	for _, v := range first {
		keep(v)
	}
	for v := range all {
		keep(v)
	}
	return l
}

// Open points out, which has an entry for each possible variable, at a draw's values.
func (l Layout) Open(out []Values, draw Draw) {
	for v, place := range l.places {
		if place >= 0 {
			out[v] = draw[place]
		}
	}
}

// Put writes values to the front of what is left of a variable. For one that was left out, it does nothing.
func Put[T int64 | float64](out *[]T, values ...T) { *out = (*out)[copy(*out, values):] }

// AxisBuilder gives each label a place, in order of first use.
type AxisBuilder struct {
	Axis
	places map[string]int
}

// NewAxisBuilder starts an empty axis.
func NewAxisBuilder(role Role) *AxisBuilder { return &AxisBuilder{Axis{Role: role}, map[string]int{}} }

// Place returns a label's place, and adds it if it is new.
func (a *AxisBuilder) Place(label string) int {
	place, ok := a.places[label]
	if !ok {
		place = len(a.Labels)
		a.places[label] = place
		a.Labels = append(a.Labels, label)
	}
	return place
}
