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
	"google.golang.org/protobuf/proto"

	"github.com/odbayes/odbayes/internal/run/stream"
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
	b := batch{
		contingency: route{"contingency", backends.Contingency, backends.Retry},
		transit:     route{"transit", backends.Transit, backends.Retry},
		gravity:     route{"gravity", backends.Gravity, backends.Retry},
		daytoday:    route{"daytoday", backends.DayToDay, backends.Retry},
		privacy:     route{"privacy", backends.Privacy, backends.Retry},
	}
	pb.RegisterBatchServiceServer(registrar, b)
	if backends.Contingency != nil {
		pb.RegisterContingencyServiceServer(registrar, contingency{route: b.contingency})
	}
	if backends.Transit != nil {
		pb.RegisterTransitServiceServer(registrar, transit{route: b.transit})
	}
	if backends.Gravity != nil {
		pb.RegisterGravityServiceServer(registrar, gravity{route: b.gravity})
	}
	if backends.DayToDay != nil {
		pb.RegisterDayToDayServiceServer(registrar, daytoday{route: b.daytoday})
	}
	if backends.Privacy != nil {
		pb.RegisterPrivacyServiceServer(registrar, privacy{route: b.privacy})
	}
}

// A route leads to a family's servers.
type route struct {
	family string
	conn   grpc.ClientConnInterface
	retry  client.Retry
}

type outbound = grpc.ServerStreamingServer[pb.SampleResponse]

// sink is where a run goes: its own call, or a batch.
type sink interface {
	Context() context.Context
	Send(*pb.SampleResponse) error
}

var failovers, _ = otel.Meter(stream.Scope).Int64Counter("odbayes.failovers", metric.WithDescription("Calls for a chain that were made again"), metric.WithUnit("{call}"))

// relay answers a Sample call. It makes the same call on the family's servers for each chain, and makes
// it again, from the next draw, if the one that has the chain is lost, stops or is full.
func (r route) relay(method string, request stream.Request, out sink) error {
	r.retry.OnRetry = func(error) {
		failovers.Add(out.Context(), 1, metric.WithAttributes(attribute.String("odbayes.family", r.family)))
	}
	call := func(ctx context.Context, settings *pb.Sampling) (client.Stream, error) {
		call, err := r.conn.NewStream(ctx, &grpc.StreamDesc{ServerStreams: true}, method, grpc.StaticMethod(), sealedColumns)
		if err == nil {
			err = call.SendMsg(stream.WithSampling(request, settings))
		}
		return &grpc.GenericClientStream[stream.Request, pb.SampleResponse]{ClientStream: call}, err
	}
	source := func(ctx context.Context, settings *pb.Sampling, send stream.Send) (err error) {
		in := client.Resuming(ctx, settings, call, r.retry)
		for err == nil {
			var response *pb.SampleResponse
			if response, err = in.Recv(); err == nil {
				err = send(response)
			}
		}
		if errors.Is(err, io.EOF) {
			return nil
		}
		return r.blame(err)
	}
	return stream.Serve(out.Context(), request.GetSampling(), source, out.Send)
}

// forward answers a unary call by making the same one on the family's servers.
func forward[Response any](ctx context.Context, r route, request proto.Message) (*Response, error) {
	method, _ := grpc.Method(ctx)
	response := new(Response)
	return response, r.blame(r.conn.Invoke(ctx, method, request, response, grpc.StaticMethod()))
}

// blame says whose server cannot be reached, which the caller would otherwise take for the gateway.
func (r route) blame(err error) error {
	if s := status.Convert(err); s.Code() == codes.Unavailable {
		return status.Errorf(codes.Unavailable, "the gateway cannot reach the %s service: %s", r.family, s.Message())
	}
	return err
}
