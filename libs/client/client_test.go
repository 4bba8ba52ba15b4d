package client_test

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"testing"
	"time"

	"google.golang.org/genproto/googleapis/rpc/errdetails"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/encoding/prototext"

	"github.com/odbayes/odbayes/libs/client"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

type response = *pb.SampleResponse

// script plays responses, and then ends with its error, or else with success.
type script struct {
	responses []response
	err       error
}

func (s *script) Recv() (response, error) {
	if len(s.responses) == 0 {
		return nil, cmp.Or(s.err, io.EOF)
	}
	next := s.responses[0]
	s.responses = s.responses[1:]
	return next, nil
}

func parse(t *testing.T, texts ...string) (responses []response) {
	t.Helper()
	for _, text := range texts {
		r := new(pb.SampleResponse)
		if err := prototext.Unmarshal([]byte(text), r); err != nil {
			t.Fatal(err)
		}
		responses = append(responses, r)
	}
	return responses
}

// The variable is two by two, without its diagonal, and its second element is fixed. It comes in two parts.
const (
	headerStart = `header {seed: 7 chains: 1 draws: 3 more: true variables {name: "trips" integer: true
		axes {role: AXIS_ROLE_ORIGIN labels: ["a", "b"]} axes {role: AXIS_ROLE_DESTINATION labels: "a"}}}`
	headerEnd = `header {variables {name: "trips" axes {} axes {labels: "b"} present {start: 1 length: 2} fixed {start: 1 length: 1}}}`
	warning   = `warning {message: "mended"}`
	firstDraw = `draws {count: 1 columns {variable: "trips" length: 2 integers: [4, 9]}}`
	restStart = `draws {first_draw: 1 count: 2 more: true columns {variable: "trips" length: 2 integers: 9 gaps: 1}}`
	restEnd   = `draws {first_draw: 1 count: 2 columns {variable: "trips" offset: 2 length: 2 integers: [5, 9]}}`
	summary   = `summary {draws: 3 blocks {variable: "trips" mean: [3, 9] sd: [2, 0] lower: [0, 9] median: [4, 9] upper: [5, 9]
		rhat: [1, nan] ess_bulk: [3, nan] ess_tail: [3, nan] mcse_mean: [1, nan]}}`
	allDraws = "[[4 9] [0 9] [5 9]]"
)

func readAll(stream client.Stream) (run *client.Run, draws string, err error) {
	if run, err = client.Open(stream); err != nil {
		return nil, "", err
	}
	var counts [][]int64
	for draw, err := range run.Draws() {
		if err != nil {
			return run, "", err
		}
		counts = append(counts, draw.Counts("trips"))
	}
	return run, fmt.Sprint(counts), nil
}

func TestPartsJoinIntoWholeDrawsAndNamedElements(t *testing.T) {
	run, draws, err := readAll(&script{responses: parse(t, headerStart, headerEnd, firstDraw, restStart, restEnd, summary)})
	if err != nil || draws != allDraws {
		t.Fatalf("got %s: %v", draws, err)
	}
	want := map[int]client.Element{0: {Origin: "a", Destination: "b"}, 1: {Origin: "b", Destination: "a", Fixed: true}}
	if got := maps.Collect(run.Variables()[0].Elements()); !maps.Equal(got, want) {
		t.Errorf("the elements are %v", got)
	}
	if s, err := run.Summary(); err != nil || s.Of("trips")[0].Median != 4 || s.Of("tips") != nil {
		t.Errorf("the summary is %v: %v", s, err)
	}
}

func TestAStreamThatBreaksTheContractIsAnError(t *testing.T) {
	for want, rest := range map[string][]string{
		"ended before its summary":  {firstDraw},
		"when draw 1 was due":       {firstDraw, firstDraw},
		"outside the run":           {`draws {chain: 1 count: 1}`},
		"from 2 of chain 0":         {`draws {first_draw: 2 count: 2}`},
		"does not fit its variable": {`draws {count: 1 columns {variable: "trips" length: 2 integers: 1 gaps: 2}}`},
		"tips: a column":            {`draws {count: 1 columns {variable: "tips" length: 1 reals: 1}}`},
		"is malformed":              {`summary {blocks {variable: "trips" mean: 1}}`},
		"is incomplete":             {`summary {}`},
		"went on after its summary": {summary, warning},
	} {
		responses := parse(t, append([]string{headerStart, headerEnd}, rest...)...)
		if _, _, err := readAll(&script{responses: responses}); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestResumingAsksOnlyForWhatDidNotComeWhole(t *testing.T) {
	lost := status.Error(codes.Unavailable, "lost")
	attempts := []*script{
		{parse(t, headerStart), lost},
		{parse(t, headerStart, headerEnd, warning, firstDraw, restStart), lost},
		{parse(t, headerStart, headerEnd, warning, restStart, restEnd, summary), lost},
	}
	var asked []string
	call := func(_ context.Context, s *pb.Sampling) (client.Stream, error) {
		asked = append(asked, fmt.Sprint(s.GetSeed(), s.GetFirstDraws()))
		return attempts[len(asked)-1], nil
	}
	run, draws, err := readAll(client.Resuming(t.Context(), nil, call, client.Retry{}))
	if err != nil || draws != allDraws || len(run.Warnings()) != 1 || !slices.Equal(asked, []string{"0 []", "0 []", "7 [1]"}) {
		t.Errorf("it asked for %q, and got %s: %v", asked, draws, err)
	}
}

func TestResumingTriesAgainOnlyIfThatMayHelp(t *testing.T) {
	exhausted := func(reason pb.ErrorReason) error {
		s, _ := status.New(codes.ResourceExhausted, "no room").WithDetails(&errdetails.ErrorInfo{Reason: reason.String()})
		return s.Err()
	}
	for failure, retried := range map[error]bool{
		status.Error(codes.Unavailable, "lost"):          true,
		exhausted(pb.ErrorReason_ERROR_REASON_BUSY):      true,
		exhausted(pb.ErrorReason_ERROR_REASON_TOO_LARGE): false,
		status.Error(codes.Internal, "a bug"):            false,
	} {
		calls := 0
		call := func(context.Context, *pb.Sampling) (client.Stream, error) {
			calls++
			return nil, failure
		}
		_, err := client.Resuming(t.Context(), nil, call, client.Retry{Patience: 100 * time.Millisecond}).Recv()
		if !errors.Is(err, failure) || (calls > 1) != retried {
			t.Errorf("%v was met with %d calls, and ended as %v", failure, calls, err)
		}
	}
}

func TestADeduplicatorPassesEachThingOnceAndProgressNeverFalls(t *testing.T) {
	var d client.Deduplicator
	var admitted []bool
	responses := parse(t, headerStart, headerEnd, warning, `running {draws: 5}`, `progress {done: 8}`,
		headerStart, headerEnd, warning, `running {draws: 5}`, `progress {done: 2}`,
		`warning {message: "new"}`, `running {draws: 6}`, `progress {chain: 1 done: 2}`)
	for _, r := range responses {
		admitted = append(admitted, d.Admit(r))
	}
	want := []bool{true, true, true, true, true, false, false, false, false, true, true, true, true}
	if !slices.Equal(admitted, want) || responses[9].GetProgress().GetDone() != 8 || responses[12].GetProgress().GetDone() != 2 {
		t.Errorf("it admitted %v of %v", admitted, responses)
	}
}
