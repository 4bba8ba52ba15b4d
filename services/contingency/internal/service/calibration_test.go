package service

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/odbayes/odbayes/internal/run/inference"
	"github.com/odbayes/odbayes/internal/testenv"
	"github.com/odbayes/odbayes/internal/testenv/stattest"
	"github.com/odbayes/odbayes/libs/numerics/random"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

// multinomial deals trips among cells, one binomial at a time.
func multinomial(stream *random.Stream, trips int64, weights []float64) []int64 {
	counts := make([]int64, len(weights))
	for cell, weight := range weights {
		counts[cell] = stream.Binomial(trips, weight/floats.Sum(weights[cell:]))
		trips -= counts[cell]
	}
	return counts
}

func asFloats(counts []int64) (values []float64) {
	for _, n := range counts {
		values = append(values, float64(n))
	}
	return values
}

func gravity(beta float64) (weights []float64) {
	for _, cost := range example2().GetCosts().GetValues() {
		weights = append(weights, math.Exp(-beta*cost))
	}
	return weights
}

// A simulation draws a truth from a prior, and puts the evidence in a problem with Example 2's costs.
type simulation func(*random.Stream, *pb.ContingencyProblem) (table []int64, beta float64)

// The flat prior cannot be drawn from. Under a prior that is flat from 0 to maxBeta, the
// posterior is the same one cut to that range.
const maxBeta = 0.15

var simulations = map[string]simulation{
	"known proportions, sparse": knownProportionsOf(40),
	"known proportions, dense":  knownProportionsOf(50_000),
	"Dirichlet": func(stream *random.Stream, p *pb.ContingencyProblem) ([]int64, float64) {
		proportions := slices.Repeat([]float64{1}, 16)
		stream.Dirichlet(proportions, proportions)
		p.SeedMatrix = square(4, asFloats(multinomial(stream, 30, proportions))...)
		return multinomial(stream, 600, proportions), 0
	},
	"random beta": func(stream *random.Stream, p *pb.ContingencyProblem) ([]int64, float64) {
		beta := maxBeta * stream.Float64()
		p.TripLengths = []*pb.TripLengthCount{{Upper: 8}, {Lower: 8, Upper: 16}, {Lower: 16, Upper: 24}}
		for cell, n := range multinomial(stream, 60, gravity(beta)) {
			p.TripLengths[int(math.Ceil(p.GetCosts().GetValues()[cell]/8))-1].Trips += float64(n)
		}
		return multinomial(stream, 200, gravity(beta)), beta
	},
}

func knownProportionsOf(trips int64) simulation {
	return func(stream *random.Stream, p *pb.ContingencyProblem) ([]int64, float64) {
		p.Beta = new(0.1)
		return multinomial(stream, trips, gravity(0.1)), 0
	}
}

func calibrate(t *testing.T, simulate simulation) *stattest.Calibration {
	t.Helper()
	stream := random.New(1, 1)
	ranks := stattest.NewCalibration(stream)
	for run := range uint64(stattest.Scale(500)) {
		problem := example2()
		table, beta := simulate(stream, problem)
		problem.Margins = margins(stattest.Totals(table, 4))
		model := prepare(t, &pb.SampleContingencyRequest{Problem: problem, Model: pb.Model_MODEL_CLASSIC})
		var draws stattest.Draws
		var pick func([]float64) []float64
		for n := 100; pick == nil || len(pick(draws["trips"][0])) < stattest.CalibrationDraws; n *= 4 {
			draws = stattest.Collect(t, model, run, inference.Schedule{Warmup: 60, Draws: n, Thin: 1})
			pick = everyFifthInRange(draws)
		}
		for _, cell := range []int{0, 3, 6, 15} {
			ranks.Add(fmt.Sprint("cell ", cell), float64(table[cell]), pick(draws["trips"][cell]))
		}
		truth := asFloats(table)
		ranks.Add("mean cost", floats.Dot(truth, problem.GetCosts().GetValues())/floats.Sum(truth), pick(draws["mean_cost"][0]))
		if draws["beta"] != nil {
			ranks.Add("beta", beta, pick(draws["beta"][0]))
		}
	}
	return ranks
}

func TestEachPriorIsCalibrated(t *testing.T) {
	for name, simulate := range simulations {
		t.Run(name, func(t *testing.T) {
			if name == "random beta" {
				testenv.OnlyLong(t)
			}
			t.Parallel()
			calibrate(t, simulate).Check(t)
		})
	}
}

func TestCalibrationFindsASamplerWhoseDeterrenceIsTooWeak(t *testing.T) {
	calibrate(t, func(stream *random.Stream, p *pb.ContingencyProblem) ([]int64, float64) {
		table, beta := knownProportionsOf(40)(stream, p)
		*p.Beta *= 0.75
		return table, beta
	}).CheckFails(t)
}

func everyFifthInRange(draws stattest.Draws) func([]float64) []float64 {
	return func(values []float64) (picked []float64) {
		for i := 0; i < len(values) && len(picked) < stattest.CalibrationDraws; i += 5 {
			if beta := draws["beta"]; beta == nil || (beta[0][i] > 0 && beta[0][i] < maxBeta) {
				picked = append(picked, values[i])
			}
		}
		return picked
	}
}
