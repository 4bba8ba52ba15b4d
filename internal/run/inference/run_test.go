package mcmc_test

import (
	"context"
	"errors"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat"

	"github.com/odbayes/odbayes/internal/testenv/stattest"
	"github.com/odbayes/odbayes/libs/numerics/mcmc"
	"github.com/odbayes/odbayes/libs/numerics/random"
)

// autoregression is a model, and its one chain, with a known correlation between steps.
type autoregression struct {
	correlation, x float64
	stream         *random.Stream
	steps, tunings int
}

func (*autoregression) Name() string               { return "autoregression" }
func (*autoregression) Variables() []mcmc.Variable { return []mcmc.Variable{mcmc.Parameter("x")} }
func (*autoregression) Cost() float64              { return 1 }
func (a *autoregression) Tune()                    { a.tunings++ }
func (a *autoregression) Read(draw mcmc.Draw)      { draw[0].Reals[0] = a.x }

func (a *autoregression) NewChain(stream *random.Stream) mcmc.Chain {
	a.stream = stream
	return a
}

func (a *autoregression) Step() {
	a.steps++
	a.x = a.correlation*a.x + a.stream.Normal()
}

func TestWarmUpChoosesAPaceThatDecorrelatesDrawsAndThenStopsAdapting(t *testing.T) {
	for _, correlation := range []float64{0.8, 0.97} {
		model := &autoregression{correlation: correlation}
		var draws []float64
		var paces, tunings []int
		err := mcmc.Run(t.Context(), model, random.New(1, 0), mcmc.Schedule{Warmup: 1000, Draws: 4000, Thin: 1}, func(index int, draw mcmc.Draw) error {
			if index >= 0 {
				draws, paces, tunings = append(draws, draw[0].Reals[0]), append(paces, model.steps), append(tunings, model.tunings)
			}
			model.steps = 0
			return nil
		})
		if err != nil {
			t.Fatal(err)
		}
		if len(draws) != 4000 || len(slices.Compact(paces)) != 1 || len(slices.Compact(tunings)) != 1 || tunings[0] == 0 {
			t.Errorf("%d draws, at paces %v, after tunings %v", len(draws), slices.Compact(paces), slices.Compact(tunings))
		}
		// The last window has 400 draws, so the pace is set to within 5/√400 of its target.
		stattest.Near(t, "the correlation of successive draws", stat.Correlation(draws[1:], draws[:len(draws)-1], nil), 0.4, 0.25)
	}
}

func TestThinningMultipliesThePaceAndDoesNotRaiseIt(t *testing.T) {
	const thin = 50
	model := &autoregression{correlation: 0.8}
	err := mcmc.Run(t.Context(), model, random.New(1, 0), mcmc.Schedule{Warmup: 250, Draws: 1, Thin: thin}, func(index int, _ mcmc.Draw) error {
		if index < 0 {
			model.steps = 0
		}
		return nil
	})
	// The target correlation takes log 0.4 / log 0.8 = 4.1 steps.
	if err != nil || model.steps < 4*thin || model.steps > 5*thin {
		t.Errorf("a draw took %d steps, and the error is %v", model.steps, err)
	}
}

// recorder is a model, and its one chain, that writes down its moves.
type recorder struct{ moves string }

func (*recorder) Name() string                         { return "recorder" }
func (*recorder) Variables() []mcmc.Variable           { return nil }
func (r *recorder) NewChain(*random.Stream) mcmc.Chain { return r }
func (r *recorder) Leap()                              { r.moves += "L" }
func (r *recorder) Step()                              { r.moves += "s" }
func (r *recorder) Read(mcmc.Draw)                     { r.moves += "." }

func TestLeapsKeepToTheFirstHalfOfADraw(t *testing.T) {
	for thin, want := range map[int]string{1: "Ls.Ls.", 2: "Lss.Lss.", 5: "LsLsLsss.LsLsLsss."} {
		model := new(recorder)
		err := mcmc.Run(t.Context(), model, random.New(1, 0), mcmc.Schedule{Draws: 2, Thin: thin}, func(int, mcmc.Draw) error { return nil })
		if err != nil || model.moves != want {
			t.Errorf("at thin %d the moves are %s, want %s; the error is %v", thin, model.moves, want, err)
		}
	}
}

func TestCancellationStopsAChainBetweenSteps(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	visits := 0
	err := mcmc.Run(ctx, new(autoregression), random.New(1, 0), mcmc.Schedule{Draws: 100, Thin: 1}, func(int, mcmc.Draw) error {
		visits++
		cancel()
		return nil
	})
	if !errors.Is(err, context.Canceled) || visits != 1 {
		t.Errorf("%d visits, and the error is %v", visits, err)
	}
}

// The target is skewed and correlated: x is the log of a Gamma(3), and y is normal about x.
func TestOverrelaxedKeepsASkewedTargetWhateverItsPrecision(t *testing.T) {
	target := func(v, gradient []float64) float64 {
		x, gap := v[0], v[1]-v[0]
		gradient[0], gradient[1] = 3-math.Exp(x)+gap, -gap
		return 3*x - math.Exp(x) - gap*gap/2
	}
	for _, precision := range [][]float64{{4, -1, -1, 1}, {0.3, 0, 0, 5}} {
		kernel, stream := mcmc.NewOverrelaxed(2, mcmc.FarSide), random.New(1, 0)
		if !kernel.SetPrecision(mat.NewSymDense(2, precision)) || kernel.SetPrecision(mat.NewSymDense(2, []float64{1, 2, 2, 1})) {
			t.Fatal("only a positive definite precision should be taken")
		}
		v, gradient := make([]float64, 2), make([]float64, 2)
		var xs, gaps []float64
		for range stattest.Scale(200_000) {
			kernel.Step(stream, target, v, target(v, gradient), gradient)
			xs, gaps = append(xs, v[0]), append(gaps, (v[1]-v[0])*(v[1]-v[0]))
		}
		stattest.Mean(t, "x", xs, mathext.Digamma(3), 0)
		stattest.MeanOf(t, "exp x", xs, math.Exp, 3, 0)
		stattest.Mean(t, "the squared gap", gaps, 1, 0)
	}
}

func TestSpansBehaveAsTheSetTheyWereBuiltFrom(t *testing.T) {
	members := []int{0, 1, 2, 5, 9, 10}
	var spans mcmc.Spans
	for _, n := range members {
		spans.Add(n)
	}
	if len(spans) != 3 || spans.Len() != len(members) || spans.At(len(members)) != -1 {
		t.Errorf("got %v", spans)
	}
	for rank, n := range spans.All() {
		if n != members[rank] || spans.At(rank) != n {
			t.Errorf("rank %d is %d, want %d", rank, n, members[rank])
		}
	}
	for n := range 12 {
		if spans.Contains(n) != slices.Contains(members, n) {
			t.Errorf("Contains(%d) is %v", n, spans.Contains(n))
		}
	}
}
