package runner

import (
	"context"
	"slices"
	"time"

	"go.opentelemetry.io/otel"
	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/metric"
	"go.opentelemetry.io/otel/trace"

	"github.com/odbayes/odbayes/internal/contract/fault"
	"github.com/odbayes/odbayes/internal/contract/wire"
	"github.com/odbayes/odbayes/internal/contract/wording"
	"github.com/odbayes/odbayes/internal/run/inference"
	"github.com/odbayes/odbayes/internal/run/stream"
	"github.com/odbayes/odbayes/internal/run/tally"
	"github.com/odbayes/odbayes/libs/numerics/random"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

// reportEvery is how often a chain sends its progress, and the draws that it has gathered.
const reportEvery = 200 * time.Millisecond

// Instruments from the global provider cannot fail, and follow it when it is set later.
var (
	drawsMade, _ = otel.Meter(stream.Scope).Int64Counter("odbayes.draws",
		metric.WithDescription("Draws kept after warm-up"), metric.WithUnit("{draw}"))
	activeChains, _ = otel.Meter(stream.Scope).Int64UpDownCounter("odbayes.chains.active",
		metric.WithDescription("Chains being sampled"), metric.WithUnit("{chain}"))
)

// localChain turns one chain's draws into responses.
type localChain struct {
	settings *pb.Sampling
	send     stream.Send
	batcher  *wire.Batcher
	recorder *tally.Recorder
	moments  *moments
	reported time.Time
}

func runChain(
	ctx context.Context, p prepared, s *pb.Sampling, send stream.Send,
) error {
	model := p.model
	variables := model.Variables()
	wanted, err := selected(s.GetSend(), "sampling.send", variables)
	if err != nil {
		return err
	}
	moments, err := newMoments(s.GetWatch(), variables)
	if err != nil {
		return err
	}
	if err := introduce(p, s, send); err != nil {
		return err
	}
	named := attribute.String("odbayes.model", model.Name())
	ctx, span := otel.Tracer(stream.Scope).Start(ctx, "chain",
		trace.WithAttributes(named, attribute.Int("odbayes.chain", int(s.GetOnlyChain()))))
	defer span.End()
	byModel := metric.WithAttributes(named)
	activeChains.Add(ctx, 1, byModel)
	defer activeChains.Add(ctx, -1, byModel)

	c := &localChain{
		settings: s, send: send, moments: moments,
		batcher:  wire.NewBatcher(s.GetOnlyChain(), variables, wanted),
		recorder: tally.NewRecorder(variables, int(s.GetDraws()), s.GetSummaryBudgetBytes()/uint64(s.GetChains())),
	}
	kept := 0
	defer func() { drawsMade.Add(ctx, int64(kept), byModel) }()
	err = inference.Run(ctx, model, random.New(s.GetSeed(), uint64(s.GetOnlyChain())), schedule(s), func(index int, draw inference.Draw) error {
		kept = max(index+1, 0)
		return c.visit(index, draw)
	})
	if err != nil {
		return err
	}
	return c.sendTally()
}

// introduce sends the header, and then the warnings about the data.
func introduce(p prepared, s *pb.Sampling, send stream.Send) error {
	run := &pb.Header{
		Seed:       s.GetSeed(),
		Chains:     s.GetChains(),
		Draws:      s.GetDraws(),
		Warmup:     s.GetWarmup(),
		Thin:       s.GetThin(),
		Model:      p.model.Name(),
		Assessment: p.assessment,
	}
	for _, part := range wire.HeaderParts(run, p.model.Variables()) {
		if err := send(&pb.SampleResponse{Event: &pb.SampleResponse_Header{Header: part}}); err != nil {
			return err
		}
	}
	return stream.SendWarnings(p.warnings, send)
}

// visit takes in a draw. A resumed chain is replayed from its start, so the draws before the
// first that is wanted still count towards the summary.
func (c *localChain) visit(index int, draw inference.Draw) error {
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
	return c.send(stream.ProgressEvent(&pb.Progress{
		Chain: s.GetOnlyChain(),
		Done:  done,
		Total: s.GetWarmup() + s.GetDraws(),
	}))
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
		part := &pb.Tally{Format: tally.Format, Size: uint64(size), Data: data, More: left > 0}
		data = make([]byte, 0, min(left, wire.PartBytes))
		return c.send(&pb.SampleResponse{Event: &pb.SampleResponse_Tally{Tally: part}})
	}
	for piece := range pieces {
		for len(data)+len(piece) > wire.PartBytes {
			n := wire.PartBytes - len(data)
			data = append(data, piece[:n]...)
			piece = piece[n:]
			if err := flush(); err != nil {
				return err
			}
		}
		data = append(data, piece...)
	}
	return flush()
}

func schedule(s *pb.Sampling) inference.Schedule {
	return inference.Schedule{Warmup: int(s.GetWarmup()), Draws: int(s.GetDraws()), Thin: int(s.GetThin())}
}

// selected returns the indexes of the variables that the caller wants. A nil selection is all of them.
func selected(s *pb.Selection, field string, variables []inference.Variable) ([]int, error) {
	var names []string
	var indexes []int
	for i, v := range variables {
		names = append(names, v.Name)
		if s == nil || slices.Contains(s.GetVariables(), v.Name) {
			indexes = append(indexes, i)
		}
	}
	for _, name := range s.GetVariables() {
		if !slices.Contains(names, name) {
			return nil, fault.New(fault.InvalidValue, field, "this model has no variable %.80q; choose among %s",
				name, wording.List(names))
		}
	}
	return indexes, nil
}
