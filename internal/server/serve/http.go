package serve

import (
	"context"
	"errors"
	"io"
	"log/slog"
	"net"
	"net/http"
	"time"

	"github.com/grpc-ecosystem/grpc-gateway/v2/runtime"
	"go.opentelemetry.io/otel"
	"go.opentelemetry.io/otel/propagation"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/metadata"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/reflect/protoregistry"
	"google.golang.org/protobuf/types/dynamicpb"

	"github.com/odbayes/odbayes/internal/contract/openapi"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

// jsonCodec refuses unknown fields, so that a misspelt setting is not ignored.
var jsonCodec = new(runtime.JSONPb)

// transcoder turns POST /SERVICE/METHOD into that gRPC call on its own server, so both pass the same guard.
type transcoder struct {
	*Server
	conn *grpc.ClientConn
	mux  *runtime.ServeMux
}

// serveJSON answers HTTP until the context ends.
func (s *Server) serveJSON(ctx context.Context, listener net.Listener) error {
	memory, conn, err := inMemory()
	if err != nil {
		return err
	}
	defer conn.Close()
	go func() { _ = s.grpc.Serve(memory) }() // it ends with the server, whose own Serve reports why

	calls, routes := transcoder{s, conn, runtime.NewServeMux()}, http.NewServeMux()
	routes.HandleFunc("GET /openapi.json", func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", "application/json")
		_, _ = w.Write(openapi.Document)
	})
	contract := proto.MessageName(new(pb.Sampling)).Parent()
	for name := range s.grpc.GetServiceInfo() {
		found, _ := protoregistry.GlobalFiles.FindDescriptorByName(protoreflect.FullName(name))
		if service, ok := found.(protoreflect.ServiceDescriptor); ok && service.FullName().Parent() == contract {
			for k := range service.Methods().Len() {
				method := service.Methods().Get(k)
				routes.HandleFunc("POST /"+name+"/"+string(method.Name()), func(w http.ResponseWriter, r *http.Request) {
					if err := calls.call(w, r, method); err != nil {
						runtime.HTTPError(runtime.NewServerMetadataContext(r.Context(), runtime.ServerMetadata{}), calls.mux,
							jsonCodec, w, r, err)
					}
				})
			}
		}
	}
	return serveHTTP(ctx, listener, routes, s.guard.log)
}

// call returns an error only if it has written nothing.
func (t transcoder) call(w http.ResponseWriter, r *http.Request, method protoreflect.MethodDescriptor) error {
	authorization := r.Header.Values("Authorization")
	if err := t.guard.checkToken(r.Context(), authorization); err != nil {
		return err
	}
	requests, err := decodeRequests(http.MaxBytesReader(w, r.Body, t.guard.ledger.requestBytes()), method)
	if err != nil {
		return err
	}
	ctx, cancel := context.WithCancel(otel.GetTextMapPropagator().Extract(r.Context(),
		propagation.HeaderCarrier(r.Header)))
	defer cancel()
	call, err := t.conn.NewStream(metadata.NewOutgoingContext(ctx, metadata.MD{"authorization": authorization}),
		&grpc.StreamDesc{ClientStreams: true, ServerStreams: true}, r.URL.Path)
	if err != nil {
		return err
	}
	go func() { // a failure to send comes back as the call's status
		for _, request := range requests {
			if call.SendMsg(request) != nil {
				return
			}
		}
		_ = call.CloseSend()
	}()
	receive := func() (proto.Message, error) {
		response := dynamicpb.NewMessage(method.Output())
		return response, call.RecvMsg(response)
	}
	ctx = runtime.NewServerMetadataContext(ctx, runtime.ServerMetadata{})
	if method.IsStreamingServer() {
		runtime.ForwardResponseStream(ctx, t.mux, jsonCodec, w, r, receive)
		return nil
	}
	response, err := receive()
	if err == nil {
		runtime.ForwardResponseMessage(ctx, t.mux, jsonCodec, w, r, response)
	}
	return err
}

func decodeRequests(body io.Reader, method protoreflect.MethodDescriptor) (requests []proto.Message, err error) {
	kind, err := protoregistry.GlobalTypes.FindMessageByName(method.Input().FullName())
	for decoder := jsonCodec.NewDecoder(body); err == nil; {
		request := kind.New().Interface()
		if err = decoder.Decode(request); err == nil {
			requests = append(requests, request)
		}
	}
	if large, ok := errors.AsType[*http.MaxBytesError](err); ok {
		return nil, status.Errorf(codes.ResourceExhausted,
			"the body is too large, and this server's --max-request-mib is %d; gRPC takes fewer bytes", large.Limit>>20)
	} else if !errors.Is(err, io.EOF) {
		return nil, status.Errorf(codes.InvalidArgument, "the body is not a %s in JSON: %v", method.Input().Name(), err)
	} else if len(requests) != 1 && !method.IsStreamingClient() {
		return nil, status.Errorf(codes.InvalidArgument, "the body has %d JSON objects; send one %s",
			len(requests), method.Input().Name())
	}
	return requests, nil
}

// serveHTTP answers until the context ends, and then gives the last answers a moment to leave.
func serveHTTP(ctx context.Context, listener net.Listener, routes http.Handler, log *slog.Logger) error {
	server := &http.Server{
		Handler:           routes,
		ReadHeaderTimeout: 10 * time.Second,
		IdleTimeout:       connectionAge,
		ErrorLog:          slog.NewLogLogger(log.Handler(), slog.LevelWarn),
	}
	served := make(chan error, 1)
	go func() { served <- server.Serve(listener) }()
	select {
	case err := <-served:
		return err
	case <-ctx.Done():
	}
	moment, cancel := context.WithTimeout(context.WithoutCancel(ctx), time.Second)
	defer cancel()
	if server.Shutdown(moment) != nil {
		return server.Close()
	}
	return nil
}
