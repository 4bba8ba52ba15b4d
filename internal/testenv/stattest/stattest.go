// Package stattest checks samplers against answers obtained another way.
// Every tolerance comes from Monte Carlo error.
package stattest

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/odbayes/odbayes/internal/testenv"
)

const (
	// Sigmas is the tolerance in standard errors.
	Sigmas = 5
	// level is the chance that a right sampler fails one goodness-of-fit test.
	level = 1e-5
	// batches is enough to know a standard error to within about a tenth.
	batches = 50
	// leastEffective is the fewest effective draws that a mean may rest on. A chain that hardly moves has a
	// standard error so large that any mean would pass. By batch means, such a chain has about one for each batch.
	leastEffective = 4 * batches
)

// Scale multiplies a test's size by 20 under `make test-long`.
func Scale(n int) int {
	if testenv.Long() {
		return 20 * n
	}
	return n
}

// MeanAndError estimates the mean of correlated draws, and its standard error by batch means.
func MeanAndError(draws []float64) (mean, standardError float64) {
	length := len(draws) / batches
	means := make([]float64, batches)
	for b := range means {
		means[b] = stat.Mean(draws[b*length:][:length], nil)
	}
	return stat.Mean(draws, nil), stat.StdDev(means, nil) / math.Sqrt(batches)
}

// Mean checks the mean of correlated draws, and that they mix. Slack allows for the rounding of a quoted value.
func Mean(t testing.TB, name string, draws []float64, want, slack float64) {
	t.Helper()
	got, se := MeanAndError(draws)
	if !(math.Abs(got-want) <= Sigmas*se+slack) {
		t.Errorf("%s has mean %.6g ± %.2g, want %.6g", name, got, se, want)
	}
	// A constant has no error, so it has just been held to the slack alone.
	if effective := stat.Variance(draws, nil) / (se * se); effective < leastEffective && slices.Min(draws) < slices.Max(draws) {
		t.Errorf("%s has %.0f effective draws, and a test of its mean needs %d", name, effective, leastEffective)
	}
}

// MeanOf checks the mean of a function of the draws.
func MeanOf(t testing.TB, name string, draws []float64, f func(float64) float64, want, slack float64) {
	t.Helper()
	mapped := make([]float64, len(draws))
	for i, x := range draws {
		mapped[i] = f(x)
	}
	Mean(t, name, mapped, want, slack)
}

// AtMost is the indicator of values up to a limit.
func AtMost(limit float64) func(float64) float64 {
	return func(x float64) float64 {
		if x <= limit {
			return 1
		}
		return 0
	}
}

// Fit is Pearson's test of independent draws, counted by outcome, against their chances.
// Neighbouring outcomes are merged until each expects at least 20 draws.
func Fit(t testing.TB, name string, counts []int, chances []float64) {
	t.Helper()
	n := 0.0
	for _, count := range counts {
		n += float64(count)
	}
	observed, expected := []float64{0}, []float64{0}
	left := n
	for i, count := range counts {
		if count > 0 && chances[i] == 0 {
			t.Errorf("%s: outcome %d is impossible, and came up %d times", name, i, count)
		}
		if expected[len(expected)-1] >= 20 && left >= 20 {
			observed = append(observed, 0)
			expected = append(expected, 0)
		}
		observed[len(observed)-1] += float64(count)
		expected[len(expected)-1] += n * chances[i]
		left -= n * chances[i]
	}
	if len(expected) < 2 {
		t.Fatalf("%s: too few draws for a test", name)
	}
	statistic := stat.ChiSquare(observed, expected)
	if p := (distuv.ChiSquared{K: float64(len(expected) - 1)}).Survival(statistic); !(p > level) {
		t.Errorf("%s: χ² is %.1f on %d degrees of freedom (p = %.2g)", name, statistic, len(expected)-1, p)
	}
}

// Near checks a value that is computed, not sampled.
func Near(t testing.TB, name string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %.10g, want %.10g ± %g", name, got, want, tolerance)
	}
}
