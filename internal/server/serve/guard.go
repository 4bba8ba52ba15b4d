package serve

import (
	"context"
	"errors"
	"log/slog"
	"strings"

	"buf.build/go/protovalidate"
	"go.opentelemetry.io/otel"
	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/metric"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/grpc/tap"
	"google.golang.org/protobuf/proto"

	"github.com/odbayes/odbayes/internal/contract/fault"
	"github.com/odbayes/odbayes/internal/contract/wire"
	"github.com/odbayes/odbayes/internal/run/stream"
	"github.com/odbayes/odbayes/internal/server/trust"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

var refusals, _ = otel.Meter(stream.Scope).Int64Counter("odbayes.refusals",
	metric.WithDescription("Calls refused, by reason"), metric.WithUnit("{call}"))

func countRefusal(ctx context.Context, reason string) {
	refusals.Add(ctx, 1, metric.WithAttributes(attribute.String("odbayes.reason", reason)))
}

var errStopping = status.Error(codes.Unavailable, "the server is stopping")

// guard stands before every handler. It checks the caller's token, validates the request against
// the contract and the limits, catches a panic, and turns each error into a status.
type guard struct {
	log    *slog.Logger
	tokens *trust.Tokens
	ledger ledger
	// draining ends when the server starts to stop.
	draining context.Context
}

// authenticate runs on a call's headers, so a stranger's request is never read. Probes carry no token.
func (g *guard) authenticate(ctx context.Context, info *tap.Info) (context.Context, error) {
	if strings.HasPrefix(info.FullMethodName, "/grpc.health.v1.Health/") {
		return ctx, nil
	}
	return ctx, g.checkToken(ctx, info.Header.Get("authorization"))
}

func (g *guard) checkToken(ctx context.Context, authorization []string) error {
	if g.tokens == nil || (len(authorization) == 1 && g.tokens.Admit(authorization[0])) {
		return nil
	}
	countRefusal(ctx, "UNAUTHENTICATED")
	return status.Error(codes.Unauthenticated, "the bearer token is missing or wrong")
}

func (g *guard) unary(
	ctx context.Context, request any, info *grpc.UnaryServerInfo, handler grpc.UnaryHandler,
) (response any, err error) {
	err = g.admitted(ctx, info.FullMethod, request, func() (err error) {
		response, err = handler(ctx, request)
		return err
	})
	return response, err
}

type guardKey struct{}

// Guarded treats a request inside another as a call of its own. The context is the streaming call's.
func Guarded(ctx context.Context, method string, request proto.Message, body func() error) error {
	g, _ := ctx.Value(guardKey{}).(*guard)
	return g.admitted(ctx, method, request, body)
}

// admitted takes the request as gRPC gives it.
func (g *guard) admitted(ctx context.Context, method string, request any, body func() error) error {
	return g.call(ctx, method, func() error {
		claim, err := g.admit(request)
		if err != nil {
			return err
		}
		defer g.ledger.release(claim)
		return body()
	})
}

func (g *guard) stream(
	server any, call grpc.ServerStream, info *grpc.StreamServerInfo, handler grpc.StreamHandler,
) error {
	s := &guardedStream{ServerStream: call, guard: g}
	s.ctx, s.cancel = context.WithCancelCause(context.WithValue(call.Context(), guardKey{}, g))
	defer s.close()
	return g.call(s.ctx, info.FullMethod, func() error {
		err := handler(server, s)
		if err != nil && errors.Is(context.Cause(s.ctx), errStopping) {
			return errStopping
		}
		return err
	})
}

func (g *guard) call(ctx context.Context, method string, body func() error) error {
	err := fault.Guard(body)()
	if err == nil {
		return nil
	}
	status := wire.Status(err)
	if mistake, ok := errors.AsType[*fault.Error](err); ok {
		countRefusal(ctx, pb.ErrorReason(mistake.Reason).String())
	} else if caught, ok := errors.AsType[*fault.PanicError](err); ok {
		g.log.ErrorContext(ctx, "panic", "method", method, "value", caught.Value, "stack", string(caught.Stack))
	} else if status.Code() == codes.Internal {
		g.log.ErrorContext(ctx, "internal error", "method", method, "error", err)
	}
	return status.Err()
}

// admit reports the first rule or limit that a request breaks.
func (g *guard) admit(request any) (claim, error) {
	message, ok := request.(proto.Message)
	if !ok {
		return claim{}, nil
	}
	err := protovalidate.Validate(message, protovalidate.WithFailFast())
	if invalid, ok := errors.AsType[*protovalidate.ValidationError](err); ok {
		violation := invalid.Violations[0].Proto
		err = fault.New(fault.InvalidValue, protovalidate.FieldPathString(violation.GetField()), "%s",
			violation.GetMessage())
	}
	if err != nil {
		return claim{}, err
	}
	return g.ledger.admit(message)
}

type guardedStream struct {
	grpc.ServerStream
	guard  *guard
	ctx    context.Context
	cancel context.CancelCauseFunc
	// Only a Sample call has these, and it has one request.
	claim    claim
	handOver func() bool
}

func (s *guardedStream) Context() context.Context { return s.ctx }

func (s *guardedStream) RecvMsg(request any) (err error) {
	if err := s.ServerStream.RecvMsg(request); err != nil {
		return err
	}
	if s.claim, err = s.guard.admit(request); err != nil {
		return err
	}
	// A single chain comes from a gateway, which can run it elsewhere. So it does not hold up a stop.
	if sample, ok := request.(stream.Request); ok && sample.GetSampling() != nil &&
		sample.GetSampling().OnlyChain != nil {
		s.handOver = context.AfterFunc(s.guard.draining, func() { s.cancel(errStopping) })
	}
	return nil
}

func (s *guardedStream) close() {
	if s.handOver != nil {
		s.handOver()
	}
	s.cancel(nil)
	s.guard.ledger.release(s.claim)
}
