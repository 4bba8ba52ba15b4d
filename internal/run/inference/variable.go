package inference

import (
	"iter"
	"slices"
)

// Role says what an axis indexes. The values are those of the contract's AxisRole.
type Role int32

// The roles.
const (
	Period Role = iota + 1
	Origin
	Destination
	Label
)

// Axis is one dimension of a variable.
type Axis struct {
	Role   Role
	Labels []string
}

// Variable is a named array that a chain draws. Its axes form a grid, numbered row by row.
// Its elements are the positions of that grid which are present.
type Variable struct {
	Name    string
	Integer bool
	// Parameter marks a variable that must converge, however small its values.
	Parameter bool
	Axes      []Axis
	// Present lists grid positions.
	Present Spans
	// Fixed lists the elements that the data leave no freedom.
	Fixed Spans
}

// Real returns a variable with every position of its grid present; with no axes, a scalar.
func Real(name string, axes ...Axis) Variable {
	size := 1
	for _, axis := range axes {
		size *= len(axis.Labels)
	}
	return Variable{Name: name, Axes: axes, Present: Spans{{Length: size}}}
}

// Parameter is like Real, for a parameter of the model.
func Parameter(name string, axes ...Axis) Variable {
	v := Real(name, axes...)
	v.Parameter = true
	return v
}

// Size is the number of elements.
func (v Variable) Size() int { return v.Present.Len() }

// Labels appends to dst the label on each axis of a grid position.
func (v Variable) Labels(dst []string, position int) []string {
	first := len(dst)
	for _, axis := range slices.Backward(v.Axes) {
		dst = append(dst, axis.Labels[position%len(axis.Labels)])
		position /= len(axis.Labels)
	}
	slices.Reverse(dst[first:])
	return dst
}

// Span is a range of consecutive numbers.
type Span struct{ Start, Length int }

// Spans is an ascending set of numbers.
type Spans []Span

// Add appends a number above all the others.
func (s *Spans) Add(n int) {
	if last := len(*s) - 1; last >= 0 && (*s)[last].Start+(*s)[last].Length == n {
		(*s)[last].Length++
		return
	}
	*s = append(*s, Span{Start: n, Length: 1})
}

// Len counts the numbers.
func (s Spans) Len() int {
	n := 0
	for _, span := range s {
		n += span.Length
	}
	return n
}

// Contains reports whether n is in the set.
func (s Spans) Contains(n int) bool {
	after, _ := slices.BinarySearchFunc(s, n+1, func(span Span, start int) int { return span.Start - start })
	return after > 0 && n < s[after-1].Start+s[after-1].Length
}

// At returns the number of a given rank, or −1 if there are not so many.
func (s Spans) At(rank int) int {
	for _, span := range s {
		if rank < span.Length {
			return span.Start + rank
		}
		rank -= span.Length
	}
	return -1
}

// All yields each number with its rank in the set.
func (s Spans) All() iter.Seq2[int, int] {
	return func(yield func(rank, n int) bool) {
		rank := 0
		for _, span := range s {
			for n := span.Start; n < span.Start+span.Length; n++ {
				if !yield(rank, n) {
					return
				}
				rank++
			}
		}
	}
}

// Values holds one draw of one variable: Counts if it is an integer, and Reals if not.
type Values struct {
	Counts []int64
	Reals  []float64
}

// At returns an element of either kind.
func (v Values) At(i int) float64 {
	if v.Counts != nil {
		return float64(v.Counts[i])
	}
	return v.Reals[i]
}

// Draw holds one draw of each of a model's variables, in their order.
type Draw []Values

// NewDraw makes room for a draw.
func NewDraw(variables []Variable) Draw {
	draw := make(Draw, len(variables))
	for i, v := range variables {
		if v.Integer {
			draw[i].Counts = make([]int64, v.Size())
		} else {
			draw[i].Reals = make([]float64, v.Size())
		}
	}
	return draw
}
