package stattest

import (
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/odbayes/odbayes/internal/contract/fault"
	"github.com/odbayes/odbayes/internal/run/inference"
	"github.com/odbayes/odbayes/libs/numerics/random"
)

// Draws holds a chain's draws, by variable and then by element.
type Draws map[string][][]float64

// Collect runs one chain of a model.
func Collect(t testing.TB, model inference.Model, seed uint64, schedule inference.Schedule) Draws {
	t.Helper()
	draws := Draws{}
	for _, v := range model.Variables() {
		draws[v.Name] = make([][]float64, v.Size())
	}
	err := inference.Run(t.Context(), model, random.New(seed, 0), schedule, func(index int, draw inference.Draw) error {
		for v, variable := range model.Variables() {
			for e := 0; index >= 0 && e < len(draws[variable.Name]); e++ {
				draws[variable.Name][e] = append(draws[variable.Name][e], draw[v].At(e))
			}
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	return draws
}

// Tables replays the draws of an integer variable as whole grids, with 0 for a structural zero.
func (d Draws) Tables(variable inference.Variable, cells int) func() []int64 {
	next := -1
	return func() []int64 {
		next++
		table := make([]int64, cells)
		for element, cell := range variable.Present.All() {
			table[cell] = int64(d[variable.Name][element][next])
		}
		return table
	}
}

// RefusedOrSound checks the result of preparing a fuzzed request. Either it was refused with a
// reason, or its draws are finite, and its counts are not negative.
func RefusedOrSound(t *testing.T, model inference.Model, err error) {
	t.Helper()
	if _, refused := errors.AsType[*fault.Error](err); refused {
		return
	} else if err != nil {
		t.Fatal(err)
	}
	draws := Collect(t, model, 1, inference.Schedule{Warmup: 10, Draws: 3, Thin: 1})
	for _, v := range model.Variables() {
		for _, x := range slices.Concat(draws[v.Name]...) {
			if math.IsNaN(x) || math.IsInf(x, 0) || (v.Integer && x < 0) {
				t.Fatalf("%s is %v", v.Name, x)
			}
		}
	}
}
