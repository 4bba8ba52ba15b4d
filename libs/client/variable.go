package client

import (
	"iter"
	"slices"
	"sort"

	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

// Variable describes the elements of a variable, in the order that draws and summaries use.
type Variable struct {
	// layout lists the positions of a grid, numbered row by row, that are elements.
	layout *pb.Variable
	size   int
}

func newVariable(layout *pb.Variable) Variable {
	v := Variable{layout: layout}
	for _, span := range layout.GetPresent() {
		v.size += int(span.GetLength())
	}
	return v
}

// Name is the variable's name, such as "trips".
func (v Variable) Name() string { return v.layout.GetName() }

// Integer reports whether its draws come from Draw.Counts, and not Draw.Reals.
func (v Variable) Integer() bool { return v.layout.GetInteger() }

// Size is the number of elements. Structural zeros are not among them.
func (v Variable) Size() int { return v.size }

// Element says what one element of a variable stands for. Fields that do not apply are empty.
type Element struct {
	Period, Origin, Destination, Label string
	// Fixed is whether the data leave it no freedom.
	Fixed bool
}

// Elements yields each element with its index.
func (v Variable) Elements() iter.Seq2[int, Element] {
	return func(yield func(int, Element) bool) {
		index := 0
		for _, span := range v.layout.GetPresent() {
			for offset := range span.GetLength() {
				element := v.elementAt(span.GetStart() + offset)
				element.Fixed = v.isFixed(uint64(index))
				if !yield(index, element) {
					return
				}
				index++
			}
		}
	}
}

func (v Variable) elementAt(position uint64) (element Element) {
	for _, axis := range slices.Backward(v.layout.GetAxes()) {
		length := uint64(len(axis.GetLabels()))
		label := axis.GetLabels()[position%length]
		position /= length
		switch axis.GetRole() {
		case pb.AxisRole_AXIS_ROLE_PERIOD:
			element.Period = label
		case pb.AxisRole_AXIS_ROLE_ORIGIN:
			element.Origin = label
		case pb.AxisRole_AXIS_ROLE_DESTINATION:
			element.Destination = label
		case pb.AxisRole_AXIS_ROLE_LABEL:
			element.Label = label
		}
	}
	return element
}

func (v Variable) isFixed(index uint64) bool {
	fixed := v.layout.GetFixed()
	k := sort.Search(len(fixed), func(k int) bool { return index < fixed[k].GetStart()+fixed[k].GetLength() })
	return k < len(fixed) && fixed[k].GetStart() <= index
}
