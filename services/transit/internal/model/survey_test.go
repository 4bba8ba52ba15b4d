package model

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/odbayes/odbayes/internal/run/inference"
	"github.com/odbayes/odbayes/internal/testenv/stattest"
	"github.com/odbayes/odbayes/libs/numerics/random"
)

// weightedLaw lists a trip's tables, with their chances under Π weight^T / T!.
func weightedLaw(c Counts, weights []float64) (tables [][]int64, chances []float64) {
	var logWeights []float64
	for _, square := range stattest.Tables(marginsOfTable(c)) {
		table, logWeight := make([]int64, pairs(c.Stops())), 0.0
		for j := range c.Stops() {
			for i := range j {
				n := square[i*c.Stops()+j]
				table[pair(i, j)] = n
				logWeight += float64(n)*math.Log(weights[pair(i, j)]) - stattest.LogGamma(float64(n)+1)
			}
		}
		tables, logWeights = append(tables, table), append(logWeights, logWeight)
	}
	return tables, stattest.Normalise(logWeights)
}

func TestWeightedTablesOfTheSecondOrderMatchEnumeration(t *testing.T) {
	counts, stream := Counts{0, 4, 1, 3, 2, 2, 3, 1, 2, 1, 3, 0}, random.New(1, 0)
	weights, table := make([]float64, pairs(6)), make([]int64, pairs(6))
	orderWeights(weights, []int{0, 1, 2, 3, 4, 5}, uniformChances(stream, 12, 1), 2)
	tables, chances := weightedLaw(counts, weights)
	d := newWeightedDealer(6, stream)
	stattest.MatchTables(t, tables, chances, stattest.Scale(20_000), func() []int64 {
		d.deal(table, counts, weights)
		return table
	})
}

// This measures the dealer's one approximation, at weights that scatter as a metro line's do.
func TestWeightedTablesAreCloseToTheProductLaw(t *testing.T) {
	const size = 20_000
	counts, stream := Counts{0, 12, 2, 9, 5, 6, 7, 4, 8, 2, 11, 0}, random.New(1, 0)
	weights, table := make([]float64, pairs(6)), make([]int64, pairs(6))
	for cell := range weights {
		weights[cell] = stream.Gamma(4)
	}
	tables, chances := weightedLaw(counts, weights)
	d, draws := newWeightedDealer(6, stream), make([][]float64, len(table))
	for range size {
		d.deal(table, counts, weights)
		for cell, n := range table {
			draws[cell] = append(draws[cell], float64(n))
		}
	}
	for cell := range table {
		var mean, square float64
		for k, chance := range chances {
			n := float64(tables[k][cell])
			mean, square = mean+chance*n, square+chance*n*n
		}
		variance := max(square-mean*mean, 0)
		stattest.Mean(t, fmt.Sprint("cell ", cell), draws[cell], mean, 0.05*math.Sqrt(variance)+1e-9)
		stattest.MeanOf(t, "its variance", draws[cell], func(x float64) float64 { return (x - mean) * (x - mean) }, variance, 0.05*variance+1e-9)
	}
}

// surveyOf draws a survey of a route from the model, with the given parameters.
func surveyOf(t *testing.T, r *Route, riders, exponent, dispersion float64, stream *random.Stream) (counts, weights []float64) {
	n, entropy := len(r.Stops), r.Entropy()
	counts, weights = slices.Clone(entropy), make([]float64, n*n)
	for cell := range counts {
		weights[cell] = math.Pow(float64(max(cell%n-cell/n, 1)), exponent)
		counts[cell] *= weights[cell]
	}
	for range 300 { // plain proportional fitting, of the rows and then of the columns
		for _, stride := range [][2]int{{n, 1}, {1, n}} {
			for line := range n {
				var want, got float64
				for k := range n {
					want, got = want+entropy[line*stride[0]+k*stride[1]], got+counts[line*stride[0]+k*stride[1]]
				}
				for k := 0; k < n && got > 0; k++ {
					counts[line*stride[0]+k*stride[1]] *= want / got
				}
			}
		}
	}
	floats.Scale(riders/floats.Sum(counts), counts)
	for cell, mean := range counts {
		h := stream.Gamma(dispersion) / dispersion
		counts[cell], weights[cell] = float64(stream.Poisson(mean*h)), weights[cell]*h
	}
	r.AddSurvey(t.Context(), counts, math.Inf(1))
	return counts, weights
}

func TestASurveysParametersAreCalibrated(t *testing.T) {
	const n = 12
	stream := random.New(1, 0)
	ranks, counts := stattest.NewCalibration(stream), make(Counts, 2*n)
	for stop := range n - 1 {
		counts[2*stop+1], counts[2*(stop+1)] = int64(20*(n-stop)), int64(20*(stop+2))
	}
	for range stattest.Scale(150) {
		exponent, dispersion := exponentSD*stream.Normal(), typicalDispersion*math.Exp(dispersionSD*stream.Normal())
		r := routeOf(counts)
		_, weights := surveyOf(t, r, 200, exponent, dispersion, stream)
		d, draws := departures{weights: make([]float64, n*n)}, make([][]float64, 3)
		// Only a ratio of this form is left after a table is conditioned on its totals.
		contrast := func(w []float64) float64 { return w[n+6] * w[4*n+9] / (w[n+9] * w[4*n+6]) }
		for range stattest.CalibrationDraws {
			r.survey.draw(&d, stream)
			draws[0], draws[1], draws[2] = append(draws[0], d.exponent), append(draws[1], d.dispersion), append(draws[2], contrast(d.weights))
		}
		ranks.Add("the exponent", exponent, draws[0])
		ranks.Add("the dispersion", dispersion, draws[1])
		ranks.Add("a contrast of weights", contrast(weights), draws[2])
	}
	ranks.Check(t)
}

func TestAHugeSurveyGivesItsOwnPattern(t *testing.T) {
	// The counts are those of this table, which is far from their maximum-entropy one.
	want := []float64{0, 100, 50, 850, 0, 0, 450, 50, 0, 0, 0, 200, 0, 0, 0, 0}
	r := routeOf(Counts{0, 1000, 100, 500, 500, 200, 1100, 0})
	survey := slices.Clone(want)
	floats.Scale(1e5, survey)
	r.AddSurvey(t.Context(), survey, 0)
	model := posteriorOf(t, Options{}, r)
	draws := stattest.Collect(t, model, 1, inference.Schedule{Draws: 2000, Thin: 1})
	for element, cell := range model.Variables()[0].Present.All() {
		stattest.Mean(t, "a count", draws["trips"][element], want[cell], 1)
		stattest.Mean(t, "its expectation", draws["expected_trips"][element], want[cell], 1)
	}
	stattest.Mean(t, "a share", draws["probability"][2], 0.85, 1e-3)
}

func TestTripsThatAreAlikeGetNoScatter(t *testing.T) {
	stream := random.New(1, 0)
	var unlike []Counts
	for range 20 {
		counts, _ := ride(stream, 100, uniformChances(stream, 8, 0.5))
		unlike = append(unlike, counts)
	}
	if same, different := routeOf(unlike[0], unlike[0]).mostScatter(), routeOf(unlike...).mostScatter(); same != 0 || different < 0.1 {
		t.Errorf("equal trips allow a scatter of %v, and unlike ones %v", same, different)
	}
}

func TestASurveyAddsWholeJourneysToHigherOrderChances(t *testing.T) {
	r := withOrder(2, routeOf(Counts{0, 4, 1, 3, 3, 2, 5, 0}))
	r.AddSurvey(t.Context(), []float64{0, 1, 2, 4, 0, 0, 8, 16, 0, 0, 0, 32, 0, 0, 0, 0}, 0)
	if want := []Alighting{{2, 7}, {1, 1}, {9, 17}, {3, 5}}; !slices.Equal(r.Priors[2:6], want) {
		t.Errorf("got %v, want %v", r.Priors[2:6], want)
	}
}
