package model

import (
	"math"
	"testing"

	"github.com/odbayes/odbayes/internal/run/inference"
	"github.com/odbayes/odbayes/internal/testenv"
	"github.com/odbayes/odbayes/internal/testenv/stattest"
	"github.com/odbayes/odbayes/libs/numerics/random"
)

const plantedGrowth = 0.5

// sizedTable has large pairs that scatter less than small ones. Every eleventh count is hidden, and returned.
func sizedTable(stream *random.Stream) (table *Table, hidden map[int]float64) {
	const n = 24
	table, hidden = tableOf(n, make([]float64, n*n)...), map[int]float64{}
	for cell, cost := range table.Costs {
		mean := 400 * math.Exp(-0.35*cost)
		c := math.Pow(1+mean, plantedGrowth)
		table.Counts[cell] = float64(stream.Poisson(mean * stream.Gamma(c) / c))
		if cell%11 == 0 {
			hidden[cell], table.Counts[cell] = table.Counts[cell], math.NaN()
		}
	}
	return table, hidden
}

func calibrateSized(t *testing.T, options Options) *stattest.Calibration {
	t.Helper()
	stream := random.New(1, 1)
	ranks := stattest.NewCalibration(stream)
	for run := range uint64(stattest.Scale(24)) {
		table, hidden := sizedTable(stream)
		posterior := fitOf(t, table, Prior{}).Posterior(options)
		draws := stattest.Collect(t, posterior, run, inference.Schedule{Warmup: 10, Draws: stattest.CalibrationDraws, Thin: 1})
		for cell := 0; cell < len(table.Costs); cell += 11 {
			if table.Costs[cell] <= 2 {
				ranks.Add("a large pair", hidden[cell], draws["trips"][cell])
			} else if table.Costs[cell] >= 12 {
				ranks.Add("a small pair", hidden[cell], draws["trips"][cell])
			}
		}
	}
	return ranks
}

func TestDispersionsBySizeAreCalibrated(t *testing.T) {
	calibrateSized(t, Options{Compared: []Compared{{Form: "exponential"}}}).Check(t)
}

func TestCalibrationFindsThatOneDispersionDoesNotSuitAllSizes(t *testing.T) {
	testenv.OnlyLong(t)
	calibrateSized(t, Options{}).CheckFails(t)
}

// Given the true means, a grid search of the negative binomial likelihood is exact.
func TestTheSizingMatchesAGridSearch(t *testing.T) {
	table, _ := sizedTable(random.New(1, 0))
	f, means := fitOf(t, table, Prior{}), make([]float64, len(table.Costs))
	for cell, cost := range table.Costs {
		means[cell] = 400 * math.Exp(-0.35*cost)
	}
	best, most := sizing{}, math.Inf(-1)
	for point := range 40 * 40 {
		s := sizing{shift: -3 + 0.075*float64(point/40), growth: 0.02 * float64(point%40)}
		sum := -s.shift*s.shift/2 - 2*s.growth*s.growth
		for cell, y := range table.Counts {
			if table.Observed(cell) {
				sum += logCount(y, means[cell], f.dispersion(f.mode)*s.factor(means[cell]))
			}
		}
		if sum > most {
			best, most = s, sum
		}
	}
	f.means = means
	got := f.fitSizing()
	stattest.Near(t, "the growth", got.growth, best.growth, 0.04)
	stattest.Near(t, "the shift", got.shift, best.shift, 0.15)
}
