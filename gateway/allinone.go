// Package embedded runs every service inside one process, still reached through gRPC.
package embedded

import (
	"errors"
	"log/slog"
	"time"

	"google.golang.org/grpc"

	"github.com/odbayes/odbayes/gateway"
	"github.com/odbayes/odbayes/internal/server/serve"
	"github.com/odbayes/odbayes/libs/client"
	"github.com/odbayes/odbayes/services/contingency"
	"github.com/odbayes/odbayes/services/daytoday"
	"github.com/odbayes/odbayes/services/gravity"
	"github.com/odbayes/odbayes/services/privacy"
	"github.com/odbayes/odbayes/services/transit"
)

// Silence is in effect for ever. Within one process no server is lost, and a stall that stops the
// server stops its caller too, as when a laptop sleeps.
const Silence = 10_000 * time.Hour

// Services starts the services, and returns the gateway's connections to them.
func Services(log *slog.Logger) (backends gateway.Backends, stop func() error, err error) {
	conn, stop, err := serve.Embed(log, func(registrar grpc.ServiceRegistrar) {
		contingency.Register(registrar)
		transit.Register(registrar)
		gravity.Register(registrar)
		daytoday.Register(registrar)
		privacy.Register(registrar)
	})
	return gateway.Backends{Contingency: conn, Transit: conn, Gravity: conn, DayToDay: conn, Privacy: conn, Retry: client.Retry{Silence: Silence}}, stop, err
}

// Gateway starts the services behind a gateway, and connects to it.
func Gateway(log *slog.Logger) (conn *grpc.ClientConn, stop func() error, err error) {
	backends, stopServices, err := Services(log)
	if err != nil {
		return nil, nil, err
	}
	conn, stopGateway, err := serve.Embed(log, func(registrar grpc.ServiceRegistrar) { gateway.Register(registrar, backends) })
	if err != nil {
		return nil, nil, errors.Join(err, stopServices())
	}
	return conn, func() error { return errors.Join(stopGateway(), stopServices()) }, nil
}
