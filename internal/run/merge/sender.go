package merge

import (
	"sync"
	"time"

	"github.com/odbayes/odbayes/internal/run/stream"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

// heartbeat is how often an idle stream is checked. Silence lasts at most twice this,
// within the 5 s that the contract promises.
const heartbeat = 2 * time.Second

// sender lets goroutines share a stream, and repeats the last progress when it falls idle.
type sender struct {
	mu       sync.Mutex
	out      stream.Send
	busy     bool
	closed   bool
	progress *pb.Progress
	timer    *time.Timer
}

func newSender(out stream.Send, s *pb.Sampling) *sender {
	k := &sender{out: out, progress: &pb.Progress{Chain: s.GetOnlyChain(), Total: s.GetWarmup() + s.GetDraws()}}
	k.mu.Lock()
	defer k.mu.Unlock()
	k.timer = time.AfterFunc(heartbeat, k.beat)
	return k
}

func (k *sender) send(response *pb.SampleResponse) error {
	k.mu.Lock()
	defer k.mu.Unlock()
	k.busy = true
	if progress := response.GetProgress(); progress != nil {
		k.progress = progress
	}
	if ends(response) {
		k.closed = true
	}
	return k.out(response)
}

// ends reports whether a response is the last of its stream.
func ends(r *pb.SampleResponse) bool {
	return (r.GetSummary() != nil && !r.GetSummary().GetMore()) || (r.GetTally() != nil && !r.GetTally().GetMore())
}

func (k *sender) beat() {
	k.mu.Lock()
	defer k.mu.Unlock()
	if k.closed {
		return
	}
	if !k.busy {
		// A failure here means the call is over, which the run learns from its context.
		_ = k.out(stream.ProgressEvent(k.progress))
	}
	k.busy = false
	k.timer.Reset(heartbeat)
}

func (k *sender) close() {
	k.mu.Lock()
	defer k.mu.Unlock()
	k.closed = true
	k.timer.Stop()
}
