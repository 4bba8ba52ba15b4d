package stream

import (
	"github.com/odbayes/odbayes/internal/contract/fault"
	"github.com/odbayes/odbayes/internal/contract/wire"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

// ProgressEvent wraps a chain's progress.
func ProgressEvent(p *pb.Progress) *pb.SampleResponse {
	return &pb.SampleResponse{Event: &pb.SampleResponse_Progress{Progress: p}}
}

func warningEvent(w *pb.Warning) *pb.SampleResponse {
	return &pb.SampleResponse{Event: &pb.SampleResponse_Warning{Warning: w}}
}

// RunningEvent wraps a running summary.
func RunningEvent(r *pb.RunningSummary) *pb.SampleResponse {
	return &pb.SampleResponse{Event: &pb.SampleResponse_Running{Running: r}}
}

// SendWarnings sends a response for each.
func SendWarnings(warnings fault.Warnings, send Send) error {
	for _, warning := range wire.Warnings(warnings) {
		if err := send(warningEvent(warning)); err != nil {
			return err
		}
	}
	return nil
}

// Scope names the project's traces and metrics.
const Scope = "github.com/odbayes/odbayes"

// Send passes on one response. It blocks while the reader is behind, which slows the sampler.
type Send func(*pb.SampleResponse) error
