package tally

import (
	"bytes"
	"context"
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/odbayes/odbayes/internal/run/inference"
	"github.com/odbayes/odbayes/internal/testenv/stattest"
	"github.com/odbayes/odbayes/libs/numerics/diagnostics"
	"github.com/odbayes/odbayes/libs/numerics/random"
)

const unlimited = 1 << 40

// run is simulated draws of a count and of a real variable, each with many elements.
type run struct {
	variables     []inference.Variable
	chains, draws int
	// values is by variable, element, and position in the run.
	values [2][][]float64
}

// simulate makes autoregressions with correlation 0.4, of many scales. The counts range from
// nearly always zero to far more than a histogram's bins.
func simulate(size, chains, draws int) *run {
	present := inference.Spans{{Length: size}}
	r := &run{chains: chains, draws: draws, variables: []inference.Variable{{Name: "counts", Integer: true, Present: present}, {Name: "reals", Present: present}}}
	stream := random.New(1, 0)
	for e := range size {
		level := math.Pow(10, -2+8*float64(e)/float64(size))
		counts, reals := make([]float64, chains*draws), make([]float64, chains*draws)
		z := 0.0
		for i := range counts {
			z = 0.4*z + math.Sqrt(1-0.16)*stream.Normal()
			counts[i], reals[i] = max(math.Round(level+2*math.Sqrt(level)*z), 0), float64(e%3-1)*1e4+level*z
		}
		r.values[0], r.values[1] = append(r.values[0], counts), append(r.values[1], reals)
	}
	return r
}

func (r *run) tally(t testing.TB, chain int, budget uint64) []byte {
	t.Helper()
	recorder, draw := NewRecorder(r.variables, r.draws, budget), inference.NewDraw(r.variables)
	for position := chain * r.draws; position < (chain+1)*r.draws; position++ {
		for e := range draw[0].Counts {
			draw[0].Counts[e], draw[1].Reals[e] = int64(r.values[0][e][position]), r.values[1][e][position]
		}
		if err := recorder.Add(draw); err != nil {
			t.Fatal(err)
		}
	}
	size, pieces := recorder.Tally()
	tally := bytes.Join(slices.Collect(pieces), nil)
	if len(tally) != size {
		t.Fatalf("the tally has %d bytes, and promised %d", len(tally), size)
	}
	return tally
}

// pool summarises the run, with a budget for each chain.
func (r *run) pool(t *testing.T, budgets ...uint64) (stats [2][]diagnostics.Stats, streamed bool) {
	t.Helper()
	var tallies [][]byte
	for chain, budget := range budgets {
		tallies = append(tallies, r.tally(t, chain, budget))
	}
	err := Pool(t.Context(), r.variables, r.draws, tallies, func(b Block) error {
		stats[b.Variable], streamed = append(stats[b.Variable], b.Stats...), streamed || b.Streamed
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	return stats, streamed
}

func TestPoolingWithinTheBudgetIsExact(t *testing.T) {
	r := simulate(BlockSize+70, 2, 21)
	stats, streamed := r.pool(t, unlimited, unlimited)
	s := diagnostics.NewSummariser(r.chains, r.draws)
	for v, elements := range r.values {
		for e, draws := range elements {
			if got, want := fmt.Sprint(stats[v][e]), fmt.Sprint(s.Summarise(draws)); got != want || streamed {
				t.Fatalf("element %d of variable %d is %s, want %s", e, v, got, want)
			}
		}
	}
}

// These are the bounds that docs/results.md states.
func TestStreamingSummariesKeepTheirDocumentedError(t *testing.T) {
	r := simulate(400, 4, 1000)
	exact, _ := r.pool(t, unlimited, unlimited, unlimited, unlimited)
	streaming, streamed := r.pool(t, 0, 0, 0, 0)
	if !streamed {
		t.Fatal("a budget of 0 did not stream")
	}
	var ratios []float64
	for v, elements := range r.values {
		for e, draws := range elements {
			got, want, name := streaming[v][e], exact[v][e], fmt.Sprintf("%s[%d]", r.variables[v].Name, e)
			stattest.Near(t, name+" mean", got.Mean, want.Mean, 1e-6*want.SD)
			stattest.Near(t, name+" sd", got.SD, want.SD, 1e-6*want.SD)
			span := slices.Max(draws) - slices.Min(draws)
			quantileError, rhatError := span/254, 0.001
			if v == 0 && span < maxBins {
				quantileError, rhatError = 0, 1e-9
			}
			stattest.Near(t, name+" q2.5", got.Lower, want.Lower, quantileError)
			stattest.Near(t, name+" median", got.Median, want.Median, quantileError)
			stattest.Near(t, name+" q97.5", got.Upper, want.Upper, quantileError)
			if want.SD > 0 {
				stattest.Near(t, name+" R-hat", got.Rhat, want.Rhat, rhatError)
			}
			if v == 1 { // the true effective size of an autoregression is known
				ratios = append(ratios, got.ESSBulk/(4000*0.6/1.4))
			}
		}
	}
	mean, sd := stat.MeanStdDev(ratios, nil)
	t.Logf("streaming effective size over the truth: mean %.3f, sd %.3f", mean, sd)
	if math.Abs(mean-1) > 0.1 || sd > 0.16 {
		t.Error("that is outside the documented 10% bias and 16% spread")
	}
}

func TestAChainThatStayedExactPoolsWithOnesThatStreamed(t *testing.T) {
	r := simulate(100, 2, 101)
	all, _ := r.pool(t, 0, 0)
	if mixed, _ := r.pool(t, unlimited, 0); fmt.Sprint(mixed) != fmt.Sprint(all) {
		t.Error("the summary depends on which chains streamed")
	}
}

func TestOnlyTheLargeVariableStreams(t *testing.T) {
	variables := []inference.Variable{inference.Parameter("beta"), {Name: "trips", Integer: true, Present: inference.Spans{{Length: 10_000}}}}
	recorder, draw := NewRecorder(variables, 1000, 1<<20), inference.NewDraw(variables)
	for e := range draw[1].Counts {
		draw[1].Counts[e] = 1
	}
	if err := recorder.Add(draw); err != nil {
		t.Fatal(err)
	}
	if recorder.stores[0].sketches != nil || recorder.stores[1].sketches == nil {
		t.Error("after the first draw, trips should stream and beta should not")
	}
	if draw[0].Reals[0] = math.NaN(); recorder.Add(draw) == nil {
		t.Error("a NaN was recorded")
	}
}

func TestAStreamedTallyDoesNotGrowWithTheDraws(t *testing.T) {
	short, long := len(simulate(64, 1, 1000).tally(t, 0, 0)), len(simulate(64, 1, 10_000).tally(t, 0, 0))
	if long > 3*short/2 {
		t.Errorf("%d bytes for 1,000 draws, and %d for 10,000", short, long)
	}
}

func FuzzPool(f *testing.F) {
	r := simulate(3, 1, 8)
	f.Add(r.tally(f, 0, 0))
	f.Add(r.tally(f, 0, unlimited))
	sound := r.tally(f, 0, 0)
	f.Fuzz(func(t *testing.T, tally []byte) {
		err := Pool(context.Background(), r.variables, r.draws, [][]byte{tally, sound}, func(Block) error { return nil })
		if err != nil && err != errCorrupt { //nolint:errorlint // a caught panic must not pass
			t.Fatal(err)
		}
	})
}
