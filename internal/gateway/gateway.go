// Package gateway offers every family's service at one address. It sends each chain of a run to
// the family's own server, merges the chains' streams, and summarises across them.
package gateway

import (
	"context"
	"errors"
	"io"

	"go.opentelemetry.io/otel"
	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/metric"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/odbayes/odbayes/internal/libs/stream"
	"github.com/odbayes/odbayes/libs/client"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

// Backends holds a connection to each family's server. A family without one is not offered.
type Backends struct {
	Contingency, Transit, Gravity, DayToDay, Privacy grpc.ClientConnInterface
	// Retry says when a chain moves to another replica, and when its run fails.
	Retry client.Retry
}

// Register adds the families' routes to a server.
func Register(registrar grpc.ServiceRegistrar, backends Backends) {
	pb.RegisterBatchServiceServer(registrar, batch{Backends: backends})
	if backends.Contingency != nil {
		pb.RegisterContingencyServiceServer(registrar, contingency{backend: pb.NewContingencyServiceClient(backends.Contingency), retry: backends.Retry})
	}
	if backends.Transit != nil {
		pb.RegisterTransitServiceServer(registrar, transit{backend: pb.NewTransitServiceClient(backends.Transit), retry: backends.Retry})
	}
	if backends.Gravity != nil {
		pb.RegisterGravityServiceServer(registrar, gravity{backend: pb.NewGravityServiceClient(backends.Gravity), retry: backends.Retry})
	}
	if backends.DayToDay != nil {
		pb.RegisterDayToDayServiceServer(registrar, daytoday{backend: pb.NewDayToDayServiceClient(backends.DayToDay), retry: backends.Retry})
	}
	if backends.Privacy != nil {
		pb.RegisterPrivacyServiceServer(registrar, privacy{backend: pb.NewPrivacyServiceClient(backends.Privacy), retry: backends.Retry})
	}
}

type (
	inbound  = grpc.ServerStreamingClient[pb.SampleResponse]
	outbound = grpc.ServerStreamingServer[pb.SampleResponse]
)

// sink is where a run goes: its own call, or a batch.
type sink interface {
	Context() context.Context
	Send(*pb.SampleResponse) error
}

var failovers, _ = otel.Meter(stream.Scope).Int64Counter("odbayes.failovers", metric.WithDescription("Calls for a chain that were made again"), metric.WithUnit("{call}"))

// relay answers a Sample call. It makes the same call on the family's servers for each chain, and makes
// it again, from the next draw, if the one that has the chain is lost, stops or is full.
func relay[R stream.Request](family string, retry client.Retry, request R, out sink, open func(context.Context, R, ...grpc.CallOption) (inbound, error)) error {
	retry.OnRetry = func(error) {
		failovers.Add(out.Context(), 1, metric.WithAttributes(attribute.String("odbayes.family", family)))
	}
	call := func(ctx context.Context, settings *pb.Sampling) (client.Stream, error) {
		return open(ctx, stream.WithSampling(request, settings))
	}
	source := func(ctx context.Context, settings *pb.Sampling, send stream.Send) (err error) {
		in := client.Resuming(ctx, settings, call, retry)
		for err == nil {
			var response *pb.SampleResponse
			if response, err = in.Recv(); err == nil {
				err = send(response)
			}
		}
		if errors.Is(err, io.EOF) {
			return nil
		}
		return blame(family, err)
	}
	return stream.Serve(out.Context(), request.GetSampling(), source, out.Send)
}

// blame says whose server cannot be reached, which the caller would otherwise take for the gateway.
func blame(family string, err error) error {
	if s := status.Convert(err); s.Code() == codes.Unavailable {
		return status.Errorf(codes.Unavailable, "the gateway cannot reach the %s service: %s", family, s.Message())
	}
	return err
}
