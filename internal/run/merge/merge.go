// Package merge joins the streams of a run's chains, wherever they run, into one that keeps the contract's guarantees.
package merge

import (
	"context"
	"errors"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"
	"google.golang.org/protobuf/proto"

	"github.com/odbayes/odbayes/internal/contract/fault"
	"github.com/odbayes/odbayes/internal/contract/wire"
	"github.com/odbayes/odbayes/internal/run/inference"
	"github.com/odbayes/odbayes/internal/run/stream"
	"github.com/odbayes/odbayes/libs/client"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

// A Source runs the one chain that its settings name. It sends the header, then warnings,
// progress and draws, and last the chain's tally.
type Source func(ctx context.Context, settings *pb.Sampling, send stream.Send) error

// Serve answers a Sample call from a source. It runs the chains side by side, passes on what
// they send, and ends with a summary of their tallies.
func Serve(ctx context.Context, given *pb.Sampling, source Source, out stream.Send) error {
	settings, err := stream.Resolve(given)
	if err != nil {
		return err
	}
	sender := newSender(out, settings)
	defer sender.close()
	if settings.OnlyChain != nil {
		return source(ctx, settings, sender.send)
	}

	m := newMerger(settings, sender.send)
	for draws := firstRound(settings); draws > m.draws; {
		if err := m.round(ctx, source, draws); err != nil {
			return err
		}
		if draws, err = m.nextRound(ctx); err != nil {
			return err
		}
	}
	return m.summarise(ctx)
}

// merger joins the streams of a run's chains.
type merger struct {
	settings *pb.Sampling
	send     stream.Send
	// draws is a chain's length in this round.
	draws uint32
	// tallies and replays have an entry for each chain. The second drops what a later round says again.
	tallies [][]byte
	replays []client.Deduplicator
	running runningPool

	mu sync.Mutex
	// copies drops the header and the warnings of every chain but the first to send them.
	copies     client.Deduplicator
	variables  []inference.Variable
	assessment *pb.Assessment
	started    time.Time
}

func newMerger(settings *pb.Sampling, send stream.Send) *merger {
	chains := settings.GetChains()
	return &merger{
		settings: settings,
		send:     send,
		tallies:  make([][]byte, chains),
		replays:  make([]client.Deduplicator, chains),
		running:  runningPool{latest: make([]*pb.RunningSummary, chains)},
	}
}

// round takes every chain to the given length, and passes on the draws that are new.
func (m *merger) round(ctx context.Context, source Source, draws uint32) error {
	settings := proto.CloneOf(m.settings)
	settings.Draws = draws
	settings.TargetEss = 0
	for chain, first := range settings.GetFirstDraws() {
		settings.FirstDraws[chain] = min(max(first, m.draws), draws)
	}
	m.draws = draws
	clear(m.tallies)
	group, ctx := errgroup.WithContext(ctx)
	for chain := range settings.GetChains() {
		one := proto.CloneOf(settings)
		one.OnlyChain = new(chain)
		group.Go(fault.Guard(func() error { return m.run(ctx, source, one) }))
	}
	return group.Wait()
}

func (m *merger) run(ctx context.Context, source Source, settings *pb.Sampling) error {
	in := &inbox{chain: settings.GetOnlyChain()}
	if err := source(ctx, settings, func(r *pb.SampleResponse) error { return m.receive(in, r) }); err != nil {
		return err
	}
	if !in.hasHeader || !in.hasTally {
		return errors.New("a chain ended without its header or its tally")
	}
	m.tallies[in.chain] = in.tally
	return nil
}

func (m *merger) receive(in *inbox, r *pb.SampleResponse) error {
	if progress := r.GetProgress(); progress != nil {
		total := m.settings.GetWarmup() + m.settings.GetDraws()
		r = stream.ProgressEvent(&pb.Progress{
			Chain: in.chain,
			Done:  progress.GetDone(),
			Total: total,
			Setup: progress.GetSetup(),
		})
	}
	switch {
	case r.GetHeader() != nil:
		if in.addHeader(r) {
			return m.sendHeader(in.header)
		}
		return nil
	case r.GetWarning() != nil:
		return m.sendWarning(r)
	case r.GetTally() != nil:
		return in.addTally(r.GetTally())
	case !in.hasHeader && r.GetProgress().GetSetup() == "": // a heartbeat; the merged stream has its own
		return nil
	case !m.replays[in.chain].Admit(r):
		return nil
	case r.GetRunning() != nil:
		return m.running.add(in.chain, r.GetRunning(), m.draws, m.send)
	}
	return m.send(r)
}

func (m *merger) sendHeader(parts []*pb.SampleResponse) error {
	m.mu.Lock()
	defer m.mu.Unlock()
	parts[0].GetHeader().Draws = m.settings.GetDraws()
	for _, part := range parts {
		if !m.copies.Admit(part) {
			return nil
		}
		if err := m.send(part); err != nil {
			return err
		}
	}
	run, err := client.Open(&playback{parts})
	if err != nil {
		return err
	}
	m.variables = wire.Variables(run.Header())
	m.assessment = run.Header().GetAssessment()
	m.started = time.Now()
	return nil
}

func (m *merger) sendWarning(r *pb.SampleResponse) error {
	m.mu.Lock()
	defer m.mu.Unlock()
	if !m.copies.Admit(r) {
		return nil
	}
	return m.send(r)
}
