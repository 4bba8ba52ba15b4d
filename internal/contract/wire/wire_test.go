package wire

import (
	"reflect"
	"testing"

	"github.com/odbayes/odbayes/internal/contract/fault"
	"github.com/odbayes/odbayes/internal/run/inference"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

// The plain types are converted by number.
func TestEnumsHaveTheContractsNumbers(t *testing.T) {
	got := []int32{
		int32(fault.InvalidValue), int32(fault.Duplicate), int32(fault.UnknownZone), int32(fault.Missing),
		int32(fault.Conflict), int32(fault.Unbalanced), int32(fault.Infeasible), int32(fault.TooLarge),
		int32(fault.DataRepaired), int32(fault.Assumption), int32(fault.NotConverged), int32(fault.Stuck), int32(fault.StreamingSummary),
		int32(inference.Period), int32(inference.Origin), int32(inference.Destination), int32(inference.Label),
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
