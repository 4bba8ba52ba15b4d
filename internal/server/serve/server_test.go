package serve

import (
	"context"
	"log/slog"
	"net"
	"testing"
	"time"

	"go.uber.org/goleak"
	health "google.golang.org/grpc/health/grpc_health_v1"

	"github.com/odbayes/odbayes/libs/client"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// A health watch never ends by itself, so it also stands for a call that outlasts the grace period.
func TestStoppingEndsReadinessButNotLivenessAndThenCancelsWhatIsLeft(t *testing.T) {
	server := New(slog.New(slog.DiscardHandler), Options{})
	pb.RegisterContingencyServiceServer(server, pb.UnimplementedContingencyServiceServer{})
	listener := must(new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0"))
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	served := make(chan error)
	go func() { served <- server.Serve(ctx, listener, time.Second) }()

	conn := must(client.Dial(listener.Addr().String()))
	defer conn.Close()
	watches := map[string]health.Health_WatchClient{}
	for _, name := range []string{"", "odbayes.v1.ContingencyService", LivenessService} {
		watches[name] = must(health.NewHealthClient(conn).Watch(t.Context(), &health.HealthCheckRequest{Service: name}))
		if got := must(watches[name].Recv()).GetStatus(); got != health.HealthCheckResponse_SERVING {
			t.Errorf("%q starts as %v", name, got)
		}
	}

	stop()
	for name, watch := range watches {
		update, err := watch.Recv()
		if unready := update.GetStatus() == health.HealthCheckResponse_NOT_SERVING; unready == (name == LivenessService) {
			t.Errorf("while stopping, %q reported %v: %v", name, update, err)
		}
	}
	if err := <-served; err != nil {
		t.Error(err)
	}
}
