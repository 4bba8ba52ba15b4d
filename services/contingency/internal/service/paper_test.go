package service

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/odbayes/odbayes/internal/testenv/stattest"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

// The values here are the corrected ones for the examples of Carvalho (2011). The slack in each
// check is half a unit in the last digit quoted.

func bothSamplers(t *testing.T, check func(*testing.T, pb.Sampler)) {
	t.Helper()
	for name, sampler := range samplers {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			check(t, sampler)
		})
	}
}

func checkSD(t *testing.T, name string, draws []float64, mean, want, slack float64) {
	t.Helper()
	stattest.MeanOf(t, "the variance of "+name, draws, func(x float64) float64 { return (x - mean) * (x - mean) }, want*want, 2*want*slack)
}

// checkInterval tests that each quantile lies within the slack of its quoted value.
func checkInterval(t *testing.T, name string, draws []float64, lower, upper, slack float64) {
	t.Helper()
	share := func(limit float64) (float64, float64) {
		below := make([]float64, len(draws))
		for i, x := range draws {
			below[i] = stattest.AtMost(limit)(x)
		}
		return stattest.MeanAndError(below)
	}
	for level, want := range map[float64]float64{0.025: lower, 0.975: upper} {
		before, se1 := share(want - slack)
		after, se2 := share(want + slack)
		if before-stattest.Sigmas*se1 > level || after+stattest.Sigmas*se2 < level {
			t.Errorf("%s: %.4f to %.4f of the draws lie below %v, want %v", name, before, after, want, level)
		}
	}
}

func TestExample1(t *testing.T) {
	problem := &pb.ContingencyProblem{Margins: margins([]int64{40, 40}, []int64{60, 20}), Proportions: square(2, 0.1, 0.2, 0.3, 0.4)}
	bothSamplers(t, func(t *testing.T, sampler pb.Sampler) {
		_, draws := sample(t, problem, sampler, stattest.Scale(200_000), 10)
		first := draws["trips"][0]
		stattest.Mean(t, "T11", first, 28.46965, 5e-6)
		checkSD(t, "T11", first, 28.46965, 1.93086, 5e-6)
		stattest.MeanOf(t, "P(T11 = 28)", first, func(x float64) float64 { return stattest.AtMost(0)(math.Abs(x - 28)) }, 0.20032, 5e-6)
	})
}

func TestExample2(t *testing.T) {
	problem := example2()
	problem.Beta = new(0.1)
	means := []float64{156.5, 99.3, 67.6, 76.6, 58.6, 203.8, 102.5, 95.2, 25.0, 45.4, 138.1, 191.5, 20.0, 51.5, 191.9, 438.6}
	bothSamplers(t, func(t *testing.T, sampler pb.Sampler) {
		_, draws := sample(t, problem, sampler, stattest.Scale(40_000), 100)
		for cell, want := range means {
			stattest.Mean(t, fmt.Sprint("cell ", cell), draws["trips"][cell], want, 0.1)
		}
		checkSD(t, "T11", draws["trips"][0], 156.5, 6.89, 0.005)
		cost := draws["mean_cost"][0]
		stattest.Mean(t, "the mean cost", cost, 8.696, 5e-4)
		checkInterval(t, "the mean cost", cost, 8.46, 8.93, 0.005)
		stattest.MeanOf(t, "P(cost < 8.513)", cost, stattest.AtMost(8.513), 0.06, 0.005)
	})
}

// The density of a normal at its mean, over the nine free cells, approximates that chance.
func TestExample2GivesTheModalTableAChanceNear4e11(t *testing.T) {
	problem := example2()
	problem.Beta = new(0.1)
	_, draws := sample(t, problem, pb.Sampler_SAMPLER_UNSPECIFIED, 20_000, 0)
	free := mat.NewDense(20_000, 9, nil)
	for k := range 9 {
		free.SetCol(k, draws["trips"][k/3*4+k%3])
	}
	var covariance mat.SymDense
	stat.CovarianceMatrix(&covariance, free, nil)
	chance := 1 / math.Sqrt(math.Pow(2*math.Pi, 9)*mat.Det(&covariance))
	// Half the log determinant has a standard error of √(9/2n), and 20,000 draws are worth 8,000.
	stattest.Near(t, "the chance", chance, 4e-11, 0.5e-11+chance*stattest.Sigmas*math.Sqrt(4.5/8000))
	t.Logf("the chance is %.2g", chance)
}

func TestExample2Furness(t *testing.T) {
	problem := example2()
	problem.Beta = new(0.1)
	response, err := server{}.Furness(t.Context(), &pb.FurnessRequest{Problem: problem})
	if err != nil {
		t.Fatal(err)
	}
	stattest.Near(t, "the Furness cost", response.GetMeanCost(), 8.6981, 5e-5)
}

func TestExample2WithAFlatPriorOnBeta(t *testing.T) {
	bothSamplers(t, func(t *testing.T, sampler pb.Sampler) {
		_, draws := sample(t, example2(), sampler, stattest.Scale(8000), 200)
		stattest.Mean(t, "beta", draws["beta"][0], 0.0315, 5e-5)
		checkInterval(t, "beta", draws["beta"][0], 0.009, 0.057, 5e-4)
	})
}

func TestExample2WithTripLengths(t *testing.T) {
	problem := example2()
	for k, trips := range []float64{365, 962, 160, 150, 230, 95} {
		problem.TripLengths = append(problem.TripLengths, &pb.TripLengthCount{Lower: float64(4 * k), Upper: float64(4*k + 4), Trips: trips})
	}
	bothSamplers(t, func(t *testing.T, sampler pb.Sampler) {
		_, draws := sample(t, problem, sampler, stattest.Scale(10_000), 60)
		stattest.Mean(t, "beta", draws["beta"][0], 0.0867, 5e-5)
		checkInterval(t, "beta", draws["beta"][0], 0.079, 0.094, 5e-4)
		stattest.Mean(t, "T11", draws["trips"][0], 143.0, 0.05)
		stattest.Mean(t, "the mean cost", draws["mean_cost"][0], 9.09, 0.005)
	})
}
