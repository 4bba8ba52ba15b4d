package serve

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"time"

	"github.com/spf13/cobra"
	"golang.org/x/sync/errgroup"
	"google.golang.org/grpc"

	"github.com/odbayes/odbayes/internal/server/trust"
)

// Setup registers a server's services. What it returns runs once the server has stopped.
type Setup func(registrar grpc.ServiceRegistrar) (cleanup func() error, err error)

// program is a server as its flags describe it.
type program struct {
	name                                   string
	address, http, health, metrics, tokens string
	grace                                  time.Duration
	tls                                    trust.TLS
	limits                                 Limits
	log                                    *slog.Logger
}

// Command makes a command run a server until its context ends, and gives it the flags that all
// servers share.
func Command(command *cobra.Command, defaultAddress string, setup Setup) *cobra.Command {
	p, f := new(program), command.Flags()
	f.SortFlags = false
	f.StringVar(&p.address, "listen", defaultAddress, "`HOST:PORT` to listen on; port 0 picks a free one")
	f.StringVar(&p.http, "http-listen", "", "also take calls as HTTP and JSON at `HOST:PORT`")
	f.StringVar(&p.health, "health-listen", "", "also answer health checks, and only those, without TLS at `HOST:PORT`")
	f.StringVar(&p.metrics, "metrics-listen", "", "serve /metrics for Prometheus at `HOST:PORT`")
	f.DurationVar(&p.grace, "grace", 25*time.Second, "how long calls may go on after a signal to stop")
	f.StringVar(&p.tls.Cert, "tls-cert", "", "serve TLS with the certificate in `FILE`")
	f.StringVar(&p.tls.Key, "tls-key", "", "the `FILE` of its key")
	f.StringVar(&p.tls.CA, "tls-client-ca", "", "admit only callers whose certificate the authority in `FILE` signed")
	f.StringVar(&p.tokens, "token-file", "", "admit only callers with a bearer token from `FILE`, which has one to a line")
	p.limits.AddFlags(f)
	command.Args = cobra.NoArgs
	command.RunE = func(command *cobra.Command, _ []string) error {
		p.name, p.log = command.Root().Name(), slog.New(slog.NewJSONHandler(command.ErrOrStderr(), nil))
		return p.run(command.Context(), setup)
	}
	return command
}

func (p *program) run(ctx context.Context, setup Setup) (err error) {
	telemetry, err := startTelemetry(ctx, p.name, p.metrics != "")
	if err != nil {
		return err
	}
	defer func() {
		flushCtx, cancel := context.WithTimeout(context.WithoutCancel(ctx), 3*time.Second)
		defer cancel()
		if err := telemetry.stop(flushCtx); err != nil {
			p.log.Warn("telemetry was not flushed", "error", err)
		}
	}()

	options := Options{Limits: p.limits}
	if options.Credentials, err = p.tls.Server(); err == nil && p.tokens != "" {
		options.Tokens, err = trust.ReadTokens(p.tokens, p.log)
	}
	if err != nil {
		return err
	}
	server := New(p.log, options)
	cleanup, err := setup(server)
	if err != nil {
		return err
	}
	if cleanup != nil {
		defer func() { err = errors.Join(err, cleanup()) }()
	}
	return p.listen(ctx, server, telemetry)
}

// listen keeps health and metrics up until the calls have ended.
func (p *program) listen(ctx context.Context, server *Server, telemetry *telemetry) error {
	serving, stopped := context.WithCancel(context.WithoutCancel(ctx))
	defer stopped()
	doors := []struct {
		flag, key, address string
		serve              func(net.Listener) error
		listener           net.Listener
	}{
		{flag: "listen", key: "address", address: p.address, serve: func(l net.Listener) error { defer stopped(); return server.Serve(ctx, l, p.grace) }},
		{flag: "http-listen", key: "http", address: p.http, serve: func(l net.Listener) error { return server.serveJSON(serving, p.tls.Listen(l)) }},
		{flag: "health-listen", key: "health", address: p.health, serve: func(l net.Listener) error { return server.serveHealth(serving, l) }},
		{flag: "metrics-listen", key: "metrics", address: p.metrics, serve: func(l net.Listener) error { return telemetry.serveMetrics(serving, l, p.log) }},
	}
	var addresses []slog.Attr
	for k, door := range doors {
		if door.address == "" && k > 0 {
			continue
		}
		listener, err := new(net.ListenConfig).Listen(ctx, "tcp", onLoopback(door.address))
		if err != nil {
			return fmt.Errorf("%w; choose another address with --%s HOST:PORT", err, door.flag)
		}
		defer listener.Close()
		doors[k].listener, addresses = listener, append(addresses, slog.String(door.key, listener.Addr().String()))
	}
	p.log.LogAttrs(ctx, slog.LevelInfo, "listening", addresses...)
	defer p.log.Info("stopped")
	var group errgroup.Group
	for _, door := range doors {
		if door.listener != nil {
			group.Go(func() error { return door.serve(door.listener) })
		}
	}
	return group.Wait()
}

// onLoopback keeps an empty address, as from an unset variable, from meaning every interface.
func onLoopback(address string) string {
	if address == "" {
		return "127.0.0.1:0"
	}
	return address
}
