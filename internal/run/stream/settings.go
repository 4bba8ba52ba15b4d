// Package stream answers Sample calls. It runs a model's chains, or has another server run them,
// and merges them into one stream that keeps the contract's guarantees.
package stream

import (
	"cmp"
	"math/rand/v2"
	"slices"

	"google.golang.org/protobuf/proto"

	"github.com/odbayes/odbayes/internal/contract/fault"
	"github.com/odbayes/odbayes/libs/numerics/mcmc"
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

// resolve also picks a seed, and checks the settings against each other.
func resolve(given *pb.Sampling) (*pb.Sampling, error) {
	s := WithDefaults(given)
	if s.Seed == nil {
		s.Seed = new(rand.Uint64N(1 << 53)) // exact in any JSON reader
	}

	first := s.GetFirstDraws()
	switch {
	case s.GetOnlyChain() >= s.GetChains():
		return nil, fault.New(fault.InvalidValue, "sampling.only_chain", "there is no chain %d; they count from 0 to %d", s.GetOnlyChain(), s.GetChains()-1)
	case len(first) == 0:
		s.FirstDraws = make([]uint32, s.GetChains())
	case len(first) != int(s.GetChains()):
		return nil, fault.New(fault.InvalidValue, "sampling.first_draws", "%d entries for %d chains; give one per chain", len(first), s.GetChains())
	case slices.Max(first) > s.GetDraws():
		return nil, fault.New(fault.InvalidValue, "sampling.first_draws", "draw %d is past the end; a chain has %d", slices.Max(first), s.GetDraws())
	case given.Seed == nil && slices.Max(first) > 0:
		return nil, fault.New(fault.Missing, "sampling.seed", "a run cannot be resumed without its seed; send the one from its header")
	}
	return s, nil
}

func schedule(s *pb.Sampling) mcmc.Schedule {
	return mcmc.Schedule{Warmup: int(s.GetWarmup()), Draws: int(s.GetDraws()), Thin: int(s.GetThin())}
}

// selected returns the indexes of the variables that the caller wants. A nil selection is all of them.
func selected(s *pb.Selection, field string, variables []mcmc.Variable) ([]int, error) {
	var names []string
	var indexes []int
	for i, v := range variables {
		names = append(names, v.Name)
		if s == nil || slices.Contains(s.GetVariables(), v.Name) {
			indexes = append(indexes, i)
		}
	}
	for _, name := range s.GetVariables() {
		if !slices.Contains(names, name) {
			return nil, fault.New(fault.InvalidValue, field, "this model has no variable %.80q; choose among %s", name, fault.List(names))
		}
	}
	return indexes, nil
}
