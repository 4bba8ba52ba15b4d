// Package wire converts between the plain Go types of the libraries and the protobuf contract.
package wire

import (
	"context"
	"errors"
	"strconv"
	"strings"

	"google.golang.org/genproto/googleapis/rpc/errdetails"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"

	"github.com/odbayes/odbayes/internal/contract/fault"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

// ErrorDomain is the domain of every ErrorInfo.
const ErrorDomain = "odbayes"

// The keys of an ErrorInfo's metadata. A mention's ends in its offset. Details of a type of our own would be
// neater, but an older gateway cannot put into JSON a type that it does not know.
const (
	fieldKey   = "field"
	mentionKey = "mention_at_"
	familyKey  = "family"
)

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
	metadata := map[string]string{fieldKey: mistake.Field}
	for _, m := range mistake.Mentions {
		metadata[mentionKey+strconv.Itoa(m.Offset)] = m.Field
	}
	plain := status.New(code, mistake.Error())
	detailed, err := plain.WithDetails(
		&errdetails.ErrorInfo{Domain: ErrorDomain, Reason: pb.ErrorReason(mistake.Reason).String(), Metadata: metadata},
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
	info, hasInfo := detail[*errdetails.ErrorInfo](err)
	request, _ := detail[*errdetails.BadRequest](err)
	if !hasInfo || len(request.GetFieldViolations()) == 0 {
		return nil
	}
	violation := request.GetFieldViolations()[0]
	mistake := &fault.Error{
		Reason:  fault.Reason(pb.ErrorReason_value[info.GetReason()]),
		Field:   violation.GetField(),
		Message: violation.GetDescription(),
	}
	if _, listsMentions := info.GetMetadata()[fieldKey]; !listsMentions {
		mistake.Mentions = fault.FindMentions(mistake.Message) // the server is of the first release
		return mistake
	}
	fields := map[uint32]string{}
	for key, field := range info.GetMetadata() {
		if offset, err := strconv.ParseUint(strings.TrimPrefix(key, mentionKey), 10, 31); err == nil {
			fields[uint32(offset)] = field
		}
	}
	mistake.Mentions = inOrder(fields)
	return mistake
}

// Unreachable is a gateway's error for a family whose servers do not answer.
func Unreachable(family, cause string) error {
	plain := status.Newf(codes.Unavailable, "the gateway cannot reach the %s service: %s", family, cause)
	detailed, err := plain.WithDetails(&errdetails.ErrorInfo{
		Domain:   ErrorDomain,
		Reason:   pb.ErrorReason_ERROR_REASON_UNREACHABLE.String(),
		Metadata: map[string]string{familyKey: family},
	})
	if err != nil {
		return plain.Err()
	}
	return detailed.Err()
}

// UnreachableFamily is empty unless the error is one of those.
func UnreachableFamily(err error) string {
	info, _ := detail[*errdetails.ErrorInfo](err)
	return info.GetMetadata()[familyKey]
}

func detail[D proto.Message](err error) (found D, ok bool) {
	for _, candidate := range status.Convert(err).Details() {
		if found, ok = candidate.(D); ok {
			break
		}
	}
	return found, ok
}
