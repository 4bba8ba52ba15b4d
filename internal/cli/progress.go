package cli

import (
	"fmt"
	"io"
	"os"
	"strings"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"

	"github.com/odbayes/odbayes/libs/client"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

// progress draws one bar for all chains, on a terminal only. Its write errors are ignored:
// a run should not fail for its decoration.
type progress struct {
	bar  *progressbar.ProgressBar
	done []uint32
}

func newProgress(out io.Writer, header *pb.Header) *progress {
	total := int64(header.GetChains()) * int64(header.GetWarmup()+header.GetDraws())
	return &progress{
		done: make([]uint32, header.GetChains()),
		// One more than the draws, so that the bar stays until the summary is in.
		bar: progressbar.NewOptions64(total+1,
			progressbar.OptionSetWriter(out),
			progressbar.OptionSetVisibility(isTerminal(out)),
			progressbar.OptionSetDescription("sampling"),
			progressbar.OptionSetWidth(30),
			progressbar.OptionThrottle(100*time.Millisecond),
		),
	}
}

func (p *progress) update(report *pb.Progress) {
	if int(report.GetChain()) >= len(p.done) {
		return
	}
	p.done[report.GetChain()] = report.GetDone()
	total := int64(0)
	for _, done := range p.done {
		total += int64(done)
	}
	if total+1 == p.bar.GetMax64() {
		p.bar.Describe("summarising")
	}
	_ = p.bar.Set64(total)
}

func (p *progress) clear() { _ = p.bar.Clear() }

func isTerminal(out io.Writer) bool {
	file, ok := out.(*os.File)
	return ok && term.IsTerminal(int(file.Fd()))
}

// setupWatcher shows the stages of a set-up. A terminal has one line that changes, and a log gets a line now and then.
type setupWatcher struct {
	client.Stream
	out   io.Writer
	shown time.Time
	// pending means that the terminal's line is still to be cleared.
	pending bool
}

func (w *setupWatcher) Recv() (*pb.SampleResponse, error) {
	const logEvery, clearLine = 10 * time.Second, "\r\x1b[K"
	response, err := w.Stream.Recv()
	stage := strings.Join(Printable(response.GetProgress().GetSetup()), "")
	if w.pending {
		fmt.Fprint(w.out, clearLine)
		w.pending = false
	}
	switch {
	case stage == "":
	case isTerminal(w.out):
		fmt.Fprint(w.out, "setting up: ", stage)
		w.pending = true
	case w.shown.IsZero():
		w.shown = time.Now()
	case time.Since(w.shown) >= logEvery:
		fmt.Fprintln(w.out, "setting up:", stage)
		w.shown = time.Now()
	}
	return response, err
}
