package client

import (
	"context"
	"errors"
	"io"
	"time"

	"google.golang.org/genproto/googleapis/rpc/errdetails"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"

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
	r := &resuming{ctx: ctx, call: call, retry: retry, sampling: new(pb.Sampling)}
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

	passed Deduplicator
	ended  bool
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
			continue
		}
		if err := r.prepareRetry(err); err != nil {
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
	}
	if a == nil {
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

// prepareRetry ends the attempt, and waits for the next. It returns the error if there is to be none.
func (r *resuming) prepareRetry(err error) error {
	if r.attempt != nil {
		r.attempt.cancel(nil)
		if r.attempt.answered {
			r.setbacks++
		}
		r.attempt = nil
	}
	if r.ended {
		return io.EOF // whatever became of the call's status
	}
	if r.lost.IsZero() {
		r.lost = time.Now()
	}
	patience, waited := r.retry.Patience, time.Since(r.lost)
	if !r.passed.hasHeader {
		patience = min(patience, firstPatience)
	}
	if !isTransient(err) || waited > patience || r.setbacks > mostSetbacks {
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

// isTransient reports whether the server is out of reach, or full for now.
func isTransient(err error) bool {
	for _, detail := range status.Convert(err).Details() {
		if info, ok := detail.(*errdetails.ErrorInfo); ok && info.GetReason() == pb.ErrorReason_ERROR_REASON_BUSY.String() {
			return true
		}
	}
	return status.Code(err) == codes.Unavailable
}

func (r *resuming) take(response *pb.SampleResponse) {
	r.attempt.answered = true
	r.lost = time.Time{}
	switch event := response.GetEvent().(type) {
	case *pb.SampleResponse_Header:
		parts := r.attempt.gather(headerParts, response, event.Header.GetMore())
		if parts != nil && !r.passed.hasHeader {
			r.keepSeed(parts[0].GetHeader())
		}
		r.pass(parts...)
	case *pb.SampleResponse_Draws:
		batch, chain := event.Draws, event.Draws.GetChain()
		parts := r.attempt.gather(int64(chain), response, batch.GetMore())
		if parts != nil && int(chain) < len(r.sampling.GetFirstDraws()) {
			r.sampling.FirstDraws[chain] = batch.GetFirstDraw() + batch.GetCount()
		}
		r.pass(parts...)
	case *pb.SampleResponse_Summary, *pb.SampleResponse_Tally:
		parts := r.attempt.gather(lastParts, response, response.GetSummary().GetMore() || response.GetTally().GetMore())
		r.ended = parts != nil
		r.pass(parts...)
	case *pb.SampleResponse_Progress:
		if event.Progress.GetDone() > r.passed.done[event.Progress.GetChain()] {
			r.setbacks = 0
		}
		r.pass(response)
	default:
		r.pass(response)
	}
}

func (r *resuming) pass(responses ...*pb.SampleResponse) {
	for _, response := range responses {
		if r.passed.Admit(response) {
			r.ready = append(r.ready, response)
		}
	}
}

// gather returns all the parts of a message when given its last, and nil until then.
func (a *attempt) gather(key int64, part *pb.SampleResponse, more bool) []*pb.SampleResponse {
	a.parts[key] = append(a.parts[key], part)
	if more {
		return nil
	}
	defer delete(a.parts, key)
	return a.parts[key]
}

// keepSeed has later attempts ask for the same run.
func (r *resuming) keepSeed(header *pb.Header) {
	r.sampling.Seed = new(header.GetSeed())
	if len(r.sampling.GetFirstDraws()) == 0 {
		r.sampling.FirstDraws = make([]uint32, header.GetChains())
	}
}
