package gateway_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"go.uber.org/goleak"
	"google.golang.org/grpc"

	"github.com/odbayes/odbayes/gateway"
	"github.com/odbayes/odbayes/internal/contract/fault"
	"github.com/odbayes/odbayes/internal/run/inference"
	"github.com/odbayes/odbayes/internal/run/runner"
	"github.com/odbayes/odbayes/internal/server/serve"
	"github.com/odbayes/odbayes/libs/client"
	"github.com/odbayes/odbayes/libs/numerics/random"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
	"github.com/odbayes/odbayes/services/contingency"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// counter is a model whose draws show where they belong: element e of the n-th step of a chain
// is n + e where e is a multiple of stride, and 0 elsewhere. Its other variable is random.
type counter struct {
	size, stride int
	// setup and pause are spent before the header, and in each step.
	setup, pause time.Duration
	panicAt      int64
	steps        atomic.Int64
}

func (*counter) Name() string { return "counter" }

func (c *counter) Variables() []inference.Variable {
	axis := inference.Axis{Role: inference.Label, Labels: make([]string, c.size)}
	for e := range axis.Labels {
		axis.Labels[e] = fmt.Sprint("element ", e)
	}
	counts := inference.Real("counts", axis)
	counts.Integer = true
	return []inference.Variable{counts, inference.Parameter("noise")}
}

func (c *counter) NewChain(s *random.Stream) inference.Chain {
	return &counterChain{counter: c, stream: s}
}

type counterChain struct {
	*counter
	stream *random.Stream
	n      int64
}

func (c *counterChain) Step() {
	c.steps.Add(1)
	time.Sleep(c.pause)
	if c.n++; c.n == c.panicAt {
		panic("a bug in the model")
	}
}

func (c *counterChain) Read(draw inference.Draw) {
	for e := 0; e < c.size; e += c.stride {
		draw[0].Counts[e] = c.n + int64(e)
	}
	draw[1].Reals[0] = c.stream.Normal()
}

// modelService serves a test model in the contingency service's place.
type modelService struct {
	pb.UnimplementedContingencyServiceServer
	model *counter
}

func (s modelService) Sample(request *pb.SampleContingencyRequest, out grpc.ServerStreamingServer[pb.SampleResponse]) error {
	// Calls with equal requests share a model across the process, and tests run side by side.
	request.Problem.Margins[0].Zone = fmt.Sprintf("%p", s.model)
	return runner.Sample(out.Context(), request, func(context.Context, *pb.SampleContingencyRequest) (inference.Model, fault.Warnings, error) {
		time.Sleep(s.model.setup)
		return s.model, fault.Warnings{{Kind: fault.DataRepaired, Message: "mended"}}, nil
	}, func(*pb.SampleContingencyRequest, inference.Model) runner.Assessment { return runner.Assessment{} }, out.Send)
}

func (c *counter) register(registrar grpc.ServiceRegistrar) {
	pb.RegisterContingencyServiceServer(registrar, modelService{model: c})
}

func embed(t *testing.T, register func(grpc.ServiceRegistrar)) *grpc.ClientConn {
	t.Helper()
	served := contingency.Family
	served.Register = register
	conn, stop, err := serve.Embed(slog.New(slog.DiscardHandler), serve.Services(served))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := stop(); err != nil {
			t.Error(err)
		}
	})
	return conn
}

// system is a service, and a gateway in front of it.
type system struct{ service, gateway pb.ContingencyServiceClient }

func start(t *testing.T, register func(grpc.ServiceRegistrar)) system {
	t.Helper()
	service := embed(t, register)
	front := embed(t, gateway.Routes(service, client.Retry{}, contingency.Family))
	return system{pb.NewContingencyServiceClient(service), pb.NewContingencyServiceClient(front)}
}

// request has a small real problem, which a test model ignores.
func request(sampling *pb.Sampling) *pb.SampleContingencyRequest {
	return &pb.SampleContingencyRequest{Sampling: sampling, Problem: &pb.ContingencyProblem{Margins: []*pb.Margin{
		{Zone: "a", Origins: 30, Destinations: 10}, {Zone: "b", Origins: 20, Destinations: 25}, {Zone: "c", Origins: 5, Destinations: 20},
	}}}
}

func call(ctx context.Context, t *testing.T, server pb.ContingencyServiceClient, r *pb.SampleContingencyRequest) client.Stream {
	t.Helper()
	responses, err := server.Sample(ctx, r)
	if err != nil {
		t.Fatal(err)
	}
	return responses
}

func open(t *testing.T, responses client.Stream) *client.Run {
	t.Helper()
	run, err := client.Open(responses)
	if err != nil {
		t.Fatal(err)
	}
	return run
}

// watched shows each response to a function on its way to the client.
type watched struct {
	client.Stream
	see func(*pb.SampleResponse)
}

func (w watched) Recv() (*pb.SampleResponse, error) {
	response, err := w.Stream.Recv()
	if err == nil {
		w.see(response)
	}
	return response, err
}

// drain reads a stream to its end, and returns its error, if any.
func drain(responses client.Stream) error {
	for {
		if _, err := responses.Recv(); errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
	}
}

// transcript spells out the draws of trips by chain and index, and the summary.
type transcript struct {
	draws   map[[2]int]string
	summary string
}

// read adds up to limit draws, and the summary if the run ends before that.
func (s *transcript) read(t *testing.T, run *client.Run, limit int) {
	t.Helper()
	if s.draws == nil {
		s.draws = map[[2]int]string{}
	}
	for draw, err := range run.Draws() {
		place := [2]int{draw.Chain, draw.Index}
		if err != nil || s.draws[place] != "" {
			t.Fatalf("draw %v is a repeat, or failed: %v", place, err)
		}
		s.draws[place] = fmt.Sprint(draw.Counts("trips"))
		if limit--; limit == 0 {
			return
		}
	}
	summary, err := run.Summary()
	if err != nil {
		t.Fatal(err)
	}
	var text strings.Builder
	for _, v := range run.Variables() {
		fmt.Fprintln(&text, summary.Of(v.Name()))
	}
	s.summary = text.String()
}
