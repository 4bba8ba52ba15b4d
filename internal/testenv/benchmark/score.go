package benchmark

import (
	"errors"
	"fmt"
	"log/slog"
	"math"

	"google.golang.org/grpc"

	"github.com/odbayes/odbayes/gateway"
	"github.com/odbayes/odbayes/internal/contract/family"
	"github.com/odbayes/odbayes/internal/server/serve"
	"github.com/odbayes/odbayes/libs/client"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

// Score compares estimates with true counts, cell by cell.
type Score struct {
	Cells, truth, common, Squares, gaps float64
	// These are over the cells whose interval is judged. spread sums their sd.
	Judged, covered, Spread float64
	// penalties sums the interval scores of all cells.
	penalties float64
}

// Add takes in a cell.
func (s *Score) Add(truth, mean float64) {
	s.Cells++
	s.truth += truth
	s.common += min(truth, mean)
	s.gaps += math.Abs(truth - mean)
	s.Squares += (truth - mean) * (truth - mean)
}

// AddInterval also judges the interval, where the mean is at least 5.
func (s *Score) AddInterval(truth float64, stats client.Stats) {
	s.Add(truth, stats.Mean)
	s.penalties += stats.Upper - stats.Lower + 40*max(stats.Lower-truth, truth-stats.Upper, 0)
	if stats.Mean >= 5 {
		s.Judged++
		s.Spread += stats.SD
		if stats.Lower <= truth && truth <= stats.Upper {
			s.covered++
		}
	}
}

// CPC is the common part: Σ min(truth, mean) / Σ truth.
func (s *Score) CPC() float64 { return s.common / s.truth }

// SRMSE is the root mean square error, over the mean of the truth.
func (s *Score) SRMSE() float64 { return math.Sqrt(s.Squares/s.Cells) / (s.truth / s.Cells) }

// RelativeError is Σ |truth − mean| / Σ truth.
func (s *Score) RelativeError() float64 { return s.gaps / s.truth }

// Coverage is the share of the judged intervals that hold the truth.
func (s *Score) Coverage() float64 { return s.covered / s.Judged }

// IntervalScore is Σ (width + 40 × the truth's distance from the interval) / Σ truth. Lower is better.
func (s *Score) IntervalScore() float64 { return s.penalties / s.truth }

// Convergence spells a verdict.
func Convergence(c *pb.Convergence) string {
	word := "no"
	if c.GetConverged() {
		word = "yes"
	}
	return fmt.Sprintf("%s (%.3f, %.0f)", word, c.GetMaxRhat(), c.GetMinEssBulk())
}

// Defaults are the default settings, with a fixed seed and no draws sent.
func Defaults() *pb.Sampling { return &pb.Sampling{Seed: new(uint64(1)), Send: new(pb.Selection)} }

// WithGateway runs body against a family behind a gateway, as the command line does.
func WithGateway(f family.Family, body func(grpc.ClientConnInterface) error) error {
	conn, stop, err := serve.Embed(slog.Default(), gateway.AllInOne(f))
	if err != nil {
		return err
	}
	return errors.Join(body(conn), stop())
}

// Finish reads a Sample call to its end.
func Finish(responses client.Stream, err error) (*client.Run, *client.Summary, error) {
	if err != nil {
		return nil, nil, err
	}
	run, err := client.Open(responses)
	if err != nil {
		return nil, nil, err
	}
	summary, err := run.Summary()
	return run, summary, err
}

// Result is a run, scored.
type Result struct {
	Score
	Summary *client.Summary
}

// Scalar spells a variable's mean and sd.
func (r *Result) Scalar(name string) string {
	stats := r.Summary.Of(name)[0]
	return fmt.Sprintf("%.4g ± %.2g", stats.Mean, stats.SD)
}

// ScoreVariable compares a variable with the truth, which is 0 where it has no entry.
// A cell that the data fix is right by construction, so it does not count towards coverage.
func ScoreVariable(run *client.Run, summary *client.Summary, name string, truth map[client.Element]float64) *Result {
	r := &Result{Summary: summary}
	trips, _ := run.Variable(name)
	for i, element := range trips.Elements() {
		stats, isFixed := summary.Of(name)[i], element.Fixed
		element.Fixed = false
		if isFixed {
			r.Add(truth[element], stats.Mean)
		} else {
			r.AddInterval(truth[element], stats)
		}
	}
	return r
}
