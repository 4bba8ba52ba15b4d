package wire

import (
	"reflect"
	"testing"

	"google.golang.org/protobuf/proto"

	"github.com/odbayes/odbayes/internal/contract/fault"
	"github.com/odbayes/odbayes/libs/numerics/mcmc"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

// The plain types are converted by number.
func TestEnumsHaveTheContractsNumbers(t *testing.T) {
	got := []int32{
		int32(fault.InvalidValue), int32(fault.Duplicate), int32(fault.UnknownZone), int32(fault.Missing),
		int32(fault.Conflict), int32(fault.Unbalanced), int32(fault.Infeasible), int32(fault.TooLarge),
		int32(fault.DataRepaired), int32(fault.Assumption), int32(fault.NotConverged), int32(fault.Stuck), int32(fault.StreamingSummary),
		int32(mcmc.Period), int32(mcmc.Origin), int32(mcmc.Destination), int32(mcmc.Label),
	}
	var want []int32
	for _, name := range []string{"INVALID_VALUE", "DUPLICATE", "UNKNOWN_ZONE", "MISSING", "CONFLICT", "UNBALANCED", "INFEASIBLE", "TOO_LARGE"} {
		want = append(want, pb.ErrorReason_value["ERROR_REASON_"+name])
	}
	for _, name := range []string{"DATA_REPAIRED", "ASSUMPTION", "NOT_CONVERGED", "STUCK", "STREAMING_SUMMARY"} {
		want = append(want, pb.WarningKind_value["WARNING_KIND_"+name])
	}
	for _, name := range []string{"PERIOD", "ORIGIN", "DESTINATION", "LABEL"} {
		want = append(want, pb.AxisRole_value["AXIS_ROLE_"+name])
	}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestAHeaderWithManySpansSurvivesSplitting(t *testing.T) {
	patchy := mcmc.Real("patchy", mcmc.Axis{Role: mcmc.Origin, Labels: []string{"a", "b"}})
	patchy.Present = nil
	for n := 0; n < 300_000; n += 2 {
		patchy.Present.Add(n)
		patchy.Fixed.Add(2 * n)
	}
	want := []mcmc.Variable{mcmc.Parameter("first"), patchy, mcmc.Real("last")}
	parts := HeaderParts(&pb.Header{Seed: 9}, want)
	var header *pb.Header
	for _, part := range parts {
		header = JoinHeader(header, part)
	}
	if len(parts) < 2 || header.GetMore() || header.GetSeed() != 9 || !reflect.DeepEqual(Variables(header), want) {
		t.Errorf("%d parts did not join into the same header", len(parts))
	}
}

func FuzzDecodeColumn(f *testing.F) {
	for _, values := range []mcmc.Values{{Counts: []int64{0, 0, 0, -4, 0, 9}}, {Counts: []int64{1, 2, 0}}, {Reals: []float64{0.5, 0}}} {
		column, _ := encodeColumn(values, 0)
		data, err := proto.Marshal(column)
		if err != nil {
			f.Fatal(err)
		}
		f.Add(data)
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		column := new(pb.Column)
		if proto.Unmarshal(data, column) != nil {
			return
		}
		_ = DecodeColumn(mcmc.Values{Reals: make([]float64, 8)}, column)
		decoded, again := mcmc.Values{Counts: make([]int64, 8)}, mcmc.Values{Counts: make([]int64, 8)}
		if DecodeColumn(decoded, column) != nil {
			return
		}
		column, _ = encodeColumn(decoded, 0)
		if err := DecodeColumn(again, column); err != nil || !reflect.DeepEqual(again, decoded) {
			t.Fatalf("%v came back as %v: %v", decoded, again, err)
		}
	})
}
