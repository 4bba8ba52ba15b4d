package client

import (
	"iter"

	"github.com/odbayes/odbayes/libs/numerics/mcmc"
)

// Variable describes the elements of a variable, in the order that draws and summaries use.
type Variable struct{ layout mcmc.Variable }

// Name is the variable's name, such as "trips".
func (v Variable) Name() string { return v.layout.Name }

// Integer reports whether its draws come from Draw.Counts, and not Draw.Reals.
func (v Variable) Integer() bool { return v.layout.Integer }

// Size is the number of elements. Structural zeros are not among them.
func (v Variable) Size() int { return v.layout.Size() }

// Element says what one element of a variable stands for. Fields that do not apply are empty.
type Element struct {
	Period, Origin, Destination, Label string
	// Fixed is whether the data leave it no freedom.
	Fixed bool
}

// Elements yields each element with its index.
func (v Variable) Elements() iter.Seq2[int, Element] {
	return func(yield func(int, Element) bool) {
		var labels []string
		for index, position := range v.layout.Present.All() {
			element := Element{Fixed: v.layout.Fixed.Contains(index)}
			labels = v.layout.Labels(labels[:0], position)
			for a, axis := range v.layout.Axes {
				switch axis.Role {
				case mcmc.Period:
					element.Period = labels[a]
				case mcmc.Origin:
					element.Origin = labels[a]
				case mcmc.Destination:
					element.Destination = labels[a]
				case mcmc.Label:
					element.Label = labels[a]
				}
			}
			if !yield(index, element) {
				return
			}
		}
	}
}
