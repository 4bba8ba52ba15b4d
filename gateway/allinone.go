package gateway

import (
	"log/slog"

	"google.golang.org/grpc"

	"github.com/odbayes/odbayes/internal/contract/family"
	"github.com/odbayes/odbayes/internal/server/serve"
	"github.com/odbayes/odbayes/libs/client"
)

// AllInOne offers a gateway with the families' services behind it in the same process, still reached through gRPC.
func AllInOne(families ...family.Family) serve.Offer {
	services := serve.Services(families...)
	start := func(registrar grpc.ServiceRegistrar, log *slog.Logger) (func() error, error) {
		conn, stop, err := serve.Embed(log, services)
		if err != nil {
			return nil, err
		}
		var routes []route
		for _, f := range services.Families {
			routes = append(routes, route{family: f, conn: conn, retry: client.Retry{Silence: serve.EmbeddedSilence}})
		}
		register(registrar, routes)
		return stop, nil
	}
	return serve.Offer{Families: services.Families, Register: start}
}
