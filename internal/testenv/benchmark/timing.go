package benchmark

import (
	"bytes"
	"context"
	"math"
	"slices"
	"time"

	"github.com/odbayes/odbayes/internal/run/inference"
	"github.com/odbayes/odbayes/internal/run/stream"
	"github.com/odbayes/odbayes/internal/run/tally"
	"github.com/odbayes/odbayes/libs/numerics/random"
)

// Timing is the time that a run's kept draws took, and the verdict on its variable trips.
type Timing struct {
	Seconds float64
	Verdict tally.Verdict
}

// PerEffectiveDraw is in seconds, for the slowest cell.
func (t Timing) PerEffectiveDraw() float64 { return t.Seconds / t.Verdict.MinESS }

// TimeModel runs the default schedule, chain after chain. The clock covers each draw and all
// that derives from it. It stops for warm-up, and for recording the draws.
func TimeModel(ctx context.Context, model inference.Model, thin int) (t Timing, err error) {
	schedule := inference.Schedule{Warmup: stream.DefaultWarmup, Draws: stream.DefaultDraws, Thin: thin}
	variables := model.Variables()[:1]
	var tallies [][]byte
	for chain := range uint64(stream.DefaultChains) {
		recorder := tally.NewRecorder(variables, schedule.Draws, math.MaxInt64)
		var began time.Time
		err := inference.Run(ctx, model, random.New(1, chain), schedule, func(index int, draw inference.Draw) (err error) {
			if index >= 0 {
				t.Seconds += time.Since(began).Seconds()
				err = recorder.Add(draw[:1])
			}
			began = time.Now()
			return err
		})
		if err != nil {
			return t, err
		}
		_, pieces := recorder.Tally()
		tallies = append(tallies, bytes.Join(slices.Collect(pieces), nil))
	}
	err = tally.Pool(ctx, variables, schedule.Draws, tallies, func(block tally.Block) error {
		t.Verdict.Add(variables[0], block)
		return nil
	})
	return t, err
}

// TimeOf returns the mean seconds of a call, over at least a second.
func TimeOf(call func()) float64 {
	call()
	began, calls := time.Now(), 0
	for ; time.Since(began) < time.Second; calls++ {
		call()
	}
	return time.Since(began).Seconds() / float64(calls)
}
