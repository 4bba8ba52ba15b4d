package stream

import (
	"context"
	"time"

	"go.opentelemetry.io/otel"
	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/metric"
	"go.opentelemetry.io/otel/trace"

	"github.com/odbayes/odbayes/internal/contract/fault"
	"github.com/odbayes/odbayes/internal/contract/wire"
	"github.com/odbayes/odbayes/libs/numerics/diagnostics"
	"github.com/odbayes/odbayes/libs/numerics/mcmc"
	"github.com/odbayes/odbayes/libs/numerics/random"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

// reportEvery is how often a chain sends its progress, and the draws that it has gathered.
const reportEvery = 200 * time.Millisecond

// Scope names the project's traces and metrics.
const Scope = "github.com/odbayes/odbayes"

// Instruments from the global provider cannot fail, and follow it when it is set later.
var (
	drawsMade, _    = otel.Meter(Scope).Int64Counter("odbayes.draws", metric.WithDescription("Draws kept after warm-up"), metric.WithUnit("{draw}"))
	activeChains, _ = otel.Meter(Scope).Int64UpDownCounter("odbayes.chains.active", metric.WithDescription("Chains being sampled"), metric.WithUnit("{chain}"))
)

// localChain turns one chain's draws into responses.
type localChain struct {
	settings *pb.Sampling
	send     Send
	batcher  *wire.Batcher
	recorder *diagnostics.Recorder
	moments  *moments
	reported time.Time
}

func runChain(ctx context.Context, model mcmc.Model, warnings fault.Warnings, s *pb.Sampling, send Send) error {
	variables := model.Variables()
	wanted, err := selected(s.GetSend(), "sampling.send", variables)
	if err != nil {
		return err
	}
	moments, err := newMoments(s.GetWatch(), variables)
	if err != nil {
		return err
	}
	if err := introduce(model, warnings, s, send); err != nil {
		return err
	}
	named := attribute.String("odbayes.model", model.Name())
	ctx, span := otel.Tracer(Scope).Start(ctx, "chain", trace.WithAttributes(named, attribute.Int("odbayes.chain", int(s.GetOnlyChain()))))
	defer span.End()
	byModel := metric.WithAttributes(named)
	activeChains.Add(ctx, 1, byModel)
	defer activeChains.Add(ctx, -1, byModel)

	c := &localChain{
		settings: s, send: send, moments: moments,
		batcher:  wire.NewBatcher(s.GetOnlyChain(), variables, wanted),
		recorder: diagnostics.NewRecorder(variables, int(s.GetDraws()), s.GetSummaryBudgetBytes()/uint64(s.GetChains())),
	}
	kept := 0
	defer func() { drawsMade.Add(ctx, int64(kept), byModel) }()
	err = mcmc.Run(ctx, model, random.New(s.GetSeed(), uint64(s.GetOnlyChain())), schedule(s), func(index int, draw mcmc.Draw) error {
		kept = max(index+1, 0)
		return c.visit(index, draw)
	})
	if err != nil {
		return err
	}
	return c.sendTally()
}

// introduce sends the header, and then the warnings about the data.
func introduce(model mcmc.Model, warnings fault.Warnings, s *pb.Sampling, send Send) error {
	run := &pb.Header{Seed: s.GetSeed(), Chains: s.GetChains(), Draws: s.GetDraws(), Warmup: s.GetWarmup(), Thin: s.GetThin(), Model: model.Name()}
	for _, part := range wire.HeaderParts(run, model.Variables()) {
		if err := send(&pb.SampleResponse{Event: &pb.SampleResponse_Header{Header: part}}); err != nil {
			return err
		}
	}
	return sendWarnings(warnings, send)
}

func sendWarnings(warnings fault.Warnings, send Send) error {
	for _, warning := range wire.Warnings(warnings) {
		if err := send(warningEvent(warning)); err != nil {
			return err
		}
	}
	return nil
}

// visit takes in a draw. A resumed chain is replayed from its start, so the draws before the
// first that is wanted still count towards the summary.
func (c *localChain) visit(index int, draw mcmc.Draw) error {
	s := c.settings
	if index >= 0 {
		c.moments.add(draw)
		if err := c.recorder.Add(draw); err != nil {
			return err
		}
	}
	full := index >= int(s.GetFirstDraws()[s.GetOnlyChain()]) && c.batcher.Add(index, draw)
	due := time.Since(c.reported) >= reportEvery || index == int(s.GetDraws())-1
	if full || due {
		if err := c.batcher.Flush(c.sendBatch); err != nil {
			return err
		}
	}
	if !due {
		return nil
	}
	c.reported = time.Now()
	if err := c.moments.report(c.send); err != nil {
		return err
	}
	done := uint32(int(s.GetWarmup()) + index + 1)
	return c.send(progressEvent(&pb.Progress{Chain: s.GetOnlyChain(), Done: done, Total: s.GetWarmup() + s.GetDraws()}))
}

func (c *localChain) sendBatch(batch *pb.DrawBatch) error {
	return c.send(&pb.SampleResponse{Event: &pb.SampleResponse_Draws{Draws: batch}})
}

func (c *localChain) sendTally() error {
	size, pieces := c.recorder.Tally()
	left := size
	data := make([]byte, 0, min(left, wire.PartBytes))
	flush := func() error {
		left -= len(data)
		tally := &pb.Tally{Format: diagnostics.TallyFormat, Size: uint64(size), Data: data, More: left > 0}
		data = make([]byte, 0, min(left, wire.PartBytes))
		return c.send(&pb.SampleResponse{Event: &pb.SampleResponse_Tally{Tally: tally}})
	}
	for piece := range pieces {
		for len(data)+len(piece) > wire.PartBytes {
			n := wire.PartBytes - len(data)
			data, piece = append(data, piece[:n]...), piece[n:]
			if err := flush(); err != nil {
				return err
			}
		}
		data = append(data, piece...)
	}
	return flush()
}
