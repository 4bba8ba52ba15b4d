package model

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/odbayes/odbayes/internal/contract/fault"
	"github.com/odbayes/odbayes/internal/run/inference"
	"github.com/odbayes/odbayes/internal/testenv/stattest"
	"github.com/odbayes/odbayes/libs/numerics/random"
)

var threeCosts = []float64{1, 3, 6, 3, 0, 2, 5, 2, 1}

// threeZones has those costs, and the totals of a table.
func threeZones(t *testing.T, table []int64, hints Hints) (*uncertain, *Posterior, fault.Warnings) {
	t.Helper()
	zones := []string{"a", "b", "c"}
	data := Data{Origins: zones, Destinations: zones, Allowed: slices.Repeat([]bool{true}, 9), Costs: threeCosts}
	data.Sent, data.Received = stattest.Totals(table, 3)
	whole, err := NewTable(t.Context(), data)
	if err != nil {
		t.Fatal(err)
	}
	prior, warnings, err := whole.Uncertain(t.Context(), hints)
	if err != nil {
		t.Fatal(err)
	}
	return prior.(*uncertain), New(whole, prior, Outputs{}, false), warnings
}

// priorLaw draws the weights as the model states them, and gives the chance of each table under them.
func priorLaw(beta float64, tables [][]int64, stream *random.Stream) []float64 {
	strength := math.Exp(0.3 * stream.Normal())
	beta *= strength * math.Exp(0.5*stream.Normal())
	alpha := 0.8 * strength * math.Exp(0.3*stream.Normal())
	intrazonal, k := 0.5*stream.Normal(), 3*math.Exp(stream.Normal())
	logs := make([]float64, len(tables))
	for cell, cost := range threeCosts {
		// The cost of 0 counts as half the 2 to that zone's nearest neighbour.
		logWeight := math.Log(stream.Gamma(k)+1e-30) - beta*cost - alpha*math.Log(max(cost, 1))
		if cell%4 == 0 {
			logWeight += intrazonal
		}
		for i, table := range tables {
			logs[i] += float64(table[cell])*logWeight - stattest.LogGamma(float64(table[cell]+1))
		}
	}
	return stattest.Normalise(logs)
}

func tablesLike(table []int64) [][]int64 {
	origins, destinations := stattest.Totals(table, 3)
	return stattest.Tables(origins, destinations, slices.Repeat([]bool{true}, 9))
}

func TestUncertainGravityMatchesEnumeration(t *testing.T) {
	table, n := []int64{2, 0, 1, 1, 2, 0, 0, 1, 1}, stattest.Scale(5000)
	prior, posterior, _ := threeZones(t, table, Hints{})
	tables, stream := tablesLike(table), random.New(2, 0)
	// So many more weights than draws leave the exact chances with next to no error of their own.
	chances := make([]float64, len(tables))
	for range 10 * n {
		floats.AddScaled(chances, 1/float64(10*n), priorLaw(prior.deterrence.centre.beta, tables, stream))
	}
	draws := stattest.Collect(t, posterior, 1, inference.Schedule{Draws: n, Thin: 1})
	stattest.MatchTables(t, tables, chances, n, draws.Tables(posterior.Variables()[0], 9))
}

func calibrateUncertain(t *testing.T, hints Hints) *stattest.Calibration {
	t.Helper()
	table, stream := []int64{9, 2, 1, 3, 8, 2, 1, 3, 7}, random.New(1, 1)
	prior, posterior, _ := threeZones(t, table, hints)
	tables, ranks := tablesLike(table), stattest.NewCalibration(stream)
	for run := range uint64(stattest.Scale(200)) {
		truth := tables[stream.Pick(priorLaw(prior.deterrence.centre.beta, tables, stream), 1)]
		draws := stattest.Collect(t, posterior, run, inference.Schedule{Draws: stattest.CalibrationDraws, Thin: 1})
		for _, cell := range []int{0, 1, 5} {
			ranks.Add(fmt.Sprint("cell ", cell), float64(truth[cell]), draws["trips"][cell])
		}
	}
	return ranks
}

func TestUncertainGravityIsCalibrated(t *testing.T) { calibrateUncertain(t, Hints{}).Check(t) }

func TestCalibrationFindsUncertainGravityWithTooMuchScatter(t *testing.T) {
	calibrateUncertain(t, Hints{Dispersion: 0.2}).CheckFails(t)
}

var largeTable = []int64{90_000, 20_000, 10_000, 30_000, 80_000, 20_000, 10_000, 30_000, 70_000}

// The weights have a stream of their own, so the two runs differ only by the noise of their tables.
func TestShortChainsReachTheLawOfLongOnes(t *testing.T) {
	var gaps [2][]float64
	for k, thorough := range []bool{false, true} {
		_, posterior, _ := threeZones(t, largeTable, Hints{Thorough: thorough})
		chain, draw := posterior.NewChain(random.New(1, 0)).(independentChain), inference.NewDraw(posterior.Variables())
		for range stattest.Scale(1000) {
			chain.BeginDraw(1)
			chain.Read(draw)
			mean := chain.kernel.law.Rate[1]
			gaps[k] = append(gaps[k], math.Pow(float64(draw[0].Counts[1])-mean, 2)/(mean+1))
		}
	}
	floats.Sub(gaps[0], gaps[1])
	stattest.Mean(t, "the difference in a cell's variance", gaps[0], 0, 0)
}

func TestAMeanCostIsMetWithItsStatedError(t *testing.T) {
	_, posterior, _ := threeZones(t, largeTable, Hints{MeanCost: 1.8, MeanCostSD: 0.09, Dispersion: 10})
	costs := stattest.Collect(t, posterior, 1, inference.Schedule{Draws: 1000, Thin: 1})["mean_cost"][0]
	stattest.MeanOf(t, "the log mean cost", costs, math.Log, math.Log(1.8), 2*roughBalance)
	stattest.MeanOf(t, "its variance", costs, func(c float64) float64 { return math.Pow(math.Log(c/1.8), 2) }, 0.05*0.05, 1e-4)
}

func TestTripLengthsSetTheSharesAndLeaveCellsInDoubt(t *testing.T) {
	bands := []Band{{Upper: 1.5, Trips: 6000}, {Lower: 1.5, Upper: 10, Trips: 4000}}
	_, posterior, warnings := threeZones(t, largeTable, Hints{Bands: bands})
	trips := stattest.Collect(t, posterior, 1, inference.Schedule{Draws: 300, Thin: 1})["trips"]
	short := slices.Clone(trips[0])
	floats.Add(short, trips[4])
	floats.Add(short, trips[8])
	stattest.Mean(t, "the short trips", short, 0.6*360_000, 2*closeShares*360_000)
	if mean, sd := stat.MeanStdDev(trips[2], nil); sd < 10*math.Sqrt(mean) || warnings != nil {
		t.Errorf("a cell is %.0f ± %.0f, and the warnings are %v", mean, sd, warnings)
	}
}

func TestASeedMatrixSetsThePatternAndLeavesCellsInDoubt(t *testing.T) {
	seed := []float64{100, 10, 900, 900, 100, 10, 10, 900, 100}
	_, posterior, _ := threeZones(t, slices.Repeat([]int64{10_000}, 9), Hints{Seed: seed})
	trips := stattest.Collect(t, posterior, 1, inference.Schedule{Draws: 300, Thin: 1})["trips"]
	if mean, sd := stat.MeanStdDev(trips[2], nil); mean < 20_000 || sd < 10*math.Sqrt(mean) {
		t.Errorf("the seed's largest cell is %.0f ± %.0f of 30,000", mean, sd)
	}
}
