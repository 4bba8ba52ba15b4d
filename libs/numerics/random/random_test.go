package random_test

import (
	"fmt"
	"math"
	"slices"
	"sort"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat/combin"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/odbayes/odbayes/internal/testenv/stattest"
	"github.com/odbayes/odbayes/libs/numerics/random"
)

// fit compares draws with a distribution function, on bins from 5 sd below the mean to 5 above.
func fit(t *testing.T, name string, mean, sd float64, cdf func(float64) float64, draw func(*random.Stream) float64) {
	t.Helper()
	var edges, chances []float64
	below := 0.0
	for z := -5.0; z <= 5; z += 0.125 {
		edges = append(edges, mean+z*sd)
		chances = append(chances, max(cdf(mean+z*sd)-below, 0))
		below = cdf(mean + z*sd)
	}
	chances = append(chances, 1-below)
	counts, stream := make([]int, len(chances)), random.New(1, 0)
	for range stattest.Scale(200_000) {
		counts[sort.SearchFloat64s(edges, draw(stream))]++
	}
	stattest.Fit(t, name, counts, chances)
}

// inBatch draws a variate among others of unlike parameters.
func inBatch[T int64 | float64](draw func(*random.Batch, []T, []float64), parameter float64) func(*random.Stream) float64 {
	batch, parameters, variates := new(random.Batch), []float64{2, parameter, 0.3}, make([]T, 3)
	return func(s *random.Stream) float64 {
		batch.Stream = s
		draw(batch, variates, parameters)
		return float64(variates[1])
	}
}

func TestGammaFitsItsLaw(t *testing.T) {
	for _, shape := range []float64{0.05, 0.7, 1, 3.5, 400} {
		fit(t, fmt.Sprint("Gamma ", shape), shape, math.Sqrt(shape), distuv.Gamma{Alpha: shape, Beta: 1}.CDF,
			func(s *random.Stream) float64 { return s.Gamma(shape) })
		fit(t, fmt.Sprint("Gammas ", shape), shape, math.Sqrt(shape), distuv.Gamma{Alpha: shape, Beta: 1}.CDF, inBatch((*random.Batch).Gammas, shape))
	}
}

func TestPoissonFitsItsLaw(t *testing.T) {
	for _, mean := range []float64{0.02, 0.9, 3, 9.99, 10, 37, 12345} {
		fit(t, fmt.Sprint("Poisson ", mean), mean, math.Sqrt(mean), distuv.Poisson{Lambda: mean}.CDF,
			func(s *random.Stream) float64 { return float64(s.Poisson(mean)) })
		fit(t, fmt.Sprint("Poissons ", mean), mean, math.Sqrt(mean), distuv.Poisson{Lambda: mean}.CDF, inBatch((*random.Batch).Poissons, mean))
	}
}

func TestPoissonDrawsZeroAtItsRateOnTheRejectionPath(t *testing.T) {
	counts, stream := make([]int, 2), random.New(2, 0)
	for range 3_000_000 {
		counts[min(stream.Poisson(10), 1)]++
	}
	stattest.Fit(t, "zeros", counts, []float64{math.Exp(-10), 1 - math.Exp(-10)})
}

func TestBinomialFitsItsLaw(t *testing.T) {
	for _, b := range []distuv.Binomial{{N: 1, P: 0.3}, {N: 19, P: 0.5}, {N: 20, P: 0.5}, {N: 300, P: 0.97}, {N: 5000, P: 0.2}, {N: 1e6, P: 3e-6}} {
		fit(t, fmt.Sprint("Binomial ", b.N, b.P), b.Mean(), b.StdDev(), b.CDF,
			func(s *random.Stream) float64 { return float64(s.Binomial(int64(b.N), b.P)) })
	}
}

func TestNegativeBinomialFitsItsLaw(t *testing.T) {
	for _, c := range [][2]float64{{0.1, 0.5}, {0.01, 0.995}, {2, 0.6}, {3, 0.9}, {500, 0.01}, {500, 0.95}} {
		shape, ratio := c[0], c[1]
		mean := shape * ratio / (1 - ratio)
		cdf := func(x float64) float64 {
			if x < 0 {
				return 0
			}
			return mathext.RegIncBeta(shape, math.Floor(x)+1, 1-ratio)
		}
		fit(t, fmt.Sprint("NegativeBinomial ", c), mean, math.Sqrt(mean/(1-ratio)), cdf,
			func(s *random.Stream) float64 { return float64(s.NegativeBinomial(shape, ratio)) })
	}
}

func TestDirichletHasBetaMarginals(t *testing.T) {
	for _, shapes := range [][]float64{{2, 0, 3.5, 1}, {0.004, 0, 0.001, 0.002}} {
		beta, dst := distuv.Beta{Alpha: shapes[0], Beta: floats.Sum(shapes[1:])}, make([]float64, len(shapes))
		fit(t, fmt.Sprint("Dirichlet ", shapes), beta.Mean(), beta.StdDev(), beta.CDF, func(s *random.Stream) float64 {
			if s.Dirichlet(dst, shapes); dst[1] != 0 || math.Abs(floats.Sum(dst)-1) > 1e-12 {
				t.Fatalf("drew %v", dst)
			}
			return dst[0]
		})
	}
}

func TestAliasFitsItsWeights(t *testing.T) {
	rows := [][]float64{{1, 1, 1, 1, 1, 1}, {0, 9, 0, 0.01, 3, 0}, {1e-300, 0, 2e-300, 0, 0, 7e-300}, slices.Repeat([]float64{0.1}, 6), {5, 4, 3, 2, 0.2, 0}}
	alias, stream := random.NewAlias(len(rows), 6), random.New(3, 0)
	for row, weights := range rows {
		total, counts := alias.Set(row, weights), make([]int, 6)
		for range 200_000 {
			counts[alias.Pick(row, stream.Uint64())]++
		}
		stattest.Fit(t, fmt.Sprint(weights), counts, floats.ScaleTo(make([]float64, 6), 1/total, weights))
	}
}

func TestStreamsDependOnSeedAndIndexAlone(t *testing.T) {
	seen := map[uint64]bool{}
	for seed := range uint64(30) {
		for index := range uint64(30) {
			first, again := random.New(seed, index).Uint64(), random.New(seed, index).Uint64()
			if first != again || seen[first] {
				t.Fatalf("stream %d of seed %d is not repeatable, or not its own", index, seed)
			}
			seen[first] = true
		}
	}
}

func TestHypergeometricFitsItsLaw(t *testing.T) {
	choose := func(n, k int64) float64 { return combin.LogGeneralizedBinomial(float64(n), float64(k)) }
	for _, c := range [][3]int64{{10, 3, 4}, {50, 48, 45}, {1000, 1, 300}, {90_000, 20_000, 7000}} {
		population, marked, drawn := c[0], c[1], c[2]
		counts, chances, stream := make([]int, drawn+1), make([]float64, drawn+1), random.New(1, 0)
		for n := max(0, drawn+marked-population); n <= min(marked, drawn); n++ {
			chances[n] = max(math.Exp(choose(marked, n)+choose(population-marked, drawn-n)-choose(population, drawn)), 1e-300)
		}
		for range stattest.Scale(100_000) {
			counts[stream.Hypergeometric(population, marked, drawn)]++
		}
		stattest.Fit(t, fmt.Sprint("Hypergeometric ", c), counts, chances)
	}
}
