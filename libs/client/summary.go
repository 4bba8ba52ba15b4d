package client

import (
	"errors"
	"fmt"
	"io"

	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

// Summary describes the posterior over all chains.
type Summary struct {
	// Convergence is the verdict on the chains.
	Convergence *pb.Convergence
	// SamplingSeconds is the wall time that the chains took.
	SamplingSeconds float64
	// Draws is how many each chain kept. Only a target ESS makes it fewer than the header's.
	Draws uint32
	// Traces holds some draws of a few elements, if the request asked for them.
	Traces []*pb.Trace

	stats map[string][]Stats
	hpd   map[string][]Interval
}

// Interval is a range of values.
type Interval struct{ Lower, Upper float64 }

// Stats summarises one element. A diagnostic that is not defined, as for a constant, is NaN.
type Stats struct {
	Mean, SD float64
	// Lower and Upper are the 2.5% and 97.5% quantiles.
	Lower, Median, Upper float64
	Rhat                 float64
	ESSBulk, ESSTail     float64
	MCSEMean             float64
}

// Of returns the statistics of each element of a variable, or nil if there is none of that name.
func (s *Summary) Of(variable string) []Stats { return s.stats[variable] }

// HPD returns the 95% highest-density interval of each element of a parameter, or nil for another variable.
func (s *Summary) HPD(variable string) []Interval { return s.hpd[variable] }

// addSummary returns io.EOF after the last part.
func (r *Run) addSummary(part *pb.Summary) error {
	for _, block := range part.GetBlocks() {
		stats, ok := r.summary.stats[block.GetVariable()]
		if v, _ := r.Variable(block.GetVariable()); !ok {
			stats = make([]Stats, 0, v.Size())
		}
		if block.GetOffset() != uint64(len(stats)) || !rectangular(block) {
			return fmt.Errorf("the summary of %s is malformed", block.GetVariable())
		}
		for i, mean := range block.GetMean() {
			stats = append(stats, Stats{
				Mean: mean, SD: block.GetSd()[i],
				Lower: block.GetLower()[i], Median: block.GetMedian()[i], Upper: block.GetUpper()[i],
				Rhat: block.GetRhat()[i], ESSBulk: block.GetEssBulk()[i], ESSTail: block.GetEssTail()[i],
				MCSEMean: block.GetMcseMean()[i],
			})
		}
		r.summary.stats[block.GetVariable()] = stats
		for i, lower := range block.GetHpdLower() {
			r.summary.hpd[block.GetVariable()] = append(r.summary.hpd[block.GetVariable()],
				Interval{lower, block.GetHpdUpper()[i]})
		}
	}
	r.summary.Traces = append(r.summary.Traces, part.GetTraces()...)
	if part.GetMore() {
		return nil
	}
	for _, v := range r.variables {
		if len(r.summary.Of(v.Name())) != v.Size() {
			return fmt.Errorf("the summary of %s is incomplete", v.Name())
		}
	}
	r.summary.Convergence = part.GetConvergence()
	r.summary.SamplingSeconds = part.GetSamplingSeconds()
	r.summary.Draws = part.GetDraws()
	// Reading the status lets gRPC free the call.
	if _, err := r.stream.Recv(); err == nil {
		return errors.New("the stream went on after its summary")
	}
	return io.EOF
}

func rectangular(b *pb.SummaryBlock) bool {
	for _, column := range [...][]float64{
		b.GetSd(), b.GetLower(), b.GetMedian(), b.GetUpper(), b.GetRhat(), b.GetEssBulk(), b.GetEssTail(), b.GetMcseMean(),
	} {
		if len(column) != len(b.GetMean()) {
			return false
		}
	}
	return len(b.GetHpdLower()) == len(b.GetHpdUpper())
}
