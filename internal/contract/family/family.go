// Package family is how the gateway, the servers and the command line know a family of models.
package family

import (
	"google.golang.org/grpc"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"
)

// A Descriptor is what a gateway needs to route and admit a family's calls. It links no model.
type Descriptor struct {
	// Name is that of the family's command, its gateway flag and, after "odbayes-", its server.
	Name string
	// Service lists its calls. Each is unary, streams a SampleResponse, or answers a stream of requests one for one.
	Service protoreflect.ServiceDescriptor
	// Size judges a request of any of those calls.
	Size func(request proto.Message) Size
}

// Takes reports whether a request belongs to one of the family's calls, and returns that call.
func (d Descriptor) Takes(request proto.Message) (protoreflect.MethodDescriptor, bool) {
	methods := d.Service.Methods()
	for k := range methods.Len() {
		if methods.Get(k).Input().FullName() == proto.MessageName(request) {
			return methods.Get(k), true
		}
	}
	return nil, false
}

// A Family is a descriptor, and the service that answers its calls.
type Family struct {
	Descriptor
	// Serves completes the sentence "Serve ...", in the server's help.
	Serves string
	// Port is where its server listens unless told otherwise.
	Port int
	// Register adds the service to a server.
	Register func(grpc.ServiceRegistrar)
}

// Size is what a request will need, judged before anything is built from it.
type Size struct {
	// Field is the one that most sets it.
	Field string
	// Cells is the size of the variable trips, at most.
	Cells float64
	// ChainBytes is a chain's memory, apart from its draws.
	ChainBytes float64
}

// A streaming summary takes about this many bytes for each element in a chain, with its copies in transit.
const (
	CountBytes = 250
	RealBytes  = 2500
)

// Pairs is the number of cells in a square table of so many zones.
func Pairs(zones int) float64 { return float64(zones) * float64(zones) }
