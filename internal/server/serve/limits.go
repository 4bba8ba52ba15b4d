package serve

import (
	"cmp"
	"math"
	"runtime/debug"
	"sync"

	"github.com/spf13/pflag"
	"google.golang.org/protobuf/proto"

	"github.com/odbayes/odbayes/internal/contract/family"
	"github.com/odbayes/odbayes/internal/contract/fault"
	"github.com/odbayes/odbayes/internal/contract/wording"
	"github.com/odbayes/odbayes/internal/run/stream"
)

// Limits bound what a server takes on. A limit of 0 is none.
type Limits struct {
	// RequestMiB, Cells and Draws bound one request. The last is on a chain's draws and warm-up, times its thinning.
	RequestMiB, Cells, Draws uint64
	// Chains and MemoryMiB bound all the runs in progress together.
	Chains, MemoryMiB uint64
}

// AddFlags sets defaults that admit the largest problem of every family.
func (l *Limits) AddFlags(f *pflag.FlagSet) {
	var memory uint64
	if limit := debug.SetMemoryLimit(-1); limit < math.MaxInt64 {
		memory = uint64(limit >> 20)
	}
	f.Uint64Var(&l.RequestMiB, "max-request-mib", 1024, "refuse a request of more than `N` MiB")
	f.Uint64Var(&l.Cells, "max-cells", 100_000_000, "refuse a problem of more than `N` cells")
	f.Uint64Var(&l.Draws, "max-draws", 1_000_000_000,
		"refuse a chain whose draws and warm-up, times its thinning, exceed `N`")
	f.Uint64Var(&l.Chains, "max-chains", 256, "run at most `N` chains at once")
	f.Uint64Var(&l.MemoryMiB, "max-memory-mib", memory,
		"keep the estimated memory of all runs within `N` MiB (default: GOMEMLIMIT, if it is set)")
}

// requestBytes is never past what protobuf can hold.
func (l *Limits) requestBytes() int64 { return int64(min(cmp.Or(l.RequestMiB, 2047), 2047)) << 20 }

// A claim is what a call holds of the server while it runs.
type claim struct{ chains, mebibytes float64 }

// ledger admits calls.
type ledger struct {
	Limits
	families []family.Descriptor

	mu   sync.Mutex
	held claim
}

func exceeds(amount float64, limit uint64) bool { return limit > 0 && amount > float64(limit) }

func (l *ledger) sizeOf(request proto.Message) family.Size {
	for _, f := range l.families {
		if _, takes := f.Takes(request); takes {
			return f.Size(request)
		}
	}
	return family.Size{}
}

// claimOf refuses a request that this server could never run.
func (l *ledger) claimOf(request proto.Message) (c claim, err error) {
	size := l.sizeOf(request)
	past := func(field, flag string, amount float64, noun string, limit uint64, cure fault.Phrase) error {
		if !exceeds(amount, limit) {
			return nil
		}
		return fault.New(fault.TooLarge, field, "it needs %s %s, and this server's --%s is %s; %s",
			wording.Number(amount), noun, flag, wording.Number(limit), cure)
	}
	err = past(size.Field, "max-cells", size.Cells, "cells", l.Cells, "send a smaller problem")
	sample, ok := request.(stream.Request)
	if !ok || err != nil {
		return c, err
	}
	s := stream.WithDefaults(sample.GetSampling())
	chains, draws := float64(s.GetChains()), float64(s.GetDraws())
	c.chains = chains
	if s.OnlyChain != nil {
		c.chains = 1
	}
	// The draws are held until they pass their budget, and are sketched from then on.
	held := min(float64(s.GetSummaryBudgetBytes())/chains, 16*(size.Cells+4)*draws)
	c.mebibytes = math.Ceil((c.chains*(size.ChainBytes+2*held) + 10*float64(proto.Size(request))) / (1 << 20))
	length := (draws + float64(s.GetWarmup())) * float64(s.GetThin())
	return c, cmp.Or(
		past("sampling.draws", "max-draws", length, "draws in a chain", l.Draws, "lower `draws` or `thin`"),
		past("sampling.chains", "max-chains", c.chains, "chains", l.Chains, "run fewer"),
		past(size.Field, "max-memory-mib", c.mebibytes, "MiB, by estimate", l.MemoryMiB,
			"send a smaller problem, or lower `chains` or `summary_budget_bytes`"),
	)
}

// admit returns what the caller must release.
func (l *ledger) admit(request proto.Message) (claim, error) {
	c, err := l.claimOf(request)
	if err != nil {
		return claim{}, err
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	busy := func(flag string, limit uint64) error {
		return fault.New(fault.Busy, "sampling", "other runs have taken this server's --%s of %s; try again later",
			flag, wording.Number(limit))
	}
	switch {
	case exceeds(l.held.chains+c.chains, l.Chains):
		return claim{}, busy("max-chains", l.Chains)
	case exceeds(l.held.mebibytes+c.mebibytes, l.MemoryMiB):
		return claim{}, busy("max-memory-mib", l.MemoryMiB)
	}
	l.held = claim{l.held.chains + c.chains, l.held.mebibytes + c.mebibytes}
	return c, nil
}

func (l *ledger) release(c claim) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.held = claim{l.held.chains - c.chains, l.held.mebibytes - c.mebibytes}
}
