package stattest

import (
	"maps"
	"slices"
	"testing"

	"github.com/odbayes/odbayes/libs/numerics/random"
)

// CalibrationDraws is how many nearly independent posterior draws each simulation supplies.
const CalibrationDraws = 19

// Calibration is simulation-based calibration (Talts et al. 2018). If truths come from the prior
// and data from the model, a truth's rank among its posterior draws is uniform.
type Calibration struct {
	stream *random.Stream
	ranks  map[string][]int
}

// NewCalibration takes the stream that breaks ties.
func NewCalibration(stream *random.Stream) *Calibration {
	return &Calibration{stream: stream, ranks: map[string][]int{}}
}

// Add ranks one simulation's true value of a quantity.
func (c *Calibration) Add(name string, truth float64, draws []float64) {
	if len(draws) != CalibrationDraws {
		panic("stattest: a simulation must supply CalibrationDraws draws")
	}
	below, ties := 0, 0
	for _, x := range draws {
		if x < truth {
			below++
		} else if x == truth {
			ties++
		}
	}
	if c.ranks[name] == nil {
		c.ranks[name] = make([]int, CalibrationDraws+1)
	}
	c.ranks[name][below+c.stream.Below(ties+1)]++
}

// Check tests each quantity's ranks, and again folded about the middle, which has more power
// against a posterior that is too narrow or too wide.
func (c *Calibration) Check(t testing.TB) {
	t.Helper()
	if len(c.ranks) == 0 {
		t.Fatal("no simulation was ranked")
	}
	for _, name := range slices.Sorted(maps.Keys(c.ranks)) {
		ranks := c.ranks[name]
		folded := make([]int, len(ranks)/2)
		for rank, count := range ranks {
			folded[min(rank, len(ranks)-1-rank)] += count
		}
		Fit(t, "ranks of "+name, ranks, uniform(len(ranks)))
		Fit(t, "folded ranks of "+name, folded, uniform(len(folded)))
	}
}

func uniform(n int) []float64 { return slices.Repeat([]float64{1 / float64(n)}, n) }

// CheckFails is for a sampler with a planted error. It shows that Check can find one.
func (c *Calibration) CheckFails(t testing.TB) {
	t.Helper()
	if len(c.ranks) == 0 {
		t.Fatal("no simulation was ranked")
	}
	if !fails(t, c.Check) {
		t.Error("the ranks are uniform, although the sampler has a planted error")
	}
}

// fails runs a check without failing the test.
func fails(t testing.TB, check func(testing.TB)) bool {
	watched := &errorWatch{TB: t}
	check(watched)
	return watched.failed
}

type errorWatch struct {
	testing.TB
	failed bool
}

func (w *errorWatch) Errorf(format string, args ...any) {
	w.failed = true
	w.Logf(format, args...)
}
