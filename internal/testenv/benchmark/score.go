package main

import (
	"errors"
	"fmt"
	"log/slog"
	"math"

	"google.golang.org/grpc"

	"github.com/odbayes/odbayes/internal/embedded"
	"github.com/odbayes/odbayes/libs/client"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

// score compares estimates with true counts, cell by cell.
type score struct {
	cells, truth, common, squares, gaps float64
	// These are over the cells whose interval is judged. spread sums their sd.
	judged, covered, spread float64
}

func (s *score) add(truth, mean float64) {
	s.cells++
	s.truth += truth
	s.common += min(truth, mean)
	s.gaps += math.Abs(truth - mean)
	s.squares += (truth - mean) * (truth - mean)
}

// addInterval also judges the interval, where the mean is at least 5.
func (s *score) addInterval(truth float64, stats client.Stats) {
	s.add(truth, stats.Mean)
	if stats.Mean >= 5 {
		s.judged++
		s.spread += stats.SD
		if stats.Lower <= truth && truth <= stats.Upper {
			s.covered++
		}
	}
}

func (s *score) cpc() float64           { return s.common / s.truth }
func (s *score) srmse() float64         { return math.Sqrt(s.squares/s.cells) / (s.truth / s.cells) }
func (s *score) relativeError() float64 { return s.gaps / s.truth }
func (s *score) coverage() float64      { return s.covered / s.judged }

func convergence(c *pb.Convergence) string {
	word := "no"
	if c.GetConverged() {
		word = "yes"
	}
	return fmt.Sprintf("%s (%.3f, %.0f)", word, c.GetMaxRhat(), c.GetMinEssBulk())
}

// defaults are the default settings, with a fixed seed and no draws sent.
func defaults() *pb.Sampling { return &pb.Sampling{Seed: new(uint64(1)), Send: new(pb.Selection)} }

// withGateway runs body against the whole system, as the command line does.
func withGateway(body func(grpc.ClientConnInterface) error) error {
	conn, stop, err := embedded.Gateway(slog.Default())
	if err != nil {
		return err
	}
	return errors.Join(body(conn), stop())
}

// finish reads a Sample call to its end.
func finish(responses client.Stream, err error) (*client.Run, *client.Summary, error) {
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

// result is a run, scored.
type result struct {
	score
	summary *client.Summary
}

func (r *result) scalar(name string) string {
	stats := r.summary.Of(name)[0]
	return fmt.Sprintf("%.4g ± %.2g", stats.Mean, stats.SD)
}

// scoreVariable compares a variable with the truth, which is 0 where it has no entry.
// A cell that the data fix is right by construction, so it does not count towards coverage.
func scoreVariable(run *client.Run, summary *client.Summary, name string, truth map[client.Element]float64) *result {
	r := &result{summary: summary}
	trips, _ := run.Variable(name)
	for i, element := range trips.Elements() {
		stats, isFixed := summary.Of(name)[i], element.Fixed
		if element.Fixed = false; isFixed {
			r.add(truth[element], stats.Mean)
		} else {
			r.addInterval(truth[element], stats)
		}
	}
	return r
}
