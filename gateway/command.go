package gateway

import (
	"errors"
	"fmt"
	"log/slog"

	"github.com/spf13/cobra"
	"google.golang.org/grpc"

	"github.com/odbayes/odbayes/internal/server/serve"
	"github.com/odbayes/odbayes/internal/server/trust"
	"github.com/odbayes/odbayes/libs/client"
)

// DefaultAddress is where a gateway listens unless told otherwise.
const DefaultAddress = "127.0.0.1:7070"

// Command returns the gateway's program.
func Command() *cobra.Command {
	command := &cobra.Command{
		Use:     "odbayes-gateway",
		Short:   "Route calls to the odbayes services, and merge their chains",
		Example: "  odbayes-gateway --contingency 127.0.0.1:7071",
	}
	var backends Backends
	routes := []struct {
		family  string
		backend *grpc.ClientConnInterface
		address string
	}{
		{family: "contingency", backend: &backends.Contingency},
		{family: "transit", backend: &backends.Transit},
		{family: "gravity", backend: &backends.Gravity},
		{family: "daytoday", backend: &backends.DayToDay},
		{family: "privacy", backend: &backends.Privacy},
	}
	for i := range routes {
		command.Flags().StringVar(&routes[i].address, routes[i].family, "", "`HOST:PORT` of the "+routes[i].family+" service, or of each replica, parted by commas")
	}
	var identity trust.Client
	identity.AddFlags(command.Flags(), "backend-")
	command.Flags().DurationVar(&backends.Retry.Patience, "patience", client.DefaultPatience, "how long a run waits while a family has no replica that is up and has room")
	command.Flags().DurationVar(&backends.Retry.Silence, "silence", client.DefaultSilence, "how long a replica may send nothing before its chain moves; above 5s")
	return serve.Command(command, DefaultAddress, func(registrar grpc.ServiceRegistrar) (func() error, error) {
		options, err := identity.DialOptions(slog.New(slog.NewJSONHandler(command.ErrOrStderr(), nil)))
		if err != nil {
			return nil, err
		}
		var conns []*grpc.ClientConn
		for _, route := range routes {
			if route.address == "" {
				continue
			}
			conn, err := client.Dial(route.address, options...)
			if err != nil {
				return nil, fmt.Errorf("--%s: %w", route.family, err)
			}
			*route.backend, conns = conn, append(conns, conn)
		}
		if len(conns) == 0 {
			return nil, errors.New("there is no service to route to; give an address, as in --contingency HOST:PORT")
		}
		Register(registrar, backends)
		return func() (err error) {
			for _, conn := range conns {
				err = errors.Join(err, conn.Close())
			}
			return err
		}, nil
	})
}
