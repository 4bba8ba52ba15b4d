package serve

import (
	"log/slog"

	"google.golang.org/grpc"

	"github.com/odbayes/odbayes/internal/contract/family"
)

// GatewayPort is where a gateway listens unless told otherwise.
const GatewayPort = 7070

// An Offer is what a server serves.
type Offer struct {
	// Families judge the size of their requests.
	Families []family.Descriptor
	// Register adds the services to a server. What it returns runs once the server has stopped.
	Register func(registrar grpc.ServiceRegistrar, log *slog.Logger) (cleanup func() error, err error)
}

// Services offers the families' own services.
func Services(families ...family.Family) Offer {
	var offer Offer
	for _, f := range families {
		offer.Families = append(offer.Families, f.Descriptor)
	}
	offer.Register = func(registrar grpc.ServiceRegistrar, _ *slog.Logger) (func() error, error) {
		for _, f := range families {
			f.Register(registrar)
		}
		return func() error { return nil }, nil
	}
	return offer
}
