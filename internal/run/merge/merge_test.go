package merge_test

import (
	"bytes"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/odbayes/odbayes/internal/contract/wire"
	"github.com/odbayes/odbayes/internal/run/inference"
	"github.com/odbayes/odbayes/internal/run/merge"
	"github.com/odbayes/odbayes/internal/run/stream"
	"github.com/odbayes/odbayes/internal/run/tally"
	"github.com/odbayes/odbayes/internal/testenv/stattest"
	"github.com/odbayes/odbayes/libs/numerics/random"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

var variables = []inference.Variable{inference.Parameter("x")}

// chainOf is all that a sound source sends for one chain, whose draws are standard normal about its number times gap.
func chainOf(s *pb.Sampling, gap float64) []*pb.SampleResponse {
	recorder, normals := tally.NewRecorder(variables, int(s.GetDraws()), 1<<30), random.New(1, uint64(s.GetOnlyChain()))
	for range s.GetDraws() {
		_ = recorder.Add(inference.Draw{{Reals: []float64{gap*float64(s.GetOnlyChain()) + normals.Normal()}}})
	}
	_, pieces := recorder.Tally()
	data := bytes.Join(slices.Collect(pieces), nil)
	header := wire.HeaderParts(&pb.Header{Chains: s.GetChains(), Draws: s.GetDraws()}, variables)[0]
	return []*pb.SampleResponse{
		stream.ProgressEvent(&pb.Progress{}),
		{Event: &pb.SampleResponse_Header{Header: header}},
		{Event: &pb.SampleResponse_Warning{Warning: &pb.Warning{Message: "mended"}}},
		stream.ProgressEvent(&pb.Progress{Done: 1}),
		stream.ProgressEvent(&pb.Progress{Done: s.GetDraws()}),
		{Event: &pb.SampleResponse_Tally{Tally: &pb.Tally{Format: tally.Format, Data: data[:5], More: true}}},
		{Event: &pb.SampleResponse_Tally{Tally: &pb.Tally{Format: tally.Format, Data: data[5:]}}},
	}
}

func serve(t *testing.T, settings *pb.Sampling, chain func(*pb.Sampling) []*pb.SampleResponse) (sent []*pb.SampleResponse, err error) {
	t.Helper()
	source := func(_ context.Context, s *pb.Sampling, send stream.Send) error {
		for _, r := range chain(s) {
			if err := send(r); err != nil {
				return err
			}
		}
		return nil
	}
	err = merge.Serve(t.Context(), settings, source, func(r *pb.SampleResponse) error {
		sent = append(sent, r)
		return nil
	})
	return sent, err
}

// The chains disagree, so the run takes several rounds and never meets its target.
func TestChainsAndRoundsMergeIntoOneStreamThatRepeatsNothing(t *testing.T) {
	sent, err := serve(t, &pb.Sampling{Chains: 3, Draws: 900, TargetEss: 300}, func(s *pb.Sampling) []*pb.SampleResponse { return chainOf(s, 10) })
	if err != nil || sent[0].GetHeader().GetDraws() != 900 {
		t.Fatalf("it began with %v: %v", sent, err)
	}
	var warnings []string
	done := make([]uint32, 3)
	for _, r := range sent[1:] {
		switch progress := r.GetProgress(); {
		case r.GetHeader() != nil || r.GetTally() != nil:
			t.Errorf("it passed on %v", r)
		case r.GetWarning() != nil:
			warnings = append(warnings, r.GetWarning().GetMessage())
		case progress != nil && progress.GetDone() < done[progress.GetChain()]:
			t.Errorf("progress fell to %v from %v", progress, done)
		case progress != nil:
			done[progress.GetChain()] = progress.GetDone()
		}
	}
	if len(warnings) != 2 || warnings[0] != "mended" || !strings.Contains(warnings[1], "not converged") || slices.Min(done) != 900 {
		t.Errorf("the warnings are %q, and the chains reached %v", warnings, done)
	}
	stattest.Near(t, "the mean of all chains", sent[len(sent)-1].GetSummary().GetBlocks()[0].GetMean()[0], 10, stattest.Sigmas/math.Sqrt(2700))
}

func TestOneFaultyChainFailsTheRunWithNoSummary(t *testing.T) {
	type responses = []*pb.SampleResponse
	for want, spoil := range map[string]func(responses) responses{
		"without its header": func(r responses) responses { return r[2:] },
		"or its tally":       func(r responses) responses { return r[:len(r)-1] },
		"corrupt":            func(r responses) responses { return slices.Delete(r, 5, 6) },
		"panic":              func(r responses) responses { return r[:100] },
		"writes tally format 99": func(r responses) responses {
			r[5].GetTally().Format = 99
			return r
		},
	} {
		sent, err := serve(t, &pb.Sampling{Draws: 20}, func(s *pb.Sampling) responses {
			if s.GetOnlyChain() == 2 {
				return spoil(chainOf(s, 0))
			}
			return chainOf(s, 0)
		})
		if !strings.Contains(fmt.Sprint(err), want) || slices.ContainsFunc(sent, func(r *pb.SampleResponse) bool { return r.GetSummary() != nil }) {
			t.Errorf("got %v, want %q and no summary", err, want)
		}
	}
}
