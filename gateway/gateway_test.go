package gateway_test

import (
	"context"
	"math"
	"slices"
	"strings"
	"testing"

	"go.opentelemetry.io/otel"
	"go.opentelemetry.io/otel/propagation"
	"go.opentelemetry.io/otel/sdk/metric"
	"go.opentelemetry.io/otel/sdk/metric/metricdata"
	"go.opentelemetry.io/otel/sdk/trace"
	"go.opentelemetry.io/otel/sdk/trace/tracetest"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/odbayes/odbayes/internal/contract/fault"
	"github.com/odbayes/odbayes/internal/contract/wire"
	"github.com/odbayes/odbayes/libs/client"
	"github.com/odbayes/odbayes/libs/numerics/diagnostics"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
	"github.com/odbayes/odbayes/services/contingency"
)

func TestTheSummaryIsThatOfTheDrawsReceived(t *testing.T) {
	run := open(t, call(t.Context(), t, start(t, contingency.Family.Register).gateway, request(nil)))
	cell := make([]float64, 4000)
	for draw, err := range run.Draws() {
		if err != nil {
			t.Fatal(err)
		}
		cell[draw.Chain*1000+draw.Index] = float64(draw.Counts("trips")[4])
	}
	summary, err := run.Summary()
	if err != nil {
		t.Fatal(err)
	}
	s := diagnostics.NewSummariser(4, 1000).Summarise(cell)
	if got, want := summary.Of("trips")[4], (client.Stats{Mean: s.Mean, SD: s.SD, Lower: s.Lower, Median: s.Median, Upper: s.Upper, Rhat: s.Rhat, ESSBulk: s.ESSBulk, ESSTail: s.ESSTail, MCSEMean: s.MCSEMean}); got != want {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

func TestOnlySelectedDrawsLeaveTheService(t *testing.T) {
	s := start(t, (&counter{size: 10, stride: 1}).register)
	for _, selection := range [][]string{nil, {"noise"}} {
		for _, server := range []pb.ContingencyServiceClient{s.gateway, s.service} {
			sampling := &pb.Sampling{Send: &pb.Selection{Variables: selection}}
			if server == s.service {
				sampling.OnlyChain = new(uint32(0))
			}
			var sent []string
			err := drain(watched{call(t.Context(), t, server, request(sampling)), func(r *pb.SampleResponse) {
				for _, column := range r.GetDraws().GetColumns() {
					sent = append(sent, column.GetVariable())
				}
			}})
			if err != nil || !slices.Equal(slices.Compact(sent), selection) {
				t.Errorf("asked for %v, and got %v: %v", selection, sent, err)
			}
		}
	}
}

func TestRefusalsKeepTheirReasonAndFieldThroughTheGateway(t *testing.T) {
	s := start(t, contingency.Family.Register)
	cases := []struct {
		edit   func(*pb.SampleContingencyRequest)
		reason fault.Reason
		field  string
	}{
		{func(r *pb.SampleContingencyRequest) { r.Problem.Margins[0].Origins++ }, fault.Unbalanced, "problem.margins"},
		{func(r *pb.SampleContingencyRequest) { r.Problem.Margins[1].Origins = -1 }, fault.InvalidValue, "problem.margins[1].origins"},
		{func(r *pb.SampleContingencyRequest) { r.Problem.Margins[2].Destinations = math.NaN() }, fault.InvalidValue, "problem.margins[2].destinations"},
		{func(r *pb.SampleContingencyRequest) { r.Problem = nil }, fault.InvalidValue, "problem"},
		{func(r *pb.SampleContingencyRequest) { r.Sampling.Chains = 65 }, fault.InvalidValue, "sampling.chains"},
		{func(r *pb.SampleContingencyRequest) { r.Sampling.OnlyChain = new(uint32(4)) }, fault.InvalidValue, "sampling.only_chain"},
		{func(r *pb.SampleContingencyRequest) { r.Sampling.FirstDraws = []uint32{1} }, fault.InvalidValue, "sampling.first_draws"},
		{func(r *pb.SampleContingencyRequest) { r.Sampling.FirstDraws = []uint32{1, 0, 0, 0} }, fault.Missing, "sampling.seed"},
		{func(r *pb.SampleContingencyRequest) { r.Sampling.Send = &pb.Selection{Variables: []string{"tips"}} }, fault.InvalidValue, "sampling.send"},
	}
	for _, c := range cases {
		r := request(new(pb.Sampling))
		c.edit(r)
		_, err := client.Open(call(t.Context(), t, s.gateway, r))
		if got := wire.Fault(err); status.Code(err) != codes.InvalidArgument || got == nil || got.Reason != c.reason || got.Field != c.field {
			t.Errorf("%s: got %v", c.field, err)
		}
	}
}

func TestUnaryCallsPassThroughTheGateway(t *testing.T) {
	s, problem := start(t, contingency.Family.Register), request(nil).GetProblem()
	furness, err := s.gateway.Furness(t.Context(), &pb.FurnessRequest{Problem: problem})
	if err != nil || math.Abs(furness.GetTrips().GetValues()[0]-30.0*10/55) > 1e-9 {
		t.Errorf("got %v: %v", furness, err)
	}
	if _, err := s.gateway.JointMode(t.Context(), &pb.JointModeRequest{Problem: problem}); !strings.Contains(status.Convert(err).Message(), "`seed_matrix`") {
		t.Errorf("a joint mode without a seed matrix gave %v", err)
	}
}

func TestOneTraceReachesEveryChainAndDrawsAreCounted(t *testing.T) {
	spans, meter := tracetest.NewSpanRecorder(), metric.NewManualReader()
	otel.SetTextMapPropagator(propagation.TraceContext{})
	otel.SetTracerProvider(trace.NewTracerProvider(trace.WithSpanProcessor(spans)))
	otel.SetMeterProvider(metric.NewMeterProvider(metric.WithReader(meter)))

	ctx, root := otel.Tracer("test").Start(t.Context(), "root")
	if err := drain(call(ctx, t, start(t, contingency.Family.Register).gateway, request(nil))); err != nil {
		t.Fatal(err)
	}
	chains := slices.DeleteFunc(spans.Ended(), func(s trace.ReadOnlySpan) bool {
		return s.Name() != "chain" || s.SpanContext().TraceID() != root.SpanContext().TraceID()
	})
	if len(chains) != 4 {
		t.Errorf("%d chains are in the caller's trace", len(chains))
	}
	if draws, active := total(ctx, t, meter, "odbayes.draws"), total(ctx, t, meter, "odbayes.chains.active"); draws != 4000 || active != 0 {
		t.Errorf("%d draws, and %d active chains", draws, active)
	}
}

func total(ctx context.Context, t *testing.T, reader metric.Reader, name string) (n int64) {
	t.Helper()
	var all metricdata.ResourceMetrics
	if err := reader.Collect(ctx, &all); err != nil {
		t.Fatal(err)
	}
	for _, scope := range all.ScopeMetrics {
		for _, m := range scope.Metrics {
			if sum, ok := m.Data.(metricdata.Sum[int64]); ok && m.Name == name {
				for _, point := range sum.DataPoints {
					n += point.Value
				}
			}
		}
	}
	return n
}
