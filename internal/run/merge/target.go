package merge

import (
	"context"
	"math"

	"github.com/odbayes/odbayes/internal/run/tally"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

// A run with a target goes in rounds, each of which replays its chains and takes them further. So
// it is judged by the summary's own verdict, and where it stops depends on no clock.
const (
	leastRound              = 200
	leastGrowth, mostGrowth = 1.5, 8
	// margin makes a third round rare.
	margin = 1.2
)

// firstRound gives the draws in a chain, supposing that two are worth one effective draw.
func firstRound(s *pb.Sampling) uint32 {
	if s.GetTargetEss() == 0 {
		return s.GetDraws()
	}
	return min(max(2*s.GetTargetEss()/s.GetChains(), leastRound), s.GetDraws())
}

func (m *merger) reached(v *tally.Verdict) bool {
	return v.Converged() && (v.Judged == 0 || v.MinESS >= float64(m.settings.GetTargetEss()))
}

// nextRound returns the present round's draws if the run is over.
func (m *merger) nextRound(ctx context.Context) (uint32, error) {
	if m.draws == m.settings.GetDraws() {
		return m.draws, nil
	}
	var verdict tally.Verdict
	err := tally.Pool(ctx, m.variables, int(m.draws), m.tallies, func(block tally.Block) error {
		verdict.Add(m.variables[block.Variable], block)
		return nil
	})
	if err != nil || m.reached(&verdict) {
		return m.draws, err
	}
	growth := min(max(margin*float64(m.settings.GetTargetEss())/verdict.MinESS, leastGrowth), mostGrowth)
	return min(uint32(math.Ceil(growth*float64(m.draws))), m.settings.GetDraws()), nil
}
