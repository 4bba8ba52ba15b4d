// Package stream holds what all the parts of a Sample call share: its request, its settings and its responses.
package stream

import (
	"cmp"
	"math/rand/v2"
	"slices"

	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/odbayes/odbayes/internal/contract/fault"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

// The defaults of pb.Sampling.
const (
	DefaultChains        = 4
	DefaultDraws         = 1000
	DefaultWarmup        = 250
	DefaultSummaryBudget = 512 << 20
	// defaultMostDraws is for a run with a target.
	defaultMostDraws = 100_000
)

// WithDefaults returns a copy of the settings with the defaults filled in.
func WithDefaults(given *pb.Sampling) *pb.Sampling {
	s := new(pb.Sampling)
	proto.Merge(s, given)
	draws := uint32(DefaultDraws)
	if s.GetTargetEss() > 0 {
		draws = defaultMostDraws
	}
	s.Chains = cmp.Or(s.GetChains(), DefaultChains)
	s.Draws = cmp.Or(s.GetDraws(), draws)
	s.Thin = cmp.Or(s.GetThin(), 1)
	s.SummaryBudgetBytes = cmp.Or(s.GetSummaryBudgetBytes(), DefaultSummaryBudget)
	if s.Warmup == nil {
		s.Warmup = proto.Uint32(DefaultWarmup)
	}
	return s
}

// Resolve also picks a seed, and checks the settings against each other.
func Resolve(given *pb.Sampling) (*pb.Sampling, error) {
	s := WithDefaults(given)
	if s.Seed == nil {
		s.Seed = new(rand.Uint64N(1 << 53)) // exact in any JSON reader
	}

	first := s.GetFirstDraws()
	switch {
	case s.GetOnlyChain() >= s.GetChains():
		return nil, fault.New(fault.InvalidValue, "sampling.only_chain", "there is no chain %d; they count from 0 to %d",
			s.GetOnlyChain(), s.GetChains()-1)
	case len(first) == 0:
		s.FirstDraws = make([]uint32, s.GetChains())
	case len(first) != int(s.GetChains()):
		return nil, fault.New(fault.InvalidValue, "sampling.first_draws", "%d entries for %d chains; give one per chain",
			len(first), s.GetChains())
	case slices.Max(first) > s.GetDraws():
		return nil, fault.New(fault.InvalidValue, "sampling.first_draws", "draw %d is past the end; a chain has %d",
			slices.Max(first), s.GetDraws())
	case given.Seed == nil && slices.Max(first) > 0:
		return nil, fault.New(fault.Missing, "sampling.seed",
			"a run cannot be resumed without its seed; send the one from its header")
	}
	return s, nil
}

// Request is any family's Sample request.
type Request interface {
	proto.Message
	GetSampling() *pb.Sampling
}

// WithSampling returns a request that shares its data with the given one, and has other settings.
// It keeps the fields that this release does not know, for a newer service to read.
func WithSampling[R Request](request R, settings *pb.Sampling) R {
	from := request.ProtoReflect()
	to := from.New()
	from.Range(func(field protoreflect.FieldDescriptor, value protoreflect.Value) bool {
		to.Set(field, value)
		return true
	})
	to.SetUnknown(from.GetUnknown())
	to.Set(from.Descriptor().Fields().ByName("sampling"), protoreflect.ValueOfMessage(settings.ProtoReflect()))
	copied, _ := to.Interface().(R)
	return copied
}
