package gateway_test

import (
	"errors"
	"io"
	"math"
	"reflect"
	"strings"
	"testing"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/protobuf/proto"

	"github.com/odbayes/odbayes/gateway"
	"github.com/odbayes/odbayes/internal/testenv/stattest"
	"github.com/odbayes/odbayes/libs/client"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
	"github.com/odbayes/odbayes/services/contingency"
	"github.com/odbayes/odbayes/services/transit"
)

func TestRunningSummariesComeWhileDrawsFlowAndEndAtTheSummary(t *testing.T) {
	const chains, draws = 3, 300
	model := &counter{size: 2, stride: 1, pause: 2 * time.Millisecond}
	sampling := &pb.Sampling{Chains: chains, Draws: draws, Warmup: new(uint32(0)), Seed: new(uint64(1)), Watch: &pb.Selection{Variables: []string{"noise"}}}
	run := open(t, call(t.Context(), t, start(t, model.register).gateway, request(sampling)))
	var seen []*pb.RunningSummary
	run.OnRunning = func(r *pb.RunningSummary) { seen = append(seen, r) }
	summary, err := run.Summary()
	if err != nil || len(seen) < 2 || seen[0].GetDraws() >= chains*draws || seen[len(seen)-1].GetDraws() != chains*draws {
		t.Fatalf("the running summaries are %v, and the error is %v", seen, err)
	}
	got, want := seen[len(seen)-1].GetBlocks()[0], summary.Of("noise")[0]
	stattest.Near(t, "the mean", got.GetMean()[0], want.Mean, 1e-12)
	stattest.Near(t, "the sd", got.GetSd()[0], want.SD, 1e-12)
	// For independent draws, R-hat is within about 1/(2n) of 1.
	stattest.Near(t, "R-hat", got.GetRhat()[0], 1, 5.0/(2*draws))
}

func TestARunStopsAtItsTargetAsAPlainRunOfThatLength(t *testing.T) {
	s := start(t, contingency.Family.Register)
	finish := func(sampling *pb.Sampling) (*client.Run, *client.Summary, transcript) {
		var all transcript
		run := open(t, call(t.Context(), t, s.gateway, request(sampling)))
		all.read(t, run, math.MaxInt)
		summary, _ := run.Summary()
		return run, summary, all
	}
	// The first round, of 200 draws in a chain, cannot converge with one chain.
	for _, sampling := range []*pb.Sampling{{Chains: 1, TargetEss: 10}, {Chains: 4, TargetEss: 5000}} {
		sampling.Seed = new(uint64(1))
		run, summary, stopped := finish(sampling)
		if c := summary.Convergence; !c.GetConverged() || c.GetMinEssBulk() < float64(sampling.GetTargetEss()) || summary.Draws > run.Header().GetDraws()/10 {
			t.Errorf("it stopped at %d of %d draws, with %v", summary.Draws, run.Header().GetDraws(), c)
		}
		sampling.Draws, sampling.TargetEss = summary.Draws, 0
		if _, _, plain := finish(sampling); !reflect.DeepEqual(stopped, plain) {
			t.Errorf("a plain run of %d draws differs", summary.Draws)
		}
	}
	run, summary, _ := finish(&pb.Sampling{Seed: new(uint64(1)), Draws: 1000, TargetEss: 50_000})
	if last := run.Warnings()[len(run.Warnings())-1]; summary.Draws != 1000 || !strings.Contains(last.GetMessage(), "short of `target_ess`") {
		t.Errorf("a run that missed its target kept %d draws, and warned %v", summary.Draws, last)
	}
}

func TestOneFailureDoesNotEndABatch(t *testing.T) {
	service := embed(t, func(r grpc.ServiceRegistrar) { contingency.Family.Register(r); transit.Family.Register(r) })
	front := embed(t, gateway.Routes(service, client.Retry{}, contingency.Family, transit.Family))
	table := func(tag string, r *pb.SampleContingencyRequest) *pb.BatchRun {
		return &pb.BatchRun{Tag: tag, Request: &pb.BatchRun_Contingency{Contingency: r}}
	}
	good, unequal := request(&pb.Sampling{Seed: new(uint64(1)), Draws: 50}), request(nil)
	unequal.Problem.Margins[0].Origins++
	route := &pb.TransitProblem{Trips: []*pb.VehicleTrip{{Id: "one", Visits: []*pb.StopVisit{
		{Stop: "a", Alightings: new(0.0), Boardings: new(5.0)}, {Stop: "b", Boardings: new(3.0), Alightings: new(2.0)}, {Stop: "c", Boardings: new(0.0), Alightings: new(6.0)},
	}}}}
	responses, err := pb.NewBatchServiceClient(front).Sample(t.Context(), &pb.SampleBatchRequest{Parallel: 2, Runs: []*pb.BatchRun{
		table("too many chains", request(&pb.Sampling{Chains: math.MaxUint32})), table("unequal", unequal), {Tag: "empty"},
		{Tag: "no route", Request: &pb.BatchRun_Gravity{}}, table("table", good),
		{Tag: "route", Request: &pb.BatchRun_Transit{Transit: &pb.SampleTransitRequest{Problem: route}}},
	}})
	last := map[string]*pb.SampleBatchResponse{}
	for err == nil {
		var response *pb.SampleBatchResponse
		if response, err = responses.Recv(); err == nil {
			last[response.GetTag()] = response
		}
	}
	if !errors.Is(err, io.EOF) {
		t.Fatal(err)
	}
	for tag, code := range map[string]codes.Code{"too many chains": codes.InvalidArgument, "unequal": codes.InvalidArgument, "empty": codes.InvalidArgument, "no route": codes.Unimplemented} {
		if f := last[tag].GetFailure(); codes.Code(f.GetCode()) != code || (code == codes.InvalidArgument && f.GetField() == "") {
			t.Errorf("%s ended with %v", tag, last[tag])
		}
	}
	alone, err := open(t, call(t.Context(), t, pb.NewContingencyServiceClient(front), good)).Summary()
	if err != nil || !proto.Equal(last["table"].GetResponse().GetSummary().GetConvergence(), alone.Convergence) || last["route"].GetResponse().GetSummary() == nil {
		t.Errorf("the sound runs ended with %v and %v, and the one alone with %v", last["table"], last["route"], err)
	}
}
