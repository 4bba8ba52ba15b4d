// Package inference defines what a model must supply, and the loop that drives its chains.
package inference

import (
	"context"

	"github.com/odbayes/odbayes/libs/numerics/random"
)

// Model is a posterior distribution. Its methods may be called concurrently.
type Model interface {
	// Name describes the model in a few words.
	Name() string
	// Variables lays out a draw.
	Variables() []Variable
	// NewChain starts a chain that takes all its randomness from the stream.
	NewChain(stream *random.Stream) Chain
}

// Chain is a Markov chain on a model's posterior. It does no I/O.
type Chain interface {
	// Step moves the chain. It should be short: cancellation is seen between steps.
	Step()
	// Read writes the current state into a draw.
	Read(draw Draw)
}

// Tunable is a chain that adapts during warm-up. Run also chooses how many of its steps go
// into one draw. Nothing adapts after warm-up, so the kept draws are a Markov chain.
type Tunable interface {
	Chain
	// Tune fits the sampler to the region that the chain has reached.
	Tune()
	// Cost is the rough time of a step in nanoseconds, from counting operations.
	// It must not come from a clock, because the draws depend on it.
	Cost() float64
}

// Phased is a chain whose steps depend on how near it is to being read.
type Phased interface {
	Chain
	// BeginDraw says how many steps will come before the next Read.
	BeginDraw(steps int)
}

// Schedule says how long a chain runs.
type Schedule struct {
	Warmup, Draws int
	// Thin multiplies the steps in each draw.
	Thin int
}

// Run drives a chain through its schedule, and calls visit after each draw. Warm-up draws
// have negative indexes, counting up to −1, and no values. The draw is reused between calls.
func Run(
	ctx context.Context, model Model, stream *random.Stream, schedule Schedule, visit func(index int, draw Draw) error,
) error {
	chain := model.NewChain(stream)
	draw := NewDraw(model.Variables())
	pace := newPacer(chain, model.Variables(), schedule.Warmup*schedule.Thin)
	for index := -schedule.Warmup; index < 0; index++ {
		for range schedule.Thin {
			if err := advance(ctx, chain, pace.steps); err != nil {
				return err
			}
			pace.observe(draw)
		}
		if err := visit(index, draw); err != nil {
			return err
		}
	}
	for index := range schedule.Draws {
		if err := advance(ctx, chain, schedule.Thin*pace.steps); err != nil {
			return err
		}
		chain.Read(draw)
		if err := visit(index, draw); err != nil {
			return err
		}
	}
	return nil
}

// advance takes a chain to where it is next read.
func advance(ctx context.Context, chain Chain, steps int) error {
	if phased, ok := chain.(Phased); ok {
		phased.BeginDraw(steps)
	}
	for range steps {
		if err := ctx.Err(); err != nil {
			return err
		}
		chain.Step()
	}
	return nil
}
