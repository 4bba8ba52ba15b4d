package cli

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strings"

	"google.golang.org/grpc"

	"github.com/odbayes/odbayes/internal/contract/wording"
	"github.com/odbayes/odbayes/internal/files/tabular"
	"github.com/odbayes/odbayes/libs/client"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

// errChecked ends a command that was only to check its inputs, once its server has accepted them.
var errChecked = errors.New("the inputs are checked")

// Checking reports whether the command is only to check its inputs.
func (j *Job) Checking() bool { return j.reader.Describe }

// checkingConn lets a call be answered, for its errors and warnings, but keeps the answer from the command.
type checkingConn struct {
	grpc.ClientConnInterface
	job *Job
}

func (c checkingConn) Invoke(
	ctx context.Context, method string, request, response any, options ...grpc.CallOption,
) error {
	if err := c.ClientConnInterface.Invoke(ctx, method, request, response, options...); err != nil {
		return err
	}
	if warned, ok := response.(interface{ GetWarnings() []*pb.Warning }); ok {
		c.job.WarnAll(warned.GetWarnings())
	}
	return errChecked
}

// checkSample sets the model up, and takes one draw, since the warnings about the data have no other end.
func (j *Job) checkSample(
	ctx context.Context, conn grpc.ClientConnInterface, call sampleCall, settings *pb.Sampling,
) error {
	responses, err := call(ctx, conn,
		&pb.Sampling{Chains: 1, Draws: 1, Warmup: new(uint32(0)), Sampler: settings.GetSampler()})
	if err != nil {
		return err
	}
	run, err := client.Open(&setupWatcher{Stream: responses, out: j.Command.ErrOrStderr()})
	if err != nil {
		return err
	}
	run.OnWarning = j.warn
	for _, err = range run.Draws() {
		break
	}
	return cmp.Or(err, j.checkRelease(run.Header()))
}

// printAccounts says what was understood of each file.
func (j *Job) printAccounts() error {
	out := j.Command.OutOrStdout()
	if j.JSON {
		return json.NewEncoder(out).Encode(map[string][]tabular.Account{"inputs": j.reader.Accounts()})
	}
	var text strings.Builder
	for _, a := range j.reader.Accounts() {
		fmt.Fprintf(&text, "%s: %s\n", a.Path, wording.Count(a.Rows, "row"))
		for _, c := range a.Columns {
			from := ""
			if c.Heading != "" && c.Heading != c.Name {
				from = fmt.Sprintf(" (from %.80q)", c.Heading)
			}
			fmt.Fprintf(&text, "  %s%s: %s\n", c.Name, from, c.Content)
		}
		if len(a.Unused) > 0 {
			fmt.Fprintf(&text, "  not used: %.80q\n", a.Unused)
		}
	}
	_, err := io.WriteString(out, text.String())
	return err
}

// finishCheck turns the end of a check into success.
func (j *Job) finishCheck(err error) error {
	if err != nil && !errors.Is(err, errChecked) {
		return j.explain(err)
	}
	j.Command.PrintErrf("The inputs can be used, with %s. Nothing was written.\n",
		wording.Count(len(j.warnings), "warning"))
	return nil
}
