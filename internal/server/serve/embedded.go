package serve

import (
	"context"
	"errors"
	"log/slog"
	"net"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/test/bufconn"

	"github.com/odbayes/odbayes/libs/client"
)

// EmbeddedSilence is how long an embedded server may send nothing: in effect for ever. Within one process no
// server is lost, and a stall that stops the server stops its caller too, as when a laptop sleeps.
const EmbeddedSilence = 10_000 * time.Hour

// Embed runs a server inside this process, and connects to it through memory: real gRPC, with
// no socket. The function that it returns closes the connection and stops the server.
func Embed(log *slog.Logger, offer Offer) (*grpc.ClientConn, func() error, error) {
	listener, conn, err := inMemory()
	if err != nil {
		return nil, nil, err
	}
	server := New(log, Options{Families: offer.Families})
	cleanup, err := offer.Register(server, log)
	if err != nil {
		return nil, nil, errors.Join(err, conn.Close())
	}
	ctx, cancel := context.WithCancel(context.Background())
	served := make(chan error, 1)
	go func() { served <- server.Serve(ctx, listener, 0) }()
	return conn, func() error {
		err := conn.Close()
		cancel()
		return errors.Join(err, <-served, cleanup())
	}, nil
}

// inMemory returns a listener that nothing outside this process can reach, and a connection to it.
func inMemory() (net.Listener, *grpc.ClientConn, error) {
	listener := bufconn.Listen(1 << 20)
	conn, err := client.Dial("passthrough:///embedded", grpc.WithContextDialer(func(ctx context.Context, _ string) (net.Conn, error) {
		return listener.DialContext(ctx)
	}))
	return listener, conn, err
}

// plainInMemory spares such connections the handshake.
type plainInMemory struct {
	credentials.TransportCredentials
}

func (c plainInMemory) ServerHandshake(conn net.Conn) (net.Conn, credentials.AuthInfo, error) {
	if conn.LocalAddr().Network() == "bufconn" {
		return insecure.NewCredentials().ServerHandshake(conn)
	}
	return c.TransportCredentials.ServerHandshake(conn)
}
