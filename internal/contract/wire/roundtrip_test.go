package wire_test

import (
	"io"
	"reflect"
	"slices"
	"testing"

	"google.golang.org/genproto/googleapis/rpc/errdetails"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"

	"github.com/odbayes/odbayes/internal/contract/fault"
	"github.com/odbayes/odbayes/internal/contract/wire"
	"github.com/odbayes/odbayes/internal/run/inference"
	"github.com/odbayes/odbayes/libs/client"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

type script []*pb.SampleResponse

func (s *script) Recv() (*pb.SampleResponse, error) {
	if len(*s) == 0 {
		return nil, io.EOF
	}
	next := (*s)[0]
	*s = (*s)[1:]
	return next, nil
}

func headerOf(run *pb.Header, variables ...inference.Variable) (s script) {
	for _, part := range wire.HeaderParts(run, variables) {
		s = append(s, &pb.SampleResponse{Event: &pb.SampleResponse_Header{Header: part}})
	}
	return s
}

func TestAHeaderWithManySpansSurvivesSplitting(t *testing.T) {
	patchy := inference.Real("patchy", inference.Axis{Role: inference.Origin, Labels: []string{"a", "b"}})
	patchy.Present = nil
	for n := 0; n < 300_000; n += 2 {
		patchy.Present.Add(n)
		patchy.Fixed.Add(2 * n)
	}
	want := []inference.Variable{inference.Parameter("first"), patchy, inference.Real("last")}
	parts := headerOf(&pb.Header{Seed: 9}, want...)
	count := len(parts)
	run, err := client.Open(&parts)
	if err != nil || count < 2 || run.Header().GetSeed() != 9 || !reflect.DeepEqual(wire.Variables(run.Header()), want) {
		t.Errorf("%d parts did not join into the same header: %v", count, err)
	}
}

// FuzzColumns checks that whatever counts a client accepts are encoded to the same again.
func FuzzColumns(f *testing.F) {
	for _, column := range []*pb.Column{
		{Length: 6, Integers: []int64{-4, 9}, Gaps: []uint32{3, 1}},
		{Offset: 1, Length: 7, Integers: []int64{1, 2, 0, 4, 5, 6, 7}},
		{Length: 2, Reals: []float64{0.5, 0}},
	} {
		data, _ := proto.Marshal(column)
		f.Add(data)
	}
	reals := inference.Real("x", inference.Axis{Role: inference.Label, Labels: make([]string, 8)})
	counts := reals
	counts.Integer = true
	decode := func(v inference.Variable, batch *pb.DrawBatch) []int64 {
		responses := append(headerOf(&pb.Header{Chains: 1, Draws: 1}, v), &pb.SampleResponse{Event: &pb.SampleResponse_Draws{Draws: batch}})
		run, _ := client.Open(&responses)
		for draw, err := range run.Draws() {
			if err == nil {
				return draw.Counts("x")
			}
		}
		return nil
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		column := new(pb.Column)
		if proto.Unmarshal(data, column) != nil {
			return
		}
		column.Variable = "x"
		batch := &pb.DrawBatch{Count: 1, Columns: []*pb.Column{column}}
		decode(reals, batch)
		decoded := decode(counts, batch)
		if decoded == nil {
			return
		}
		batcher := wire.NewBatcher(0, []inference.Variable{counts}, []int{0})
		batcher.Add(0, inference.Draw{{Counts: decoded}})
		var again []int64
		err := batcher.Flush(func(batch *pb.DrawBatch) error {
			again = decode(counts, batch)
			return nil
		})
		if err != nil || !slices.Equal(again, decoded) {
			t.Fatalf("%v came back as %v: %v", decoded, again, err)
		}
	})
}

func TestOnlyOurOwnBackticksAreMentions(t *testing.T) {
	const format, want = "zone %q is not in `%s`; %s", "zone \"`costs`\" is not in --costs; add --zones"
	args := []any{"`costs`", "costs", fault.Phrase("add `zones`")}
	asFlag := func(m fault.Mention) string { return "--" + m.Field }

	mistake := wire.Fault(wire.Status(fault.New(fault.Missing, "problem.costs", format, args...)).Err())
	if got := fault.Respell(mistake.Message, mistake.Mentions, asFlag); got != want || mistake.Field != "problem.costs" {
		t.Errorf("the error is %s, at %s", got, mistake.Field)
	}
	var warnings fault.Warnings
	warnings.Add(fault.Assumption, format, args...)
	warnings.Add(fault.Assumption, "zone %s", "`costs`")
	for k, w := range wire.Warnings(warnings) {
		if got := fault.Respell(w.GetMessage(), wire.Mentions(w), asFlag); got != []string{want, "zone `costs`"}[k] {
			t.Errorf("the warning is %s", got)
		}
	}
}

func TestTheFirstReleasesMessagesStillNameTheirFields(t *testing.T) {
	const message = "raise `draws`"
	want := []fault.Mention{{Offset: 6, Field: "draws"}}
	s, _ := status.New(codes.InvalidArgument, message).WithDetails(
		&errdetails.ErrorInfo{Reason: "ERROR_REASON_MISSING"},
		&errdetails.BadRequest{FieldViolations: []*errdetails.BadRequest_FieldViolation{{Description: message}}})
	if got := wire.Fault(s.Err()).Mentions; !slices.Equal(got, want) {
		t.Errorf("an error mentions %v", got)
	}
	if got := wire.Mentions(&pb.Warning{Message: message}); !slices.Equal(got, want) {
		t.Errorf("a warning mentions %v", got)
	}
}
