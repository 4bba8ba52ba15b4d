// Package client reads odbayes runs from Go.
//
// Dial a gateway or a service, call Sample on the generated client, and hand the stream to Open.
// The Run then yields whole draws, and at the end the summary. To outlast a server's restart, make
// the call through Resuming.
package client

import (
	"math"
	"strings"
	"time"

	"go.opentelemetry.io/contrib/instrumentation/google.golang.org/grpc/otelgrpc"
	"google.golang.org/grpc"
	"google.golang.org/grpc/backoff"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/keepalive"
	"google.golang.org/grpc/resolver"
	"google.golang.org/grpc/resolver/manual"
)

// Dial connects to a gateway or a service, without TLS unless an option supplies credentials.
// The target is a name, or a list of addresses parted by commas. Calls are spread over all the addresses
// that it stands for, and carry the caller's trace.
func Dial(target string, options ...grpc.DialOption) (*grpc.ClientConn, error) {
	defaults := []grpc.DialOption{
		grpc.WithTransportCredentials(insecure.NewCredentials()),
		grpc.WithDefaultServiceConfig(`{"loadBalancingConfig": [{"round_robin": {}}]}`),
		grpc.WithDisableServiceConfig(),
		grpc.WithStatsHandler(otelgrpc.NewClientHandler()),
		// Streams come in small parts, but a unary answer holds a whole table.
		grpc.WithDefaultCallOptions(grpc.MaxCallRecvMsgSize(math.MaxInt32)),
		// gRPC's own pause would grow to two minutes, and miss a server that is back.
		grpc.WithConnectParams(grpc.ConnectParams{
			Backoff: backoff.Config{
				BaseDelay:  50 * time.Millisecond,
				Multiplier: 1.6,
				Jitter:     0.2,
				MaxDelay:   2 * time.Second,
			},
			MinConnectTimeout: 10 * time.Second,
		}),
		// A frozen server keeps its connections open, so only pings take it out of the rotation.
		grpc.WithKeepaliveParams(keepalive.ClientParameters{Time: 15 * time.Second, Timeout: 15 * time.Second}),
	}
	if addresses := strings.Split(target, ","); len(addresses) > 1 {
		list, state := manual.NewBuilderWithScheme("list"), resolver.State{}
		for _, address := range addresses {
			address = strings.TrimSpace(address)
			state.Addresses = append(state.Addresses, resolver.Address{Addr: address, ServerName: address})
		}
		list.InitialState(state)
		target = "list:///replicas"
		defaults = append(defaults, grpc.WithResolvers(list))
	}
	return grpc.NewClient(target, append(defaults, options...)...)
}
