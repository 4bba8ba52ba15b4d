package gateway

import (
	"context"
	"fmt"

	"google.golang.org/grpc"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/reflect/protoregistry"

	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

// register adds the routes that have a connection to a server, and the batch call over them all.
func register(registrar grpc.ServiceRegistrar, routes []route) {
	pb.RegisterBatchServiceServer(registrar, batch{routes: routes})
	for _, r := range routes {
		if r.conn != nil {
			registrar.RegisterService(r.serviceDesc(), nil)
		}
	}
}

// serviceDesc has a handler for each call in the family's descriptor, chosen by the call's shape.
func (r route) serviceDesc() *grpc.ServiceDesc {
	service := r.family.Service
	desc := &grpc.ServiceDesc{ServiceName: string(service.FullName()), Metadata: service.ParentFile().Path()}
	for k := range service.Methods().Len() {
		method := service.Methods().Get(k)
		name := string(method.Name())
		switch {
		case method.IsStreamingClient():
			desc.Streams = append(desc.Streams, grpc.StreamDesc{
				StreamName: name, Handler: r.exchangeHandler(method), ClientStreams: true, ServerStreams: true,
			})
		case method.IsStreamingServer():
			desc.Streams = append(desc.Streams, grpc.StreamDesc{
				StreamName: name, Handler: r.sampleHandler(method), ServerStreams: true,
			})
		default:
			desc.Methods = append(desc.Methods, grpc.MethodDesc{MethodName: name, Handler: r.unaryHandler(method)})
		}
	}
	return desc
}

func (r route) unaryHandler(method protoreflect.MethodDescriptor) grpc.MethodHandler {
	info := &grpc.UnaryServerInfo{FullMethod: pathOf(method)}
	forward := func(ctx context.Context, request any) (any, error) {
		response := newMessage(method.Output())
		return response, r.blame(r.conn.Invoke(ctx, info.FullMethod, request, response, grpc.StaticMethod()))
	}
	return func(_ any, ctx context.Context, decode func(any) error, guard grpc.UnaryServerInterceptor) (any, error) {
		request := newMessage(method.Input())
		if err := decode(request); err != nil {
			return nil, err
		}
		return guard(ctx, request, info, forward)
	}
}

func (r route) sampleHandler(method protoreflect.MethodDescriptor) grpc.StreamHandler {
	return func(_ any, caller grpc.ServerStream) error {
		request := newMessage(method.Input())
		if err := caller.RecvMsg(request); err != nil {
			return err
		}
		send := func(response *pb.SampleResponse) error { return caller.SendMsg(response) }
		return r.sample(caller.Context(), method, request, send)
	}
}

func (r route) exchangeHandler(method protoreflect.MethodDescriptor) grpc.StreamHandler {
	return func(_ any, caller grpc.ServerStream) error { return r.exchange(method, caller) }
}

// pathOf is a call's name on the wire.
func pathOf(method protoreflect.MethodDescriptor) string {
	return fmt.Sprintf("/%s/%s", method.Parent().FullName(), method.Name())
}

// newMessage returns an empty message of the generated type, which is linked in with its descriptor.
func newMessage(descriptor protoreflect.MessageDescriptor) proto.Message {
	kind, _ := protoregistry.GlobalTypes.FindMessageByName(descriptor.FullName())
	return kind.New().Interface()
}
