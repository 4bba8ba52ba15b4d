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
	"google.golang.org/protobuf/proto"

	"github.com/odbayes/odbayes/internal/contract/fault"
	"github.com/odbayes/odbayes/internal/contract/wire"
	"github.com/odbayes/odbayes/internal/run/stream"
	"github.com/odbayes/odbayes/internal/server/serve"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

const defaultParallel = 4

type batch struct {
	pb.UnimplementedBatchServiceServer
	routes []route
}

func (b batch) Sample(request *pb.SampleBatchRequest, out grpc.ServerStreamingServer[pb.SampleBatchResponse]) error {
	tags := map[string]bool{}
	for k, run := range request.GetRuns() {
		if tags[run.GetTag()] {
			return fault.New(fault.InvalidValue, fmt.Sprintf("runs[%d].tag", k),
				"%q is an earlier run's tag; give each its own", run.GetTag())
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
			err := b.run(ctx, run, func(response *pb.SampleResponse) error {
				event := &pb.SampleBatchResponse_Response{Response: response}
				return send(&pb.SampleBatchResponse{Tag: run.GetTag(), Event: event})
			})
			if err != nil {
				event := &pb.SampleBatchResponse_Failure{Failure: failure(err)}
				return send(&pb.SampleBatchResponse{Tag: run.GetTag(), Event: event})
			}
			return nil
		})
	}
	return group.Wait()
}

// run answers one run as if it were a call of its own.
func (b batch) run(ctx context.Context, run *pb.BatchRun, send stream.Send) error {
	request := requestOf(run)
	for _, r := range b.routes {
		method, takes := r.family.Takes(request)
		if !takes {
			continue
		}
		if r.conn == nil {
			return status.Errorf(codes.Unimplemented, "this gateway has no route to the %s service", r.family.Name)
		}
		return serve.Guarded(ctx, pathOf(method), request, func() error { return r.sample(ctx, method, request, send) })
	}
	return fault.New(fault.Missing, "request", "the run has no request that this gateway knows; give it one")
}

// requestOf is nil if the run has none.
func requestOf(run *pb.BatchRun) proto.Message {
	fields := run.ProtoReflect()
	chosen := fields.WhichOneof(fields.Descriptor().Oneofs().ByName("request"))
	if chosen == nil {
		return nil
	}
	return fields.Get(chosen).Message().Interface()
}

func failure(err error) *pb.Failure {
	s := wire.Status(err)
	f := &pb.Failure{Code: uint32(s.Code()), Message: s.Message()}
	if mistake := wire.Fault(s.Err()); mistake != nil {
		f.Reason, f.Field = pb.ErrorReason(mistake.Reason), mistake.Field
	}
	return f
}
