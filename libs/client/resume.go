package client

import (
	"context"
	"errors"
	"io"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"

	"github.com/odbayes/odbayes/internal/contract/fault"
	"github.com/odbayes/odbayes/internal/contract/wire"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

// A Call starts any family's Sample call, with the given settings and otherwise always the same request.
type Call func(context.Context, *pb.Sampling) (Stream, error)

// Retry says how hard Resuming tries. A duration of 0 takes its default.
type Retry struct {
	// Patience is how long the server may be unreachable or full. Before a run's header it is at most 5 s.
	Patience time.Duration
	// Silence is how long a call may send nothing before it counts as lost. Its first message, which
	// waits for the request to arrive, gets six times that.
	Silence time.Duration
	// OnRetry, if set, is told of each failure that is tried again.
	OnRetry func(error)
}

// The defaults of Retry.
const (
	DefaultPatience = 30 * time.Second
	DefaultSilence  = 20 * time.Second
)

const (
	firstPatience         = 5 * time.Second
	leastPause, mostPause = 10 * time.Millisecond, time.Second
	// mostSetbacks ends a run that brings down every server it reaches, at the same point.
	mostSetbacks = 20
)

var errSilent = status.Error(codes.Unavailable, "the server fell silent")

// Resuming makes a call, and makes it again whenever the server is lost, stops or is full. The
// result reads as one undisturbed stream, with no draw lost or repeated. Cancel the context to abandon it.
//
// A server replays each chain from its start, so resuming takes as long as the run had taken.
func Resuming(ctx context.Context, sampling *pb.Sampling, call Call, retry Retry) Stream {
	if retry.Patience == 0 {
		retry.Patience = DefaultPatience
	}
	if retry.Silence == 0 {
		retry.Silence = DefaultSilence
	}
	r := &resuming{ctx: ctx, call: call, retry: retry, sampling: new(pb.Sampling), warned: map[string]bool{}, done: map[uint32]uint32{}}
	proto.Merge(r.sampling, sampling)
	return r
}

type resuming struct {
	ctx   context.Context
	call  Call
	retry Retry
	// sampling asks for what has not been passed on.
	sampling *pb.Sampling
	attempt  *attempt
	ready    []*pb.SampleResponse

	introduced, ended bool
	warned            map[string]bool
	// done is the furthest that each chain has come.
	done map[uint32]uint32
	// lost is when the server was last heard, if it has failed since. setbacks counts the calls that
	// were answered, and lost, since a chain last got further.
	lost     time.Time
	setbacks int
}

// attempt is one call. It holds back the parts of a message until the last has come.
type attempt struct {
	Stream
	ctx      context.Context
	cancel   context.CancelCauseFunc
	answered bool
	parts    map[int64][]*pb.SampleResponse
}

// The keys of parts, beside the chains' numbers.
const headerParts, lastParts = -1, -2

func (r *resuming) Recv() (*pb.SampleResponse, error) {
	for len(r.ready) == 0 {
		response, err := r.next()
		if err == nil {
			r.take(response)
		} else if err = r.recover(err); err != nil {
			return nil, err
		}
	}
	response := r.ready[0]
	r.ready[0], r.ready = nil, r.ready[1:]
	return response, nil
}

func (r *resuming) next() (response *pb.SampleResponse, err error) {
	a, limit := r.attempt, r.retry.Silence
	if a == nil && r.ended {
		return nil, io.EOF
	} else if a == nil {
		a, limit = &attempt{parts: map[int64][]*pb.SampleResponse{}}, 6*limit
		a.ctx, a.cancel = context.WithCancelCause(r.ctx)
		r.attempt = a
	}
	watchdog := time.AfterFunc(limit, func() { a.cancel(errSilent) })
	defer watchdog.Stop()
	if a.Stream == nil {
		a.Stream, err = r.call(a.ctx, proto.CloneOf(r.sampling))
	}
	if err == nil {
		response, err = a.Recv()
	}
	if err != nil && errors.Is(context.Cause(a.ctx), errSilent) {
		err = errSilent
	}
	return response, err
}

// recover ends the attempt, and waits for the next. It returns the error if there is to be none.
func (r *resuming) recover(err error) error {
	if a := r.attempt; a != nil {
		if a.cancel(nil); a.answered {
			r.setbacks++
		}
	}
	if r.attempt = nil; r.ended {
		return io.EOF // whatever became of the call's status
	}
	if r.lost.IsZero() {
		r.lost = time.Now()
	}
	patience, waited, mistake := r.retry.Patience, time.Since(r.lost), wire.Fault(err)
	if !r.introduced {
		patience = min(patience, firstPatience)
	}
	if passing := status.Code(err) == codes.Unavailable || (mistake != nil && mistake.Reason == fault.Busy); !passing || waited > patience || r.setbacks > mostSetbacks {
		return err
	}
	if r.retry.OnRetry != nil {
		r.retry.OnRetry(err)
	}
	select {
	case <-r.ctx.Done():
		return status.FromContextError(r.ctx.Err()).Err()
	case <-time.After(min(max(waited/2, leastPause), mostPause)):
		return nil
	}
}

func (r *resuming) take(response *pb.SampleResponse) {
	r.attempt.answered, r.lost = true, time.Time{}
	switch event := response.GetEvent().(type) {
	case *pb.SampleResponse_Header:
		if !r.introduced && r.gather(headerParts, response, event.Header.GetMore()) {
			r.introduce(r.ready[0].GetHeader())
		}
	case *pb.SampleResponse_Draws:
		if batch := event.Draws; r.gather(int64(batch.GetChain()), response, batch.GetMore()) && int(batch.GetChain()) < len(r.sampling.GetFirstDraws()) {
			r.sampling.FirstDraws[batch.GetChain()] = batch.GetFirstDraw() + batch.GetCount()
		}
	case *pb.SampleResponse_Summary, *pb.SampleResponse_Tally:
		r.ended = r.gather(lastParts, response, response.GetSummary().GetMore() || response.GetTally().GetMore())
	case *pb.SampleResponse_Warning:
		if message := event.Warning.GetMessage(); !r.warned[message] {
			r.warned[message], r.ready = true, append(r.ready, response)
		}
	case *pb.SampleResponse_Progress:
		// During a replay it stands still, and still shows that the stream is alive.
		p := event.Progress
		if p.GetDone() > r.done[p.GetChain()] {
			r.done[p.GetChain()], r.setbacks = p.GetDone(), 0
		}
		p.Done, r.ready = r.done[p.GetChain()], append(r.ready, response)
	default:
		r.ready = append(r.ready, response)
	}
}

// gather reports whether a part was the last of its message, which is then ready.
func (r *resuming) gather(key int64, part *pb.SampleResponse, more bool) bool {
	parts := r.attempt.parts
	if parts[key] = append(parts[key], part); !more {
		r.ready = append(r.ready, parts[key]...)
		delete(parts, key)
	}
	return !more
}

func (r *resuming) introduce(header *pb.Header) {
	r.introduced, r.sampling.Seed = true, new(header.GetSeed())
	if len(r.sampling.GetFirstDraws()) == 0 {
		r.sampling.FirstDraws = make([]uint32, header.GetChains())
	}
}
