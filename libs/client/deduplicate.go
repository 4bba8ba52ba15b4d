package client

import pb "github.com/odbayes/odbayes/proto/odbayes/v1"

// A Deduplicator drops what a stream says again when a run is replayed: its header, its warnings, and
// running summaries that go no further. Resuming has one, and a caller of Run.Resume may want one.
// The zero value is ready for use. It is not safe for concurrent use.
type Deduplicator struct {
	hasHeader bool
	warned    map[string]bool
	// done is the furthest that each chain has come, and summarised the most draws in a running summary.
	done       map[uint32]uint32
	summarised uint32
}

// Admit reports whether to pass a response on. Progress always passes, to show that the stream is alive,
// but is changed so that it never falls. Offer the parts of a header only once they have all come.
func (d *Deduplicator) Admit(response *pb.SampleResponse) bool {
	if d.warned == nil {
		d.warned, d.done = map[string]bool{}, map[uint32]uint32{}
	}
	switch event := response.GetEvent().(type) {
	case *pb.SampleResponse_Header:
		if d.hasHeader {
			return false
		}
		d.hasHeader = !event.Header.GetMore()
	case *pb.SampleResponse_Warning:
		if d.warned[event.Warning.GetMessage()] {
			return false
		}
		d.warned[event.Warning.GetMessage()] = true
	case *pb.SampleResponse_Running:
		if event.Running.GetDraws() <= d.summarised {
			return false
		}
		d.summarised = event.Running.GetDraws()
	case *pb.SampleResponse_Progress:
		chain := event.Progress.GetChain()
		d.done[chain] = max(d.done[chain], event.Progress.GetDone())
		event.Progress.Done = d.done[chain]
	}
	return true
}
