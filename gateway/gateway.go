// Package gateway offers every family's service at one address. It sends each chain of a run to
// the family's own server, merges the chains' streams, and summarises across them.
// It knows a family only by its descriptor.
package gateway

import (
	"context"
	"errors"
	"fmt"
	"io"

	"go.opentelemetry.io/otel"
	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/metric"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/odbayes/odbayes/internal/contract/family"
	"github.com/odbayes/odbayes/internal/contract/wire"
	"github.com/odbayes/odbayes/internal/run/merge"
	"github.com/odbayes/odbayes/internal/run/stream"
	"github.com/odbayes/odbayes/libs/client"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

// A route leads to a family's servers.
type route struct {
	family family.Descriptor
	// conn is nil if the gateway does not offer the family.
	conn grpc.ClientConnInterface
	// retry says when a chain moves to another replica, and when its run fails.
	retry client.Retry
}

var failovers, _ = otel.Meter(stream.Scope).Int64Counter("odbayes.failovers",
	metric.WithDescription("Calls for a chain that were made again"), metric.WithUnit("{call}"))

// sample answers a Sample call. It makes the same call on the family's servers for each chain, and makes
// it again, from the next draw, if the one that has the chain is lost, stops or is full.
func (r route) sample(
	ctx context.Context, method protoreflect.MethodDescriptor, message proto.Message, out stream.Send,
) error {
	request, ok := message.(stream.Request)
	if !ok {
		return fmt.Errorf("%s streams its answer, and has no field sampling", method.FullName())
	}
	r.retry.OnRetry = func(error) {
		failovers.Add(ctx, 1, metric.WithAttributes(attribute.String("odbayes.family", r.family.Name)))
	}
	start := func(ctx context.Context, settings *pb.Sampling) (client.Stream, error) {
		desc := &grpc.StreamDesc{ServerStreams: true}
		call, err := r.conn.NewStream(ctx, desc, pathOf(method), grpc.StaticMethod(), sealedColumns)
		if err == nil {
			err = call.SendMsg(stream.WithSampling(request, settings))
		}
		return &grpc.GenericClientStream[stream.Request, pb.SampleResponse]{ClientStream: call}, err
	}
	source := func(ctx context.Context, settings *pb.Sampling, send stream.Send) error {
		return r.blame(passOn(client.Resuming(ctx, settings, start, r.retry), send))
	}
	return merge.Serve(ctx, request.GetSampling(), source, out)
}

func passOn(responses client.Stream, send stream.Send) error {
	for {
		response, err := responses.Recv()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return err
		}
		if err := send(response); err != nil {
			return err
		}
	}
}

// exchange relays a call in which each request has exactly one response.
func (r route) exchange(method protoreflect.MethodDescriptor, caller grpc.ServerStream) error {
	desc := &grpc.StreamDesc{ClientStreams: true, ServerStreams: true}
	backend, err := r.conn.NewStream(caller.Context(), desc, pathOf(method), grpc.StaticMethod())
	if err != nil {
		return r.blame(err)
	}
	for {
		request, response := newMessage(method.Input()), newMessage(method.Output())
		if err := caller.RecvMsg(request); errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		// If the call has ended, sending gives io.EOF and receiving gives the reason.
		if err := backend.SendMsg(request); err != nil && !errors.Is(err, io.EOF) {
			return r.blame(err)
		}
		if err := backend.RecvMsg(response); err != nil {
			return r.blame(err)
		}
		if err := caller.SendMsg(response); err != nil {
			return err
		}
	}
}

// blame says whose server cannot be reached, which the caller would otherwise take for the gateway.
func (r route) blame(err error) error {
	if s := status.Convert(err); s.Code() == codes.Unavailable {
		return wire.Unreachable(r.family.Name, s.Message())
	}
	return err
}
