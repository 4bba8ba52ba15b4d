package stream

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"
	"google.golang.org/protobuf/proto"

	"github.com/odbayes/odbayes/internal/libs/diagnostics"
	"github.com/odbayes/odbayes/internal/libs/fault"
	"github.com/odbayes/odbayes/internal/libs/wire"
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

	m := &merger{send: sender.send, warned: map[string]bool{}, tallies: make([][]byte, settings.GetChains())}
	group, chainCtx := errgroup.WithContext(ctx)
	for chain := range settings.GetChains() {
		one := proto.CloneOf(settings)
		one.OnlyChain = new(chain)
		group.Go(fault.Guard(func() error { return m.run(chainCtx, source, one) }))
	}
	if err := group.Wait(); err != nil {
		return err
	}
	return m.summarise(ctx)
}

// merger joins the streams of a run's chains. They all send the same header and warnings, and
// it passes on one copy.
type merger struct {
	send    Send
	tallies [][]byte

	mu      sync.Mutex
	header  *pb.Header
	started time.Time
	warned  map[string]bool
}

// inbox holds the parts that one chain has sent so far.
type inbox struct {
	header            []*pb.SampleResponse
	tally             []byte
	introduced, ended bool
}

func (m *merger) run(ctx context.Context, source Source, settings *pb.Sampling) error {
	var in inbox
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
	m.started = time.Now()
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
	part, elements := new(pb.Summary), 0
	err := diagnostics.Pool(ctx, variables, int(m.header.GetDraws()), m.tallies, func(block diagnostics.Block) error {
		if elements += len(block.Stats); elements > diagnostics.BlockSize {
			part.More = true
			if err := m.sendSummary(part); err != nil {
				return err
			}
			part, elements = new(pb.Summary), len(block.Stats)
		}
		variable := variables[block.Variable]
		verdict.Add(variable, block)
		part.Blocks = append(part.Blocks, wire.SummaryBlock(variable, block.Offset, block.Stats))
		return nil
	})
	if err != nil {
		return err
	}
	if err := sendWarnings(verdict.Warnings(), m.send); err != nil {
		return err
	}
	part.Convergence, part.SamplingSeconds = wire.Convergence(&verdict), seconds
	return m.sendSummary(part)
}

func (m *merger) sendSummary(part *pb.Summary) error {
	return m.send(&pb.SampleResponse{Event: &pb.SampleResponse_Summary{Summary: part}})
}
