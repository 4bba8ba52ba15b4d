// Package wire converts between the plain Go types of the libraries and the protobuf contract.
package wire

import (
	"context"
	"errors"

	"google.golang.org/genproto/googleapis/rpc/errdetails"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/odbayes/odbayes/internal/contract/fault"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

// ErrorDomain is the domain of every ErrorInfo.
const ErrorDomain = "odbayes"

// Status turns an error into the gRPC status that the caller gets.
// A status from another server passes through unchanged.
func Status(err error) *status.Status {
	if mistake, ok := errors.AsType[*fault.Error](err); ok {
		return refusal(mistake)
	}
	if s, ok := status.FromError(err); ok {
		return s
	}
	if errors.Is(err, context.Canceled) || errors.Is(err, context.DeadlineExceeded) {
		return status.FromContextError(err)
	}
	return status.New(codes.Internal, err.Error())
}

func refusal(mistake *fault.Error) *status.Status {
	code := codes.InvalidArgument
	if mistake.Reason == fault.TooLarge || mistake.Reason == fault.Busy {
		code = codes.ResourceExhausted
	}
	plain := status.New(code, mistake.Error())
	detailed, err := plain.WithDetails(
		&errdetails.ErrorInfo{Domain: ErrorDomain, Reason: pb.ErrorReason(mistake.Reason).String()},
		&errdetails.BadRequest{FieldViolations: []*errdetails.BadRequest_FieldViolation{
			{Field: mistake.Field, Description: mistake.Message},
		}},
	)
	if err != nil {
		return plain
	}
	return detailed
}

// Fault recovers the mistake that a status reports, or returns nil if it reports none.
func Fault(err error) *fault.Error {
	var mistake fault.Error
	for _, detail := range status.Convert(err).Details() {
		switch d := detail.(type) {
		case *errdetails.ErrorInfo:
			mistake.Reason = fault.Reason(pb.ErrorReason_value[d.GetReason()])
		case *errdetails.BadRequest:
			for _, violation := range d.GetFieldViolations() {
				mistake.Field, mistake.Message = violation.GetField(), violation.GetDescription()
			}
		}
	}
	if mistake.Message == "" {
		return nil
	}
	return &mistake
}

// Warnings encodes warnings.
func Warnings(warnings fault.Warnings) []*pb.Warning {
	encoded := make([]*pb.Warning, len(warnings))
	for i, w := range warnings {
		encoded[i] = &pb.Warning{Kind: pb.WarningKind(w.Kind), Message: w.Message}
	}
	return encoded
}
