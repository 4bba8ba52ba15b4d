package gateway_test

import (
	"context"
	"errors"
	"log/slog"
	"net"
	"runtime"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/odbayes/odbayes/gateway"
	"github.com/odbayes/odbayes/internal/contract/family"
	"github.com/odbayes/odbayes/internal/contract/fault"
	"github.com/odbayes/odbayes/internal/contract/wire"
	"github.com/odbayes/odbayes/internal/server/serve"
	"github.com/odbayes/odbayes/libs/client"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
	"github.com/odbayes/odbayes/services/contingency"
)

// listen runs a server on loopback. Calling drain starts its stop, with an hour's grace.
func listen(t *testing.T, limits serve.Limits, register func(grpc.ServiceRegistrar)) (address string, drain func()) {
	t.Helper()
	listener, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	options := serve.Options{Limits: limits, Families: []family.Descriptor{contingency.Family.Descriptor}}
	server, served := serve.New(slog.New(slog.DiscardHandler), options), make(chan error, 1)
	register(server)
	ctx, drain := context.WithCancel(t.Context())
	go func() { served <- server.Serve(ctx, listener, time.Hour) }()
	t.Cleanup(func() {
		if err := <-served; err != nil {
			t.Error(err)
		}
	})
	return listener.Addr().String(), drain
}

func dial(t *testing.T, addresses ...string) *grpc.ClientConn {
	t.Helper()
	conn, err := client.Dial(strings.Join(addresses, ","))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = conn.Close() })
	return conn
}

func front(t *testing.T, retry client.Retry, replicas ...string) pb.ContingencyServiceClient {
	return pb.NewContingencyServiceClient(embed(t, gateway.Routes(dial(t, replicas...), retry, contingency.Family)))
}

func TestEachLimitAdmitsUpToItselfAndNamesItselfPastThat(t *testing.T) {
	asked := request(&pb.Sampling{Chains: 3, Draws: 100_000, Warmup: new(uint32(20_000)), Thin: 2, Send: new(pb.Selection), SummaryBudgetBytes: 3 << 20})
	asked.Problem.Margins[0].Zone = strings.Repeat("a", 1000)
	for flag, c := range map[string]struct {
		needed uint64
		limits func(uint64) serve.Limits
	}{
		"--max-cells":      {9, func(n uint64) serve.Limits { return serve.Limits{Cells: n} }},
		"--max-draws":      {240_000, func(n uint64) serve.Limits { return serve.Limits{Draws: n} }},
		"--max-chains":     {3, func(n uint64) serve.Limits { return serve.Limits{Chains: n} }},
		"--max-memory-mib": {7, func(n uint64) serve.Limits { return serve.Limits{MemoryMiB: n} }}, // twice the budget, and a little
	} {
		for limit := c.needed - 1; limit <= c.needed; limit++ {
			model := &counter{size: 1, stride: 1}
			address, _ := listen(t, c.limits(limit), model.register)
			ctx, cancel := context.WithCancel(t.Context())
			_, err := client.Open(call(ctx, t, pb.NewContingencyServiceClient(dial(t, address)), asked))
			cancel()
			if refused := status.Code(err) == codes.ResourceExhausted && strings.Contains(err.Error(), flag) && model.steps.Load() == 0; refused != (limit < c.needed) || (!refused && err != nil) {
				t.Errorf("with %s %d, the answer is %v", flag, limit, err)
			}
		}
	}
	address, _ := listen(t, serve.Limits{RequestMiB: 1}, (&counter{size: 1, stride: 1}).register)
	for size, want := range map[int]codes.Code{1<<20 - 100: codes.OK, 1 << 20: codes.ResourceExhausted} {
		asked = request(&pb.Sampling{Draws: 1})
		asked.Problem.Costs = &pb.Matrix{Origins: []string{strings.Repeat("a", size)}}
		if err := drain(call(t.Context(), t, pb.NewContingencyServiceClient(dial(t, address)), asked)); status.Code(err) != want {
			t.Errorf("a request of about %d bytes gets %v", size, err)
		}
	}
}

// silent accepts a call, sends one message, and then nothing, as a frozen replica would.
type silent struct {
	pb.UnimplementedContingencyServiceServer
}

func (silent) Sample(_ *pb.SampleContingencyRequest, out grpc.ServerStreamingServer[pb.SampleResponse]) error {
	err := out.Send(&pb.SampleResponse{Event: &pb.SampleResponse_Header{Header: &pb.Header{Model: "half a header", More: true}}})
	<-out.Context().Done()
	return err
}

func TestChainsLeaveAReplicaThatIsFullSilentOrDraining(t *testing.T) {
	model := &counter{size: 300_000, stride: 1, pause: 20 * time.Millisecond} // a draw spans messages
	sound, _ := listen(t, serve.Limits{}, model.register)
	full, _ := listen(t, serve.Limits{Chains: 1}, model.register)
	frozen, _ := listen(t, serve.Limits{}, func(r grpc.ServiceRegistrar) { pb.RegisterContingencyServiceServer(r, silent{}) })
	leaving, drain := listen(t, serve.Limits{}, model.register)
	const chains, draws = 8, 3
	run := open(t, call(t.Context(), t, front(t, client.Retry{Silence: 3 * time.Second}, sound, full, frozen, leaving), request(&pb.Sampling{Chains: chains, Draws: draws, Warmup: new(uint32(0))})))
	var next [chains]int
	for draw, err := range run.Draws() {
		if drain(); err != nil {
			t.Fatal(err)
		}
		if counts := draw.Counts("counts"); draw.Index != next[draw.Chain] || counts[len(counts)-1] != int64(draw.Index+len(counts)) {
			t.Fatalf("chain %d gave draw %d in the place of %d, or a wrong one", draw.Chain, draw.Index, next[draw.Chain])
		}
		next[draw.Chain]++
	}
	for chain, n := range next {
		if n != draws {
			t.Errorf("chain %d gave %d draws", chain, n)
		}
	}
}

// TestMain checks that no goroutine is left.
func TestTwoHundredStreamsEachEndWellAndThenTheSamplersRest(t *testing.T) {
	model := &counter{size: 200, stride: 1, pause: 100 * time.Microsecond}
	address, _ := listen(t, serve.Limits{Chains: 120}, model.register)
	server := front(t, client.Retry{Patience: 100 * time.Millisecond}, address)
	var before, during runtime.MemStats
	runtime.ReadMemStats(&before)
	var summaries, refusals atomic.Int64
	var callers sync.WaitGroup
	for k := range 200 {
		callers.Go(func() {
			ctx, cancel := context.WithCancel(t.Context())
			defer cancel()
			abandons, draws := k%4 == 0, uint32(100)
			if abandons {
				draws = 1e7
			}
			responses, err := server.Sample(ctx, request(&pb.Sampling{Chains: 1, Draws: draws, Warmup: new(uint32(0)), SummaryBudgetBytes: 1 << 20}))
			var run *client.Run
			if err == nil {
				run, err = client.Open(responses)
			}
			if k%2 == 0 {
				time.Sleep(time.Second)
			}
			if err == nil && !abandons {
				_, err = run.Summary()
			}
			if mistake := wire.Fault(err); mistake != nil && mistake.Reason == fault.Busy {
				refusals.Add(1)
			} else if err != nil && !errors.Is(err, context.Canceled) {
				t.Error(err)
			} else if !abandons {
				summaries.Add(1)
			}
		})
	}
	callers.Wait()
	runtime.ReadMemStats(&during)
	if t.Logf("%d summaries and %d refusals", summaries.Load(), refusals.Load()); summaries.Load() == 0 || during.HeapSys > before.HeapSys+1<<30 {
		t.Errorf("the heap grew from %d to %d bytes", before.HeapSys, during.HeapSys)
	}
	time.Sleep(time.Second)
	steps := model.steps.Load()
	if time.Sleep(200 * time.Millisecond); model.steps.Load() != steps {
		t.Error("a chain still runs a second after its caller left")
	}
}
