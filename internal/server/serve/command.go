package serve

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"slices"
	"time"

	"github.com/spf13/cobra"
	"golang.org/x/sync/errgroup"

	"github.com/odbayes/odbayes/internal/server/trust"
)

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
func Command(command *cobra.Command, defaultPort int, offer Offer) *cobra.Command {
	p, f := new(program), command.Flags()
	f.SortFlags = false
	f.StringVar(&p.address, "listen", fmt.Sprint("127.0.0.1:", defaultPort),
		"`HOST:PORT` to listen on; port 0 picks a free one")
	f.StringVar(&p.http, "http-listen", "", "also take calls as HTTP and JSON at `HOST:PORT`")
	f.StringVar(&p.health, "health-listen", "", "also answer health checks, and only those, without TLS at `HOST:PORT`")
	f.StringVar(&p.metrics, "metrics-listen", "", "serve /metrics for Prometheus at `HOST:PORT`")
	f.DurationVar(&p.grace, "grace", 25*time.Second, "how long calls may go on after a signal to stop")
	f.StringVar(&p.tls.Cert, "tls-cert", "", "serve TLS with the certificate in `FILE`")
	f.StringVar(&p.tls.Key, "tls-key", "", "the `FILE` of its key")
	f.StringVar(&p.tls.CA, "tls-client-ca", "", "admit only callers whose certificate the authority in `FILE` signed")
	f.StringVar(&p.tokens, "token-file", "",
		"admit only callers with a bearer token from `FILE`, which has one to a line")
	p.limits.AddFlags(f)
	command.Args = cobra.NoArgs
	command.RunE = func(command *cobra.Command, _ []string) error {
		p.name = command.Root().Name()
		p.log = slog.New(slog.NewJSONHandler(command.ErrOrStderr(), nil))
		return p.run(command.Context(), offer)
	}
	return command
}

func (p *program) run(ctx context.Context, offer Offer) (err error) {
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

	options := Options{Limits: p.limits, Families: offer.Families}
	options.Credentials, err = p.tls.Server()
	if err == nil && p.tokens != "" {
		options.Tokens, err = trust.ReadTokens(p.tokens, p.log)
	}
	if err != nil {
		return err
	}
	server := New(p.log, options)
	cleanup, err := offer.Register(server, p.log)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, cleanup()) }()
	return p.listen(ctx, server, telemetry)
}

// An endpoint is an address that a server listens on.
type endpoint struct {
	// flag names it to the user, and key in the log.
	flag, key, address string
	serve              func(net.Listener) error
}

// listen keeps health and metrics up until the calls have ended.
func (p *program) listen(ctx context.Context, server *Server, telemetry *telemetry) error {
	serving, stopped := context.WithCancel(context.WithoutCancel(ctx))
	defer stopped()
	endpoints := []endpoint{
		{"listen", "address", onLoopback(p.address), func(l net.Listener) error {
			defer stopped()
			return server.Serve(ctx, l, p.grace)
		}},
		{"http-listen", "http", p.http, func(l net.Listener) error {
			return server.serveJSON(serving, p.tls.Listen(l))
		}},
		{"health-listen", "health", p.health, func(l net.Listener) error {
			return server.serveHealth(serving, l)
		}},
		{"metrics-listen", "metrics", p.metrics, func(l net.Listener) error {
			return telemetry.serveMetrics(serving, l, p.log)
		}},
	}
	endpoints = slices.DeleteFunc(endpoints, func(e endpoint) bool { return e.address == "" })
	var listeners []net.Listener
	var addresses []slog.Attr
	for _, e := range endpoints {
		listener, err := new(net.ListenConfig).Listen(ctx, "tcp", e.address)
		if err != nil {
			return fmt.Errorf("%w; choose another address with --%s HOST:PORT", err, e.flag)
		}
		defer listener.Close()
		listeners = append(listeners, listener)
		addresses = append(addresses, slog.String(e.key, listener.Addr().String()))
	}
	p.log.LogAttrs(ctx, slog.LevelInfo, "listening", addresses...)
	defer p.log.Info("stopped")
	var group errgroup.Group
	for k, e := range endpoints {
		group.Go(func() error { return e.serve(listeners[k]) })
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
