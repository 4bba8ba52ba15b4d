package runner

import (
	"slices"

	"github.com/odbayes/odbayes/internal/contract/fault"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

// An Assessment is what a family says of one request, whatever its chains then do.
type Assessment struct {
	// Checked is what was set against the model, as a plural noun. It is empty if nothing could be.
	Checked string
	// PriorShare is how much of the answer rests on the prior, from 0 to 1. Reason says by what measure.
	PriorShare float64
	Reason     string
	// Remedy is the one input that would help most, and RemedyField the request field that takes it, if any.
	Remedy, RemedyField string
}

// encode takes the outcome of the checks from the warnings.
func (a Assessment) encode(warnings fault.Warnings) *pb.Assessment {
	encoded := &pb.Assessment{Checked: a.Checked, Reason: a.Reason, Remedy: a.Remedy, RemedyField: a.RemedyField}
	switch {
	case slices.ContainsFunc(warnings, func(w fault.Warning) bool { return w.Misfit }):
		encoded.Agreement = pb.Agreement_AGREEMENT_DISAGREE
	case a.Checked == "":
		encoded.Agreement = pb.Agreement_AGREEMENT_UNTESTED
	default:
		encoded.Agreement = pb.Agreement_AGREEMENT_AGREE
	}
	switch {
	case a.PriorShare < 1.0/3:
		encoded.Reliance = pb.Reliance_RELIANCE_LITTLE
	case a.PriorShare < 2.0/3:
		encoded.Reliance = pb.Reliance_RELIANCE_PARTLY
	default:
		encoded.Reliance = pb.Reliance_RELIANCE_MOSTLY
	}
	return encoded
}
