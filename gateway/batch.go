package gateway

import (
	"cmp"
	"context"
	"fmt"
	"sync"

	"golang.org/x/sync/errgroup"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/odbayes/odbayes/internal/contract/fault"
	"github.com/odbayes/odbayes/internal/contract/wire"
	"github.com/odbayes/odbayes/internal/run/stream"
	"github.com/odbayes/odbayes/internal/server/serve"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

const defaultParallel = 4

type batch struct {
	pb.UnimplementedBatchServiceServer
	contingency, transit, gravity, daytoday, privacy route
}

func (b batch) Sample(request *pb.SampleBatchRequest, out grpc.ServerStreamingServer[pb.SampleBatchResponse]) error {
	tags := map[string]bool{}
	for k, run := range request.GetRuns() {
		if tags[run.GetTag()] {
			return fault.New(fault.InvalidValue, fmt.Sprintf("runs[%d].tag", k), "%q is an earlier run's tag; give each its own", run.GetTag())
		}
		tags[run.GetTag()] = true
	}

	var mu sync.Mutex
	send := func(response *pb.SampleBatchResponse) error {
		mu.Lock()
		defer mu.Unlock()
		return out.Send(response)
	}
	group, ctx := errgroup.WithContext(out.Context())
	group.SetLimit(int(cmp.Or(request.GetParallel(), defaultParallel)))
	for _, run := range request.GetRuns() {
		group.Go(func() error {
			if err := ctx.Err(); err != nil {
				return err
			}
			if err := b.run(run, tagged{ctx, run.GetTag(), send}); err != nil {
				return send(&pb.SampleBatchResponse{Tag: run.GetTag(), Event: &pb.SampleBatchResponse_Failure{Failure: failure(err)}})
			}
			return nil
		})
	}
	return group.Wait()
}

func (b batch) run(run *pb.BatchRun, out tagged) error {
	switch r := run.GetRequest().(type) {
	case *pb.BatchRun_Contingency:
		return b.contingency.within(pb.ContingencyService_Sample_FullMethodName, r.Contingency, out)
	case *pb.BatchRun_Transit:
		return b.transit.within(pb.TransitService_Sample_FullMethodName, r.Transit, out)
	case *pb.BatchRun_Gravity:
		return b.gravity.within(pb.GravityService_Sample_FullMethodName, r.Gravity, out)
	case *pb.BatchRun_DayToDay:
		return b.daytoday.within(pb.DayToDayService_Sample_FullMethodName, r.DayToDay, out)
	case *pb.BatchRun_Taps:
		return b.privacy.within(pb.PrivacyService_SampleTaps_FullMethodName, r.Taps, out)
	case *pb.BatchRun_Denoised:
		return b.privacy.within(pb.PrivacyService_SampleDenoised_FullMethodName, r.Denoised, out)
	}
	return fault.New(fault.Missing, "request", "the run has no request that this gateway knows; give it one")
}

// within relays a run as if it were a call of its own.
func (r route) within(method string, request stream.Request, out tagged) error {
	if r.conn == nil {
		return status.Errorf(codes.Unimplemented, "this gateway has no route to the %s service", r.family)
	}
	return serve.Guarded(out.ctx, method, request, func() error { return r.relay(method, request, out) })
}

func failure(err error) *pb.Failure {
	s := wire.Status(err)
	f := &pb.Failure{Code: uint32(s.Code()), Message: s.Message()}
	if mistake := wire.Fault(s.Err()); mistake != nil {
		f.Reason, f.Field = pb.ErrorReason(mistake.Reason), mistake.Field
	}
	return f
}

// tagged is one run's share of the batch's stream.
type tagged struct {
	ctx  context.Context
	tag  string
	send func(*pb.SampleBatchResponse) error
}

func (t tagged) Context() context.Context { return t.ctx }

func (t tagged) Send(response *pb.SampleResponse) error {
	return t.send(&pb.SampleBatchResponse{Tag: t.tag, Event: &pb.SampleBatchResponse_Response{Response: response}})
}
