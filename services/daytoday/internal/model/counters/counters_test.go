package counters

import (
	"math"
	"slices"
	"testing"

	"github.com/odbayes/odbayes/internal/testenv"
	"github.com/odbayes/odbayes/internal/testenv/stattest"
	"github.com/odbayes/odbayes/libs/numerics/random"
	"github.com/odbayes/odbayes/services/daytoday/internal/model/crossing"
)

// series loads Poisson flows that also vary by a tenth, under a level that varies by a fifth.
func series(a *crossing.Matrix, days int, noise float64, stream *random.Stream) (counts [][]float64) {
	for range days {
		flows, day, level := make([]float64, a.Routes()), make([]float64, a.Links), math.Exp(0.2*stream.Normal())
		for k := range flows {
			flows[k] = float64(stream.Poisson(level * float64(300+50*k) * math.Exp(0.1*stream.Normal())))
		}
		a.Load(day, flows)
		for link := range day {
			day[link] = math.Round(day[link] * (1 + noise*stream.Normal()))
		}
		counts = append(counts, day)
	}
	return counts
}

func review(t *testing.T, a *crossing.Matrix, counts [][]float64) *Review {
	t.Helper()
	r, err := Check(t.Context(), a, counts, false)
	testenv.Check(t, err)
	return r
}

var (
	// No count of apart implies another. In junction, two links join two others, and each has a second counter.
	apart    = crossing.New(5, [][]int{{0}, {1}, {2}, {3}, {4}, {0, 1}})
	junction = crossing.New(8, [][]int{{0, 4, 2, 6}, {0, 4, 3, 7}, {1, 5, 2, 6}, {1, 5, 3, 7}})
)

func TestSoundSeriesOfAnyLengthHaveNoFault(t *testing.T) {
	stream := random.New(1, 0)
	for run := range stattest.Scale(30) {
		for _, a := range []*crossing.Matrix{apart, junction} {
			days, noise := []int{1, 3, 6, 14, 60}[run%5], []float64{0, 0.02, 0.06}[run%3]
			r := review(t, a, series(a, days, noise, stream))
			if r.Faults != nil {
				t.Errorf("%d days with a noise of %v have the faults %v", days, noise, r.Faults)
			}
			if a == junction && days == 60 {
				stattest.Near(t, "the noise", r.Noise, noise, stattest.Sigmas*noise/math.Sqrt(2*float64(r.Freedom)))
			}
		}
	}
}

func TestHistoryFindsWhatNoOtherCountImplies(t *testing.T) {
	for name, c := range map[string]struct {
		days  []int
		spoil func(float64) float64
	}{
		"dead":  {[]int{20, 21, 22}, func(float64) float64 { return 0 }},
		"stuck": {[]int{10, 11, 12, 13, 14, 15}, func(float64) float64 { return 412 }},
		"spike": {[]int{7}, func(x float64) float64 { return 6 * x }},
	} {
		counts := series(apart, 30, 0.02, random.New(1, 0))
		for _, day := range c.days {
			counts[day][2] = c.spoil(counts[day][2])
		}
		r := review(t, apart, counts)
		if len(r.Faults) != 1 || r.Faults[0].Links[0] != 2 || !slices.Equal(r.Faults[0].Days, c.days) || !math.IsNaN(r.Counts[c.days[0]][2]) {
			t.Errorf("%s gives %v", name, r.Faults)
		}
	}
}

func TestTwoCountersOnOneRoadShareTheBlameForABias(t *testing.T) {
	road := crossing.New(2, [][]int{{0, 1}})
	counts := series(road, 20, 0, random.New(1, 0))
	for _, day := range counts {
		day[1] *= 0.6
	}
	if r := review(t, road, counts); len(r.Faults) != 1 || len(r.Faults[0].Links) != 2 || r.Doubts[0][0] == 0 {
		t.Errorf("the faults are %v", r.Faults)
	}
}

func TestTwoBadCountersAreBothFound(t *testing.T) {
	counts := series(junction, 30, 0.02, random.New(1, 0))
	for day := range counts {
		counts[day][0] *= 0.6
		if day > 20 {
			counts[day][7] = 0
		}
	}
	r := review(t, junction, counts)
	if len(r.Faults) != 2 || r.Faults[0].Links[0]+r.Faults[1].Links[0] != 7 {
		t.Errorf("the faults are %v", r.Faults)
	}
}
