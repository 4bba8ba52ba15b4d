package gateway

import (
	"slices"

	"google.golang.org/grpc"

	"github.com/odbayes/odbayes/internal/contract/family"
	"github.com/odbayes/odbayes/internal/families"
	"github.com/odbayes/odbayes/libs/client"
)

// Routes returns the Register of a gateway that knows every family, and routes to those offered.
func Routes(conn grpc.ClientConnInterface, retry client.Retry, offered ...family.Family) func(grpc.ServiceRegistrar) {
	routes := make([]route, len(families.Services))
	for k, f := range families.Services {
		routes[k] = route{family: f.Descriptor, retry: retry}
		if slices.ContainsFunc(offered, func(o family.Family) bool { return o.Name == f.Name }) {
			routes[k].conn = conn
		}
	}
	return func(registrar grpc.ServiceRegistrar) { register(registrar, routes) }
}
