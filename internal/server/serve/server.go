// Package serve holds what every odbayes server has: validation, typed errors, health,
// reflection, telemetry and a graceful stop.
package serve

import (
	"context"
	"errors"
	"log/slog"
	"net"
	"time"

	"go.opentelemetry.io/contrib/instrumentation/google.golang.org/grpc/otelgrpc"
	"go.opentelemetry.io/contrib/instrumentation/google.golang.org/grpc/otelgrpc/filters"
	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/health"
	"google.golang.org/grpc/health/grpc_health_v1"
	"google.golang.org/grpc/keepalive"
	"google.golang.org/grpc/reflection"

	"github.com/odbayes/odbayes/internal/contract/family"
	"github.com/odbayes/odbayes/internal/server/trust"
)

// LivenessService is the health name that stays up while a server drains. The empty name, and
// the name of each service, report readiness.
const LivenessService = "liveness"

// connectionAge makes callers connect afresh, without ending their calls. Only then do they look up
// new replicas, and meet a rotated certificate.
const connectionAge = 5 * time.Minute

// Options guard a server. With none, it admits everyone and everything.
type Options struct {
	Limits Limits
	// Families judge the size of their requests, for the limits.
	Families    []family.Descriptor
	Credentials credentials.TransportCredentials
	Tokens      *trust.Tokens
}

// Server is a gRPC server. Register services on it, and then call Serve.
type Server struct {
	grpc   *grpc.Server
	guard  *guard
	health *health.Server
	drain  context.CancelFunc
}

// New returns a server that logs its own faults.
func New(log *slog.Logger, options Options) *Server {
	if options.Credentials == nil {
		options.Credentials = insecure.NewCredentials()
	}
	draining, drain := context.WithCancel(context.Background())
	guard := &guard{
		log:      log,
		tokens:   options.Tokens,
		ledger:   ledger{Limits: options.Limits, families: options.Families},
		draining: draining,
	}
	s := &Server{
		guard:  guard,
		drain:  drain,
		health: health.NewServer(),
		grpc: grpc.NewServer(
			grpc.Creds(plainInMemory{options.Credentials}),
			grpc.InTapHandle(guard.authenticate),
			grpc.MaxRecvMsgSize(int(options.Limits.requestBytes())),
			grpc.KeepaliveParams(keepalive.ServerParameters{MaxConnectionAge: connectionAge, Time: time.Minute}),
			grpc.KeepaliveEnforcementPolicy(keepalive.EnforcementPolicy{MinTime: 5 * time.Second, PermitWithoutStream: true}),
			grpc.WaitForHandlers(true),
			grpc.StatsHandler(otelgrpc.NewServerHandler(otelgrpc.WithFilter(filters.Not(filters.HealthCheck())))),
			grpc.UnaryInterceptor(guard.unary),
			grpc.StreamInterceptor(guard.stream),
		),
	}
	s.health.SetServingStatus(LivenessService, grpc_health_v1.HealthCheckResponse_SERVING)
	grpc_health_v1.RegisterHealthServer(s.grpc, s.health)
	reflection.Register(s.grpc)
	return s
}

// RegisterService implements grpc.ServiceRegistrar, whose signature it takes.
func (s *Server) RegisterService(desc *grpc.ServiceDesc, implementation any) {
	s.grpc.RegisterService(desc, implementation)
	s.health.SetServingStatus(desc.ServiceName, grpc_health_v1.HealthCheckResponse_SERVING)
}

// Serve answers calls until the context ends. It then stops being ready, hands single chains back
// to their gateway, gives the other calls the grace period to finish, and cancels those that have not.
func (s *Server) Serve(ctx context.Context, listener net.Listener, grace time.Duration) error {
	served := make(chan error, 1)
	go func() { served <- s.grpc.Serve(listener) }()
	select {
	case err := <-served:
		s.grpc.Stop()
		return err
	case <-ctx.Done():
	}

	// The health server's own Shutdown would fail liveness too.
	s.health.SetServingStatus("", grpc_health_v1.HealthCheckResponse_NOT_SERVING)
	for name := range s.grpc.GetServiceInfo() {
		s.health.SetServingStatus(name, grpc_health_v1.HealthCheckResponse_NOT_SERVING)
	}
	s.drain()
	deadline := time.AfterFunc(grace, s.grpc.Stop)
	defer deadline.Stop()
	s.grpc.GracefulStop()
	if err := <-served; !errors.Is(err, grpc.ErrServerStopped) {
		return err
	}
	return nil
}

// serveHealth answers probes, which cannot use TLS, until the context ends.
func (s *Server) serveHealth(ctx context.Context, listener net.Listener) error {
	plain := grpc.NewServer()
	grpc_health_v1.RegisterHealthServer(plain, s.health)
	defer context.AfterFunc(ctx, plain.Stop)()
	if err := plain.Serve(listener); !errors.Is(err, grpc.ErrServerStopped) {
		return err
	}
	return nil
}
