package main

import (
	"context"
	"errors"
	"io"
	"math"
	"net"
	"slices"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/protobuf/proto"

	"github.com/odbayes/odbayes/internal/testenv/benchmark"
	"github.com/odbayes/odbayes/libs/client"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

const gatewayRepeats = 5

// timeCalls gives the least seconds of a call to each address, and the reading of it. The addresses take
// turns, because a shared machine's speed drifts by more than they differ.
func timeCalls(
	s *benchmark.Servers, request *pb.SampleContingencyRequest, read func(client.Stream) error, addresses ...string,
) []float64 {
	seconds := slices.Repeat([]float64{math.Inf(1)}, len(addresses))
	for turn := 0; turn < gatewayRepeats*len(addresses) && s.Err == nil; turn++ {
		k, began := turn%len(addresses), time.Now()
		s.Err = call(s, addresses[k], request, read)
		seconds[k] = min(seconds[k], time.Since(began).Seconds())
	}
	return seconds
}

func call(
	s *benchmark.Servers, address string, request *pb.SampleContingencyRequest, read func(client.Stream) error,
) error {
	conn, err := client.Dial(address)
	if err != nil {
		return err
	}
	defer conn.Close()
	responses, err := pb.NewContingencyServiceClient(conn).Sample(s.Ctx, request)
	if err != nil {
		return err
	}
	return read(responses)
}

// recording plays back the messages of a chain, with no sampling.
type recording struct {
	pb.UnimplementedContingencyServiceServer
	responses []*pb.SampleResponse
}

func (r *recording) take(in client.Stream) error {
	for r.responses = nil; ; {
		response, err := in.Recv()
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		r.responses = append(r.responses, response)
	}
}

func (r *recording) Sample(_ *pb.SampleContingencyRequest, out grpc.ServerStreamingServer[pb.SampleResponse]) error {
	for _, response := range r.responses {
		if err := out.Send(response); err != nil {
			return err
		}
	}
	return nil
}

func timeGateway(ctx context.Context, b *benchmark.Options) error {
	if !b.Pattern.MatchString("gateway") {
		return nil
	}
	c, err := benchmark.SimulateCity(ctx, 50, 20_000, benchmark.CitySpread)
	if err != nil {
		return err
	}
	problem := &pb.ContingencyProblem{Margins: c.Margins, Zones: c.Locations, Beta: new(benchmark.SimulatedBeta)}
	s := benchmark.BuildServers(ctx)
	defer s.Stop()

	one, two := s.Start("odbayes-contingency"), s.Start("odbayes-contingency")
	overOne := s.Start("odbayes-gateway", "--contingency", one)
	overTwo := s.Start("odbayes-gateway", "--contingency", one+","+two)
	whole := func(in client.Stream) error { _, _, err := benchmark.Finish(in, nil); return err }
	out := benchmark.Table{
		Title: "The gateway, one core for each process",
		Columns: []string{
			"Sent", "One replica, called directly (s)", "Through the gateway (s)", "Added", "Two replicas (s)", "Speed-up",
		},
	}
	for k, send := range []*pb.Selection{nil, {}} {
		request := &pb.SampleContingencyRequest{
			Problem:  problem,
			Sampling: &pb.Sampling{Seed: new(uint64(1)), Thin: 6, Send: send},
		}
		seconds := timeCalls(s, request, whole, one, overOne, overTwo)
		direct, routed, spread := seconds[0], seconds[1], seconds[2]
		if s.Err != nil {
			return s.Err
		}
		out.Row([]string{"Every draw", "The summary alone"}[k], benchmark.Fixed(direct, 2), benchmark.Fixed(routed, 2),
			benchmark.Percent(routed/direct-1), benchmark.Fixed(spread, 2), benchmark.Fixed(routed/spread, 2))
	}
	return timeStreaming(s, one, problem)
}

func timeStreaming(s *benchmark.Servers, replica string, problem *pb.ContingencyProblem) error {
	request := &pb.SampleContingencyRequest{
		Problem:  problem,
		Sampling: &pb.Sampling{Seed: new(uint64(1)), Chains: 1, Draws: 10_000, OnlyChain: new(uint32(0))},
	}
	played, megabytes := new(recording), 0.0
	live := timeCalls(s, request, played.take, replica)[0]
	for _, response := range played.responses {
		megabytes += float64(proto.Size(response)) / 1e6
	}
	listener, err := new(net.ListenConfig).Listen(s.Ctx, "tcp", "127.0.0.1:0")
	if err != nil {
		return err
	}
	bare := grpc.NewServer()
	defer bare.Stop()
	pb.RegisterContingencyServiceServer(bare, played)
	go func() { _ = bare.Serve(listener) }() // a failure shows in the calls
	address := listener.Addr().String()
	seconds := timeCalls(s, request, new(recording).take, address, s.Start("odbayes-gateway", "--contingency", address))
	if s.Err == nil {
		out := benchmark.Table{
			Title: "Streaming",
			Columns: []string{
				"Stream (MB)", "Bare gRPC (MB/s)", "Through the gateway (MB/s)", "As one chain makes it (MB/s)",
			},
		}
		out.Row(benchmark.Fixed(megabytes, 0), benchmark.Fixed(megabytes/seconds[0], 0),
			benchmark.Fixed(megabytes/seconds[1], 0), benchmark.Fixed(megabytes/live, 1))
	}
	return s.Err
}
