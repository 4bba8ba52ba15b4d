package table

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"
	"pgregory.net/rapid"

	"github.com/odbayes/odbayes/internal/testenv/stattest"
	"github.com/odbayes/odbayes/libs/numerics/random"
)

type chain interface {
	Step()
	Counts() []int64
}

var offDiagonal = []bool{false, true, true, true, false, true, true, true, false}

var tinyProblems = []struct {
	name                  string
	origins, destinations []int64
	allowed               []bool
	// dense marks the problems on which a Poisson law gets cycles as well as worms.
	dense bool
}{
	{name: "square", origins: []int64{3, 4, 2}, destinations: []int64{2, 2, 5}},
	{name: "rectangular", origins: []int64{5, 3}, destinations: []int64{1, 2, 3, 2}},
	{name: "no diagonal", origins: []int64{3, 4, 3}, destinations: []int64{4, 3, 3}, allowed: offDiagonal},
	{name: "single trips, no diagonal", origins: []int64{1, 1, 1}, destinations: []int64{1, 1, 1}, allowed: offDiagonal},
	{name: "a zone with no trips", origins: []int64{4, 0, 3}, destinations: []int64{2, 3, 2}},
	{
		name: "two islands", origins: []int64{2, 3, 4, 1}, destinations: []int64{3, 2, 2, 3},
		allowed: []bool{true, true, false, false, true, true, false, false, false, false, true, true, false, false, true, true},
	},
	{name: "dense", origins: []int64{900, 500}, destinations: []int64{640, 760}, dense: true},
	{name: "dense, no diagonal", origins: []int64{700, 400, 300}, destinations: []int64{500, 450, 450}, allowed: offDiagonal, dense: true},
	{name: "dense beside sparse", origins: []int64{1500, 40, 2}, destinations: []int64{1480, 59, 3}, dense: true},
}

// exactChances weighs each table by the definition of a law.
func exactChances(tables [][]int64, logRate []float64, shape float64, extra []float64) []float64 {
	logWeights := make([]float64, len(tables))
	for k, table := range tables {
		for cell, n := range table {
			logWeights[k] += float64(n)*logRate[cell] - stattest.LogGamma(float64(n)+1)
			if shape > 0 {
				logWeights[k] += stattest.LogGamma(float64(n) + shape + extra[cell])
			}
		}
	}
	return stattest.Normalise(logWeights)
}

func advance(space *Space, c chain, steps int) []int64 {
	for range steps {
		c.Step()
	}
	whole := slices.Clone(c.Counts())
	for cell, n := range space.Fixed {
		whole[cell] += n
	}
	return whole
}

func poissonLaw(t testing.TB, space *Space, logWeight []float64) *Law {
	t.Helper()
	b := NewBalancer(space)
	b.Balance(t.Context(), logWeight, 1e-8)
	return &Law{Rate: b.Expected}
}

func TestSamplersMatchEnumeration(t *testing.T) {
	for i, p := range tinyProblems {
		space, tables := mustSpace(t, p.origins, p.destinations, p.allowed), stattest.Tables(p.origins, p.destinations, p.allowed)
		setup := random.New(uint64(i), 0)
		logWeight, extra := make([]float64, len(space.Free)), make([]float64, len(space.Free))
		for cell := range logWeight {
			logWeight[cell], extra[cell] = 0.7*setup.Normal(), float64(setup.Below(7))/2
		}
		match := func(name string, chances []float64, steps int, start func(*testing.T, *random.Stream) chain) {
			t.Run(p.name+"/"+name, func(t *testing.T) {
				t.Parallel()
				c := start(t, random.New(uint64(i), 1))
				advance(space, c, 200*steps)
				stattest.MatchTables(t, tables, chances, stattest.Scale(30_000), func() []int64 { return advance(space, c, steps) })
			})
		}

		law, chances := poissonLaw(t, space, logWeight), exactChances(tables, logWeight, 0, nil)
		match("Poisson", chances, 1, func(t *testing.T, stream *random.Stream) chain {
			s := NewSampler(space, law, Start(space, law, stream), stream)
			if (s.cycles != nil) != p.dense {
				t.Errorf("cycles are used: %v, want %v", s.cycles != nil, p.dense)
			}
			return s
		})
		match("reference", chances, 40, func(_ *testing.T, stream *random.Stream) chain {
			return NewReference(space, law.Rate, Start(space, law, stream), stream)
		})
		urn := DirichletLaw(t.Context(), space, 0.6, extra)
		match("negative binomial", exactChances(tables, make([]float64, len(extra)), 0.6, extra), 2, func(_ *testing.T, stream *random.Stream) chain {
			return NewSampler(space, urn, Start(space, urn, stream), stream)
		})
	}
}

// The shuffle that draws a long cycle also picks the pivots, so a cycle must be offered in both
// directions. One direction alone gives a slight bias, which this table shows well.
func TestReferenceMatchesEnumerationWhereLongCyclesAndPivotsMeet(t *testing.T) {
	t.Parallel()
	totals, allowed := []int64{2, 2, 2}, []bool{false, true, true, true, false, true, true, true, true}
	space, tables := mustSpace(t, totals, totals, allowed), stattest.Tables(totals, totals, allowed)
	logWeight, stream := make([]float64, len(allowed)), random.New(1, 0)
	law := poissonLaw(t, space, logWeight)
	c := NewReference(space, law.Rate, Start(space, law, stream), stream)
	advance(space, c, 200)
	stattest.MatchTables(t, tables, exactChances(tables, logWeight, 0, nil), 500_000, func() []int64 { return advance(space, c, 10) })
}

// The worms alone must be right, since cycles could hide their error on small tables.
func TestUrnWormAloneMatchesEnumerationUnderUnevenRates(t *testing.T) {
	origins, destinations := []int64{4, 5, 3}, []int64{6, 2, 4}
	space, tables := mustSpace(t, origins, destinations, nil), stattest.Tables(origins, destinations, nil)
	law := &Law{Shape: 0.4, Rate: []float64{0.9, 0.1, 0.5, 0.3, 0.8, 0.6, 0.2, 0.4, 0.7}, Extra: []float64{0, 1, 0, 2, 0, 0, 0, 0.5, 3}}
	logRate := make([]float64, len(law.Rate))
	for cell, rate := range law.Rate {
		logRate[cell] = math.Log(rate)
	}
	worm, counts := newUrnWorm(space, random.New(1, 0)), slices.Clone(tables[0])
	worm.weigh(law)
	stattest.MatchTables(t, tables, exactChances(tables, logRate, law.Shape, law.Extra), stattest.Scale(100_000), func() []int64 {
		worm.load(counts)
		worm.pass()
		worm.store(counts)
		return counts
	})
}

// Rates far from balance trap worms, so that many passes are undone.
func TestUndonePassesLeaveTheLawUnchanged(t *testing.T) {
	origins, destinations := []int64{3, 2}, []int64{2, 3}
	space, tables := mustSpace(t, origins, destinations, nil), stattest.Tables(origins, destinations, nil)
	law, stream := &Law{Rate: []float64{2e-3, 1, 5e-4, 1}}, random.New(1, 0)
	s := NewSampler(space, law, slices.Clone(tables[0]), stream)
	s.cycles = nil
	s.mover.load(s.counts)
	chances := exactChances(tables, []float64{math.Log(4), 0, 0, 0}, 0, nil)
	stattest.MatchTables(t, tables, chances, 20_000, func() []int64 { return advance(space, s, 1) })
}

func TestEveryDrawMeetsItsTotals(t *testing.T) {
	rapid.Check(t, func(r *rapid.T) {
		rows, cols := rapid.IntRange(1, 7).Draw(r, "rows"), rapid.IntRange(1, 7).Draw(r, "cols")
		stream := random.New(rapid.Uint64().Draw(r, "seed"), 0)
		size := rapid.SampledFrom([]float64{0.3, 5, 1e3, 1e9}).Draw(r, "size")
		counts, allowed := make([]int64, rows*cols), make([]bool, rows*cols)
		logWeight, extra := make([]float64, rows*cols), make([]float64, rows*cols)
		for cell := range counts {
			if allowed[cell] = stream.Float64() < 0.8; allowed[cell] {
				counts[cell], logWeight[cell], extra[cell] = stream.Poisson(size*stream.Gamma(0.2)), 5*stream.Normal(), float64(stream.Below(3))
			}
		}
		origins, destinations := stattest.Totals(counts, cols)
		space := mustSpace(t, origins, destinations, allowed)
		law := poissonLaw(t, space, logWeight)
		urn := DirichletLaw(t.Context(), space, 0.5, extra)
		for _, c := range []chain{
			NewSampler(space, law, Start(space, law, stream), stream),
			NewSampler(space, urn, Start(space, urn, stream), stream),
			NewReference(space, law.Rate, Start(space, law, stream), stream),
		} {
			for range 5 {
				draw := advance(space, c, 1)
				sent, received := stattest.Totals(draw, cols)
				if !slices.Equal(sent, origins) || !slices.Equal(received, destinations) || slices.Min(draw) < 0 {
					r.Fatalf("%T drew %v", c, draw)
				}
				for cell, n := range draw {
					if n > 0 && !allowed[cell] {
						r.Fatalf("%T put trips in structural zero %d", c, cell)
					}
				}
			}
		}
	})
}

func TestStepsAllocateNothing(t *testing.T) {
	for _, trips := range []float64{5, 1e5} {
		space, costs := corridor(t, 20, trips)
		for _, law := range []*Law{poissonLaw(t, space, deterrence(costs, 1)), DirichletLaw(t.Context(), space, 1, costs)} {
			stream := random.New(1, 0)
			s := NewSampler(space, law, Start(space, law, stream), stream)
			advance(space, s, 50)
			if n := testing.AllocsPerRun(50, func() { s.Reweigh(); s.Step(); s.Counts() }); n > 0 {
				t.Errorf("a step makes %v allocations", n)
			}
		}
	}
}

func TestAnIslandBesideAMainlandMixes(t *testing.T) {
	const zones = 60
	counts, logWeight := make([]int64, zones*zones), make([]float64, zones*zones)
	for cell := range counts {
		if from, to := cell/zones < 2, cell%zones < 2; from != to {
			logWeight[cell] = -40
		} else if !from {
			counts[cell] = 1
		}
	}
	counts[0], counts[zones], counts[zones+1], logWeight[1], logWeight[zones] = 9000, 12, 9000, -8, -8
	counts[2*zones+2] = 5000
	origins, destinations := stattest.Totals(counts, zones)
	space, stream := mustSpace(t, origins, destinations, nil), random.New(1, 0)
	law := poissonLaw(t, space, logWeight)
	s, draws := NewSampler(space, law, Start(space, law, stream), stream), make([]float64, 1000)
	for i := range draws {
		s.Step()
		draws[i] = float64(s.Counts()[1])
	}
	if r := stat.Correlation(draws[1:], draws[:len(draws)-1], nil); !(r < 0.6) {
		t.Errorf("successive draws of the island's small cell have a correlation of %.2f", r)
	}
}
