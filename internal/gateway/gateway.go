// Package gateway offers every family's service at one address. It sends each chain of a run to
// the family's own server, merges the chains' streams, and summarises across them.
package gateway

import (
	"context"
	"errors"
	"io"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/odbayes/odbayes/internal/libs/stream"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

// Backends holds a connection to each family's server. A family without one is not offered.
type Backends struct {
	Contingency, Transit, Gravity grpc.ClientConnInterface
}

// Register adds the families' routes to a server.
func Register(registrar grpc.ServiceRegistrar, backends Backends) {
	if backends.Contingency != nil {
		pb.RegisterContingencyServiceServer(registrar, contingency{backend: pb.NewContingencyServiceClient(backends.Contingency)})
	}
	if backends.Transit != nil {
		pb.RegisterTransitServiceServer(registrar, transit{backend: pb.NewTransitServiceClient(backends.Transit)})
	}
	if backends.Gravity != nil {
		pb.RegisterGravityServiceServer(registrar, gravity{backend: pb.NewGravityServiceClient(backends.Gravity)})
	}
}

type (
	inbound  = grpc.ServerStreamingClient[pb.SampleResponse]
	outbound = grpc.ServerStreamingServer[pb.SampleResponse]
)

// relay answers a Sample call. open starts the same request on the family's server, with the
// settings of one chain.
func relay(family string, sampling *pb.Sampling, out outbound, open func(context.Context, *pb.Sampling) (inbound, error)) error {
	source := func(ctx context.Context, settings *pb.Sampling, send stream.Send) error {
		in, err := open(ctx, settings)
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
	return stream.Serve(out.Context(), sampling, source, out.Send)
}

// blame says whose server cannot be reached, which the caller would otherwise take for the gateway.
func blame(family string, err error) error {
	if s := status.Convert(err); s.Code() == codes.Unavailable {
		return status.Errorf(codes.Unavailable, "the gateway cannot reach the %s service: %s", family, s.Message())
	}
	return err
}

// withSampling returns a request that shares its data with the given one, and has other settings.
// It keeps the fields that this release does not know, for a newer service to read.
func withSampling[R proto.Message](request R, settings *pb.Sampling) R {
	from := request.ProtoReflect()
	to := from.New()
	from.Range(func(field protoreflect.FieldDescriptor, value protoreflect.Value) bool {
		to.Set(field, value)
		return true
	})
	to.SetUnknown(from.GetUnknown())
	to.Set(from.Descriptor().Fields().ByName("sampling"), protoreflect.ValueOfMessage(settings.ProtoReflect()))
	copied, _ := to.Interface().(R)
	return copied
}
