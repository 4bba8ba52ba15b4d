package inference_test

import (
	"context"
	"errors"
	"slices"
	"strconv"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/odbayes/odbayes/internal/run/inference"
	"github.com/odbayes/odbayes/internal/testenv/stattest"
	"github.com/odbayes/odbayes/libs/numerics/random"
)

// autoregression is a model, and its one chain, with a known correlation between steps.
type autoregression struct {
	correlation, x float64
	stream         *random.Stream
	steps, tunings int
}

func (*autoregression) Name() string { return "autoregression" }
func (*autoregression) Variables() []inference.Variable {
	return []inference.Variable{inference.Parameter("x")}
}
func (*autoregression) Cost() float64              { return 1 }
func (a *autoregression) Tune()                    { a.tunings++ }
func (a *autoregression) Read(draw inference.Draw) { draw[0].Reals[0] = a.x }

func (a *autoregression) NewChain(stream *random.Stream) inference.Chain {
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
		err := inference.Run(t.Context(), model, random.New(1, 0), inference.Schedule{Warmup: 1000, Draws: 4000, Thin: 1}, func(index int, draw inference.Draw) error {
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
	err := inference.Run(t.Context(), model, random.New(1, 0), inference.Schedule{Warmup: 250, Draws: 1, Thin: thin}, func(index int, _ inference.Draw) error {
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

func (*recorder) Name() string                              { return "recorder" }
func (*recorder) Variables() []inference.Variable           { return nil }
func (r *recorder) NewChain(*random.Stream) inference.Chain { return r }
func (r *recorder) BeginDraw(steps int)                     { r.moves += strconv.Itoa(steps) }
func (r *recorder) Step()                                   { r.moves += "s" }
func (r *recorder) Read(inference.Draw)                     { r.moves += "." }

func TestAPhasedChainIsToldTheStepsOfEachDraw(t *testing.T) {
	for thin, want := range map[int]string{1: "1s.1s.", 3: "3sss.3sss."} {
		model := new(recorder)
		err := inference.Run(t.Context(), model, random.New(1, 0), inference.Schedule{Draws: 2, Thin: thin}, func(int, inference.Draw) error { return nil })
		if err != nil || model.moves != want {
			t.Errorf("at thin %d the moves are %s, want %s; the error is %v", thin, model.moves, want, err)
		}
	}
}

func TestCancellationStopsAChainBetweenSteps(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	visits := 0
	err := inference.Run(ctx, new(autoregression), random.New(1, 0), inference.Schedule{Draws: 100, Thin: 1}, func(int, inference.Draw) error {
		visits++
		cancel()
		return nil
	})
	if !errors.Is(err, context.Canceled) || visits != 1 {
		t.Errorf("%d visits, and the error is %v", visits, err)
	}
}

func TestSpansBehaveAsTheSetTheyWereBuiltFrom(t *testing.T) {
	members := []int{0, 1, 2, 5, 9, 10}
	var spans inference.Spans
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
