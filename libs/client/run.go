package client

import (
	"errors"
	"fmt"
	"io"
	"iter"
	"slices"

	"google.golang.org/protobuf/proto"

	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

// Stream is the result of any family's Sample call.
type Stream interface {
	Recv() (*pb.SampleResponse, error)
}

// Run reads one Sample call. It is not safe for concurrent use.
// To abandon a run, cancel the context of its call.
type Run struct {
	// OnProgress, OnWarning and OnRunning, if set, are called as those messages arrive.
	OnProgress func(*pb.Progress)
	OnWarning  func(*pb.Warning)
	OnRunning  func(*pb.RunningSummary)

	stream    Stream
	header    *pb.Header
	variables []Variable
	warnings  []*pb.Warning
	// partial holds, for each chain, the batch that is still arriving.
	partial []*batch
	// ready holds the draws that have arrived and have not been yielded.
	ready []Draw
	// arrived and taken hold, for each chain, the index after its last such draw.
	arrived, taken []uint32
	summary        Summary
	// err is io.EOF once the summary is whole.
	err error
}

// Open reads a stream up to the end of its header. A request that is refused fails here.
func Open(stream Stream) (*Run, error) {
	r := &Run{stream: stream}
	for r.header == nil || r.header.GetMore() {
		response, err := r.recv()
		if err != nil {
			return nil, err
		}
		if part := response.GetHeader(); part != nil {
			r.header = joinHeader(r.header, part)
		}
	}
	for _, v := range r.header.GetVariables() {
		r.variables = append(r.variables, newVariable(v))
	}
	chains := r.header.GetChains()
	r.partial = make([]*batch, chains)
	r.arrived = make([]uint32, chains)
	r.taken = make([]uint32, chains)
	r.summary.stats, r.summary.hpd = map[string][]Stats{}, map[string][]Interval{}
	return r, nil
}

// Header gives the run's settings, with the defaults and the seed filled in.
func (r *Run) Header() *pb.Header { return r.header }

// Variables lists what the run draws, in the header's order.
func (r *Run) Variables() []Variable { return r.variables }

// Variable finds a variable by name.
func (r *Run) Variable(name string) (Variable, bool) {
	i := slices.IndexFunc(r.variables, func(v Variable) bool { return v.Name() == name })
	if i < 0 {
		return Variable{}, false
	}
	return r.variables[i], true
}

// Warnings lists those that have arrived so far.
func (r *Run) Warnings() []*pb.Warning { return r.warnings }

// Draws yields draws as they arrive: in order within a chain, with the chains interleaved.
// If the run fails, the last pair holds the error. After a break, a new loop carries on.
func (r *Run) Draws() iter.Seq2[Draw, error] {
	return func(yield func(Draw, error) bool) {
		for {
			for len(r.ready) == 0 && r.err == nil {
				r.err = r.advance()
			}
			if len(r.ready) == 0 {
				if !errors.Is(r.err, io.EOF) {
					yield(Draw{}, r.err)
				}
				return
			}
			draw := r.ready[0]
			r.ready = r.ready[1:]
			r.taken[draw.Chain] = uint32(draw.Index + 1)
			if !yield(draw, nil) {
				return
			}
		}
	}
}

// Summary waits for the end of the run, and discards any draws that have not been read.
func (r *Run) Summary() (*Summary, error) {
	for _, err := range r.Draws() {
		if err != nil {
			return nil, err
		}
	}
	return &r.summary, nil
}

// Resume changes the settings of this run's request so that, sent again, it carries on after
// the draws that have been read.
func (r *Run) Resume(sampling *pb.Sampling) {
	first := slices.Clone(r.taken)
	for chain, earlier := range sampling.GetFirstDraws() {
		first[chain] = max(first[chain], earlier)
	}
	sampling.Seed, sampling.FirstDraws = new(r.header.GetSeed()), first
}

// recv never takes the end of the stream for success: only a summary is.
func (r *Run) recv() (*pb.SampleResponse, error) {
	response, err := r.stream.Recv()
	if errors.Is(err, io.EOF) {
		return nil, fmt.Errorf("the stream ended before its summary: %w", io.ErrUnexpectedEOF)
	}
	return response, err
}

// advance takes in one response.
func (r *Run) advance() error {
	response, err := r.recv()
	if err != nil {
		return err
	}
	switch event := response.GetEvent().(type) {
	case *pb.SampleResponse_Progress:
		if r.OnProgress != nil {
			r.OnProgress(event.Progress)
		}
	case *pb.SampleResponse_Warning:
		r.warnings = append(r.warnings, event.Warning)
		if r.OnWarning != nil {
			r.OnWarning(event.Warning)
		}
	case *pb.SampleResponse_Running:
		if r.OnRunning != nil {
			r.OnRunning(event.Running)
		}
	case *pb.SampleResponse_Draws:
		return r.addDraws(event.Draws)
	case *pb.SampleResponse_Summary:
		return r.addSummary(event.Summary)
	}
	return nil
}

// joinHeader appends a part to the header so far, which may be nil. It leaves the part unchanged.
func joinHeader(header, part *pb.Header) *pb.Header {
	part = proto.CloneOf(part)
	if header == nil {
		return part
	}
	header.More = part.GetMore()
	for _, v := range part.GetVariables() {
		i := slices.IndexFunc(header.GetVariables(), func(known *pb.Variable) bool {
			return known.GetName() == v.GetName()
		})
		if i < 0 {
			header.Variables = append(header.Variables, v)
			continue
		}
		known := header.GetVariables()[i]
		for a, axis := range v.GetAxes()[:min(len(v.GetAxes()), len(known.GetAxes()))] {
			known.Axes[a].Labels = append(known.Axes[a].Labels, axis.GetLabels()...)
		}
		known.Present = append(known.Present, v.GetPresent()...)
		known.Fixed = append(known.Fixed, v.GetFixed()...)
	}
	return header
}
