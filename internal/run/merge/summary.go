package merge

import (
	"context"
	"time"

	"github.com/odbayes/odbayes/internal/contract/fault"
	"github.com/odbayes/odbayes/internal/contract/wire"
	"github.com/odbayes/odbayes/internal/run/stream"
	"github.com/odbayes/odbayes/internal/run/tally"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

// summarise sends the summary, and before its last part any warnings that it gives rise to.
func (m *merger) summarise(ctx context.Context) error {
	seconds := time.Since(m.started).Seconds()
	variables := m.variables
	var verdict tally.Verdict
	var traced tally.TraceChooser
	part, elements := new(pb.Summary), 0
	err := tally.Pool(ctx, variables, int(m.draws), m.tallies, func(block tally.Block) error {
		elements += len(block.Stats)
		if elements > tally.BlockSize {
			part.More = true
			if err := m.sendSummary(part); err != nil {
				return err
			}
			part, elements = new(pb.Summary), len(block.Stats)
		}
		variable := variables[block.Variable]
		verdict.Add(variable, block)
		traced.Add(variable, block)
		part.Blocks = append(part.Blocks, wire.SummaryBlock(variable, block.Offset, block.Stats))
		return nil
	})
	if err != nil {
		return err
	}
	if m.settings.GetTraces() {
		part.More = true
		if err := m.sendSummary(part); err != nil {
			return err
		}
		traces := tally.Traces(variables, int(m.draws), m.tallies, traced.Places(&verdict))
		part = &pb.Summary{Traces: wire.Traces(variables, traces)}
	}
	warnings := verdict.Warnings()
	if verdict.Converged() && !m.reached(&verdict) {
		warnings.Add(fault.NotConverged,
			"the least effective sample size is %.0f, short of `target_ess`; raise `draws` or `thin`", verdict.MinESS)
	}
	if err := stream.SendWarnings(warnings, m.send); err != nil {
		return err
	}
	part.Convergence = wire.Convergence(&verdict)
	part.SamplingSeconds = seconds
	part.Draws = m.draws
	part.Assessment = m.assessment
	return m.sendSummary(part)
}

func (m *merger) sendSummary(part *pb.Summary) error {
	return m.send(&pb.SampleResponse{Event: &pb.SampleResponse_Summary{Summary: part}})
}
