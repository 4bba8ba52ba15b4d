package gateway_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"reflect"
	"runtime"
	"testing"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"

	"github.com/odbayes/odbayes/libs/client"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
	"github.com/odbayes/odbayes/services/contingency"
)

// readCounter checks that each chain's draws are whole and in order, and that they all came.
func readCounter(t *testing.T, run *client.Run, model *counter) {
	t.Helper()
	h := run.Header()
	next := make([]int, h.GetChains())
	for draw, err := range run.Draws() {
		if err != nil || draw.Index != next[draw.Chain] || len(draw.Counts("counts")) != model.size {
			t.Fatalf("got draw %d of chain %d when %v were due: %v", draw.Index, draw.Chain, next, err)
		}
		next[draw.Chain]++
		for e, n := range draw.Counts("counts") {
			if want := int64(int(h.GetWarmup())+draw.Index+1+e) * int64(1-min(e%model.stride, 1)); n != want {
				t.Fatalf("element %d of draw %d is %d, want %d", e, draw.Index, n, want)
			}
		}
	}
	for chain, n := range next {
		if n != int(h.GetDraws()) {
			t.Errorf("chain %d ended after %d draws", chain, n)
		}
	}
}

func TestOrdered(t *testing.T) {
	model := &counter{size: 300, stride: 1}
	run := open(t, call(t.Context(), t, start(t, model.register).gateway, request(nil)))
	readCounter(t, run, model)
	mended := 0
	for _, w := range run.Warnings() {
		if w.GetMessage() == "mended" {
			mended++
		}
	}
	if mended != 1 {
		t.Errorf("the chains' common warning came %d times", mended)
	}
}

func TestReproducible(t *testing.T) {
	s := start(t, contingency.Family.Register)
	record := func(server pb.ContingencyServiceClient, sampling *pb.Sampling) (all transcript) {
		all.read(t, open(t, call(t.Context(), t, server, request(sampling))), -1)
		return all
	}
	want := record(s.gateway, &pb.Sampling{Seed: new(uint64(7))})
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	if !reflect.DeepEqual(record(s.service, &pb.Sampling{Seed: new(uint64(7))}), want) {
		t.Error("the service, on one thread, differs from the gateway")
	}
	for place, draw := range record(s.gateway, &pb.Sampling{Seed: new(uint64(7)), Chains: 2, Draws: 50}).draws {
		if draw != want.draws[place] {
			t.Fatalf("draw %v depends on the number of chains or draws", place)
		}
	}
	if other := record(s.gateway, &pb.Sampling{Seed: new(uint64(8))}); other.summary == want.summary {
		t.Error("another seed gives the same summary")
	}
}

func TestResumable(t *testing.T) {
	s := start(t, contingency.Family.Register)
	var resumed, want transcript
	r := request(new(pb.Sampling))
	for _, limit := range []int{1300, 700, -1} {
		ctx, cancel := context.WithCancel(t.Context())
		run := open(t, call(ctx, t, s.gateway, r))
		resumed.read(t, run, limit)
		run.Resume(r.GetSampling())
		cancel()
	}
	want.read(t, open(t, call(t.Context(), t, s.gateway, request(&pb.Sampling{Seed: r.GetSampling().Seed}))), -1)
	if !reflect.DeepEqual(resumed, want) {
		t.Errorf("the resumed run has %d draws of %d, or differs from the undisturbed one", len(resumed.draws), len(want.draws))
	}
}

// silentService ends each call with success, and nothing else.
type silentService struct {
	pb.UnimplementedContingencyServiceServer
}

func (silentService) Sample(*pb.SampleContingencyRequest, grpc.ServerStreamingServer[pb.SampleResponse]) error {
	return nil
}

func TestHonest(t *testing.T) {
	var last *pb.SampleResponse
	sound := start(t, contingency.Family.Register)
	err := drain(watched{call(t.Context(), t, sound.gateway, request(nil)), func(r *pb.SampleResponse) { last = r }})
	if err != nil || last.GetSummary().GetConvergence() == nil {
		t.Errorf("a sound run ended with %v, and the error %v", last, err)
	}

	buggy := start(t, (&counter{size: 1, stride: 1, panicAt: 400}).register)
	for range 2 { // the servers outlive the panic
		if err := drain(call(t.Context(), t, buggy.gateway, request(nil))); status.Code(err) != codes.Internal {
			t.Errorf("a panic ended with %v", err)
		}
	}

	silent := start(t, func(r grpc.ServiceRegistrar) { pb.RegisterContingencyServiceServer(r, silentService{}) })
	if err := drain(call(t.Context(), t, silent.gateway, request(nil))); status.Code(err) != codes.Internal {
		t.Errorf("the gateway turned a silent service into %v", err)
	}
	if _, err := client.Open(call(t.Context(), t, silent.service, request(nil))); !errors.Is(err, io.ErrUnexpectedEOF) {
		t.Errorf("the client turned a silent service into %v", err)
	}
}

func TestSmall(t *testing.T) {
	// The first has dense columns, and the second sparse ones. A draw of either needs more than one response.
	for _, model := range []*counter{{size: 400_000, stride: 1}, {size: 500_000, stride: 3}} {
		largest, split := 0, map[string]bool{}
		see := func(r *pb.SampleResponse) {
			largest = max(largest, proto.Size(r))
			split["header"] = split["header"] || r.GetHeader().GetMore()
			split["draws"] = split["draws"] || r.GetDraws().GetMore()
			split["summary"] = split["summary"] || r.GetSummary().GetMore()
		}
		s := start(t, model.register)
		sampling := &pb.Sampling{Chains: 1, Draws: 2, Warmup: new(uint32(0))}
		run := open(t, watched{call(t.Context(), t, s.gateway, request(sampling)), see})
		readCounter(t, run, model)
		sampling.OnlyChain = new(uint32(0))
		if err := drain(watched{call(t.Context(), t, s.service, request(sampling)), see}); err != nil {
			t.Fatal(err)
		}
		if largest > 1<<20 || !split["header"] || !split["draws"] || !split["summary"] {
			t.Errorf("the largest response has %d bytes, and these were split: %v", largest, split)
		}
		for e, element := range run.Variables()[0].Elements() {
			if e == model.size-1 && element.Label != fmt.Sprint("element ", e) {
				t.Errorf("the last element is %+v", element)
			}
		}
	}
}

func TestAlive(t *testing.T) {
	t.Parallel()
	// Setting up, and the one step of warm-up, each outlast the promised gap.
	model := &counter{size: 1, stride: 1, setup: 6 * time.Second, pause: 6 * time.Second}
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	began := time.Now()
	last, longest := began, time.Duration(0)
	responses := call(ctx, t, start(t, model.register).gateway, request(&pb.Sampling{Chains: 1}))
	for time.Since(began) < model.setup+model.pause-time.Second {
		if _, err := responses.Recv(); err != nil {
			t.Fatal(err)
		}
		last, longest = time.Now(), max(longest, time.Since(last))
	}
	if longest > 5*time.Second {
		t.Errorf("the stream was silent for %v", longest)
	}
}

func TestBounded(t *testing.T) {
	t.Parallel()
	model := &counter{size: 20_000, stride: 1}
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	open(t, call(ctx, t, start(t, model.register).gateway, request(&pb.Sampling{Chains: 2, Draws: 1_000_000, Warmup: new(uint32(0))})))

	// Nothing reads the stream, so the chains stop once the transports' buffers are full.
	const limit = 256 << 20 / (2 * 20_000)
	for before := int64(-1); model.steps.Load() != before; time.Sleep(time.Second) {
		if before = model.steps.Load(); before > limit {
			t.Fatalf("%d draws were made for a reader that took none", before)
		}
	}
}
