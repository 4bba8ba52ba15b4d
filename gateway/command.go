package gateway

import (
	"errors"
	"fmt"
	"log/slog"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
	"google.golang.org/grpc"

	"github.com/odbayes/odbayes/internal/contract/family"
	"github.com/odbayes/odbayes/internal/server/serve"
	"github.com/odbayes/odbayes/internal/server/trust"
	"github.com/odbayes/odbayes/libs/client"
)

// Command returns the program of a gateway that can route to the given families.
func Command(families []family.Descriptor) *cobra.Command {
	command := &cobra.Command{
		Use:     "odbayes-gateway",
		Short:   "Route calls to the odbayes services, and merge their chains",
		Example: "  odbayes-gateway --" + families[0].Name + " 127.0.0.1:7071",
	}
	b := &backends{families: families, addresses: make([]string, len(families))}
	b.addFlags(command.Flags())
	return serve.Command(command, serve.GatewayPort, serve.Offer{Families: families, Register: b.connect})
}

// backends is the families' servers, as the flags describe them.
type backends struct {
	families []family.Descriptor
	// addresses has an entry for each family, which is empty if it is not offered.
	addresses []string
	identity  trust.Client
	retry     client.Retry
}

func (b *backends) addFlags(f *pflag.FlagSet) {
	for k, described := range b.families {
		f.StringVar(&b.addresses[k], described.Name, "",
			"`HOST:PORT` of the "+described.Name+" service, or of each replica, parted by commas")
	}
	b.identity.AddFlags(f, "backend-")
	f.DurationVar(&b.retry.Patience, "patience", client.DefaultPatience,
		"how long a run waits while a family has no replica that is up and has room")
	f.DurationVar(&b.retry.Silence, "silence", client.DefaultSilence,
		"how long a replica may send nothing before its chain moves; above 5s")
}

func (b *backends) connect(registrar grpc.ServiceRegistrar, log *slog.Logger) (disconnect func() error, err error) {
	options, err := b.identity.DialOptions(log)
	if err != nil {
		return nil, err
	}
	var conns []*grpc.ClientConn
	routes := make([]route, len(b.families))
	for k, f := range b.families {
		routes[k] = route{family: f, retry: b.retry}
		if b.addresses[k] == "" {
			continue
		}
		conn, err := client.Dial(b.addresses[k], options...)
		if err != nil {
			return nil, fmt.Errorf("--%s: %w", f.Name, err)
		}
		routes[k].conn = conn
		conns = append(conns, conn)
	}
	if len(conns) == 0 {
		return nil, fmt.Errorf("there is no service to route to; give an address, as in --%s HOST:PORT", b.families[0].Name)
	}
	register(registrar, routes)
	return func() (err error) {
		for _, conn := range conns {
			err = errors.Join(err, conn.Close())
		}
		return err
	}, nil
}
