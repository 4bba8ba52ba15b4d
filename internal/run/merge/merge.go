package stream

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"
	"google.golang.org/protobuf/proto"

	"github.com/odbayes/odbayes/internal/contract/fault"
	"github.com/odbayes/odbayes/internal/contract/wire"
	"github.com/odbayes/odbayes/libs/numerics/diagnostics"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

// A Source runs the one chain that its settings name. It sends the header, then warnings,
// progress and draws, and last the chain's tally.
type Source func(ctx context.Context, settings *pb.Sampling, send Send) error

// Serve answers a Sample call from a source. It runs the chains side by side, passes on what
// they send, and ends with a summary of their tallies.
func Serve(ctx context.Context, given *pb.Sampling, source Source, out Send) error {
	settings, err := resolve(given)
	if err != nil {
		return err
	}
	sender := newSender(out, settings)
	defer sender.close()
	if settings.OnlyChain != nil {
		return source(ctx, settings, sender.send)
	}

	chains := settings.GetChains()
	m := &merger{
		settings: settings, send: sender.send, warned: map[string]bool{},
		tallies: make([][]byte, chains), done: make([]uint32, chains), running: runningPool{latest: make([]*pb.RunningSummary, chains)},
	}
	for draws := firstRound(settings); draws > m.draws; {
		if err = m.round(ctx, source, draws); err == nil {
			draws, err = m.nextRound(ctx)
		}
		if err != nil {
			return err
		}
	}
	return m.summarise(ctx)
}

// round takes every chain to the given length, and passes on the draws that are new.
func (m *merger) round(ctx context.Context, source Source, draws uint32) error {
	settings := proto.CloneOf(m.settings)
	settings.Draws, settings.TargetEss = draws, 0
	for chain, first := range settings.GetFirstDraws() {
		settings.FirstDraws[chain], m.tallies[chain] = min(max(first, m.draws), draws), nil
	}
	m.draws = draws
	group, ctx := errgroup.WithContext(ctx)
	for chain := range settings.GetChains() {
		one := proto.CloneOf(settings)
		one.OnlyChain = new(chain)
		group.Go(fault.Guard(func() error { return m.run(ctx, source, one) }))
	}
	return group.Wait()
}

// merger joins the streams of a run's chains. They all send the same header and warnings, and
// it passes on one copy.
type merger struct {
	settings *pb.Sampling
	send     Send
	// draws is a chain's length in this round.
	draws uint32
	// tallies and done have an entry for each chain.
	tallies [][]byte
	done    []uint32
	running runningPool

	mu      sync.Mutex
	header  *pb.Header
	started time.Time
	warned  map[string]bool
}

// inbox holds the parts that one chain has sent so far.
type inbox struct {
	chain             uint32
	header            []*pb.SampleResponse
	tally             []byte
	introduced, ended bool
}

func (m *merger) run(ctx context.Context, source Source, settings *pb.Sampling) error {
	in := inbox{chain: settings.GetOnlyChain()}
	if err := source(ctx, settings, func(r *pb.SampleResponse) error { return m.receive(&in, r) }); err != nil {
		return err
	}
	if !in.introduced || !in.ended {
		return errors.New("a chain ended without its header or its tally")
	}
	m.tallies[settings.GetOnlyChain()] = in.tally
	return nil
}

func (m *merger) receive(in *inbox, r *pb.SampleResponse) error {
	switch event := r.GetEvent().(type) {
	case *pb.SampleResponse_Header:
		in.header = append(in.header, r)
		if in.introduced = !event.Header.GetMore(); in.introduced {
			return m.introduce(in.header)
		}
		return nil
	case *pb.SampleResponse_Warning:
		return m.warn(r)
	case *pb.SampleResponse_Tally:
		return in.addTally(event.Tally)
	case *pb.SampleResponse_Running:
		return m.running.add(in.chain, event.Running, m.draws, m.send)
	case *pb.SampleResponse_Progress:
		// It stands still while a later round replays.
		m.done[in.chain] = max(m.done[in.chain], event.Progress.GetDone())
		r = progressEvent(&pb.Progress{Chain: in.chain, Done: m.done[in.chain], Total: m.settings.GetWarmup() + m.settings.GetDraws()})
	}
	if !in.introduced {
		return nil // a heartbeat; the merged stream has its own
	}
	return m.send(r)
}

func (m *merger) introduce(parts []*pb.SampleResponse) error {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.header != nil {
		return nil
	}
	m.started, parts[0].GetHeader().Draws = time.Now(), m.settings.GetDraws()
	for _, part := range parts {
		m.header = wire.JoinHeader(m.header, part.GetHeader())
		if err := m.send(part); err != nil {
			return err
		}
	}
	return nil
}

func (m *merger) warn(r *pb.SampleResponse) error {
	m.mu.Lock()
	defer m.mu.Unlock()
	if message := r.GetWarning().GetMessage(); !m.warned[message] {
		m.warned[message] = true
		return m.send(r)
	}
	return nil
}

func (in *inbox) addTally(part *pb.Tally) error {
	if part.GetFormat() != diagnostics.TallyFormat {
		return fmt.Errorf("the service writes tally format %d, and this server reads format %d; run matching releases", part.GetFormat(), diagnostics.TallyFormat)
	}
	if in.tally == nil {
		in.tally = make([]byte, 0, min(part.GetSize(), 1<<30))
	}
	in.tally, in.ended = append(in.tally, part.GetData()...), !part.GetMore()
	return nil
}

// summarise sends the summary, and before its last part any warnings that it gives rise to.
func (m *merger) summarise(ctx context.Context) error {
	seconds := time.Since(m.started).Seconds()
	variables := wire.Variables(m.header)
	var verdict diagnostics.Verdict
	var telling diagnostics.Telling
	part, elements := new(pb.Summary), 0
	err := diagnostics.Pool(ctx, variables, int(m.draws), m.tallies, func(block diagnostics.Block) error {
		if elements += len(block.Stats); elements > diagnostics.BlockSize {
			part.More = true
			if err := m.sendSummary(part); err != nil {
				return err
			}
			part, elements = new(pb.Summary), len(block.Stats)
		}
		variable := variables[block.Variable]
		verdict.Add(variable, block)
		telling.Add(variable, block)
		part.Blocks = append(part.Blocks, wire.SummaryBlock(variable, block.Offset, block.Stats))
		return nil
	})
	if err != nil {
		return err
	}
	if m.settings.GetTraces() {
		part.More = true
		if err := m.sendSummary(part); err != nil {
			return err
		}
		part = &pb.Summary{Traces: wire.Traces(variables, diagnostics.Traces(variables, int(m.draws), m.tallies, telling.Places(&verdict)))}
	}
	warnings := verdict.Warnings()
	if verdict.Converged() && !m.reached(&verdict) {
		warnings.Add(fault.NotConverged, "the least effective sample size is %.0f, short of `target_ess`; raise `draws` or `thin`", verdict.MinESS)
	}
	if err := sendWarnings(warnings, m.send); err != nil {
		return err
	}
	part.Convergence, part.SamplingSeconds, part.Draws = wire.Convergence(&verdict), seconds, m.draws
	return m.sendSummary(part)
}

func (m *merger) sendSummary(part *pb.Summary) error {
	return m.send(&pb.SampleResponse{Event: &pb.SampleResponse_Summary{Summary: part}})
}
