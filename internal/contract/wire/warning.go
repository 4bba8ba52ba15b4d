package wire

import (
	"maps"
	"slices"

	"github.com/odbayes/odbayes/internal/contract/fault"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

// Warnings encodes warnings.
func Warnings(warnings fault.Warnings) []*pb.Warning {
	encoded := make([]*pb.Warning, len(warnings))
	for i, w := range warnings {
		mentions := &pb.Mentions{Fields: map[uint32]string{}}
		for _, m := range w.Mentions {
			mentions.Fields[uint32(m.Offset)] = m.Field
		}
		encoded[i] = &pb.Warning{Kind: pb.WarningKind(w.Kind), Message: w.Message, Mentions: mentions, Misfit: w.Misfit}
	}
	return encoded
}

// Mentions lists the request fields that a warning names.
func Mentions(w *pb.Warning) []fault.Mention {
	if w.GetMentions() == nil {
		return fault.FindMentions(w.GetMessage()) // the server is of the first release
	}
	return inOrder(w.GetMentions().GetFields())
}

func inOrder(fields map[uint32]string) (mentions []fault.Mention) {
	for _, offset := range slices.Sorted(maps.Keys(fields)) {
		mentions = append(mentions, fault.Mention{Offset: int(offset), Field: fields[offset]})
	}
	return mentions
}
