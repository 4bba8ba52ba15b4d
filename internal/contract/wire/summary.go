package wire

import (
	"github.com/odbayes/odbayes/internal/run/inference"
	"github.com/odbayes/odbayes/internal/run/tally"
	"github.com/odbayes/odbayes/libs/numerics/diagnostics"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

// SummaryBlock encodes the statistics of consecutive elements.
func SummaryBlock(variable inference.Variable, offset int, stats []diagnostics.Stats) *pb.SummaryBlock {
	column := func(field func(*diagnostics.Stats) float64) []float64 {
		values := make([]float64, len(stats))
		for i := range stats {
			values[i] = field(&stats[i])
		}
		return values
	}
	block := &pb.SummaryBlock{
		Variable: variable.Name,
		Offset:   uint64(offset),
		Mean:     column(func(s *diagnostics.Stats) float64 { return s.Mean }),
		Sd:       column(func(s *diagnostics.Stats) float64 { return s.SD }),
		Lower:    column(func(s *diagnostics.Stats) float64 { return s.Lower }),
		Median:   column(func(s *diagnostics.Stats) float64 { return s.Median }),
		Upper:    column(func(s *diagnostics.Stats) float64 { return s.Upper }),
		Rhat:     column(func(s *diagnostics.Stats) float64 { return s.Rhat }),
		EssBulk:  column(func(s *diagnostics.Stats) float64 { return s.ESSBulk }),
		EssTail:  column(func(s *diagnostics.Stats) float64 { return s.ESSTail }),
		McseMean: column(func(s *diagnostics.Stats) float64 { return s.MCSEMean }),
	}
	if variable.Parameter {
		block.HpdLower = column(func(s *diagnostics.Stats) float64 { return s.HPD[0] })
		block.HpdUpper = column(func(s *diagnostics.Stats) float64 { return s.HPD[1] })
	}
	return block
}

// Traces encodes traces.
func Traces(variables []inference.Variable, traces []tally.Trace) (encoded []*pb.Trace) {
	for _, t := range traces {
		encoded = append(encoded,
			&pb.Trace{
				Variable: variables[t.Variable].Name,
				Element:  uint64(t.Element),
				Step:     uint32(t.Step),
				Values:   t.Values,
			})
	}
	return encoded
}

// Convergence encodes a verdict.
func Convergence(v *tally.Verdict) *pb.Convergence {
	return &pb.Convergence{
		Converged: v.Converged(),
		Judged:    uint64(v.Judged), Failing: uint64(v.Failing),
		MaxRhat: v.MaxRhat, MinEssBulk: v.MinESS,
	}
}
