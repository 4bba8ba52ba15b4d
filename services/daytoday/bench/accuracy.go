package main

import (
	"context"
	"errors"
	"io/fs"
	"maps"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"google.golang.org/grpc"

	"github.com/odbayes/odbayes/internal/files/tabular"
	"github.com/odbayes/odbayes/internal/files/zonal"
	"github.com/odbayes/odbayes/internal/testenv/benchmark"
	"github.com/odbayes/odbayes/libs/client"
	"github.com/odbayes/odbayes/libs/numerics/random"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
	"github.com/odbayes/odbayes/services/daytoday"
	"github.com/odbayes/odbayes/services/daytoday/internal/input"
)

// A series is a data set. Its truth is nil if it has none.
type series struct {
	problem *pb.DayToDayProblem
	truth   map[client.Element]float64
}

func readSeries(b *benchmark.Options, name string) (series, error) {
	dir := filepath.Join(b.Data, "links", name)
	reader := new(tabular.Reader)
	s := series{problem: new(pb.DayToDayProblem)}
	var errs [3]error
	s.problem.Routes, errs[0] = input.Routes(reader, filepath.Join(dir, "routes.csv"))
	s.problem.Days, errs[1] = input.LinkCounts(reader, filepath.Join(dir, "counts.csv"), nil)
	s.truth, errs[2] = benchmark.ReadTruth(filepath.Join(dir, "truth.csv"))
	if errors.Is(errs[2], fs.ErrNotExist) {
		s.problem.Prior, errs[2] = zonal.Trips(reader, filepath.Join(dir, "prior.csv")) // the set with no truth has one
	}
	return s, errors.Join(errs[:]...)
}

// addNoise loses a twentieth of the counts, and gives the rest an error of 5%.
func addNoise(s series) {
	stream := random.New(1, 0)
	for _, day := range s.problem.GetDays() {
		for _, link := range slices.Sorted(maps.Keys(day.GetCounts())) {
			day.Counts[link] *= 1 + 0.05*stream.Normal()
			if stream.Float64() < 0.05 {
				delete(day.GetCounts(), link)
			}
		}
	}
}

// startFromDayFour takes its truth as the prior of days 5 to 8.
func startFromDayFour(s series) {
	s.problem.Days = s.problem.GetDays()[4:8]
	var zones []string
	for _, route := range s.problem.GetRoutes() {
		zones = append(zones, route.GetOrigin())
	}
	zones = slices.Compact(slices.Sorted(slices.Values(zones)))
	s.problem.Prior = &pb.Matrix{Origins: zones, Destinations: zones}
	for _, origin := range zones {
		for _, destination := range zones {
			trips := s.truth[client.Element{Period: "4", Origin: origin, Destination: destination}]
			s.problem.Prior.Values = append(s.problem.Prior.Values, trips)
		}
	}
}

var variants = []struct {
	set, suffix string
	change      func(series)
}{
	{set: "bell-labs"},
	{"bell-labs", ", the first 48 periods", func(s series) { s.problem.Days = s.problem.GetDays()[:48] }},
	{"bell-labs", ", noisy", addNoise},
	{set: "bengaluru-corridor"},
	{"bengaluru-corridor", ", noisy", addNoise},
	{set: "bengaluru-days"},
	{"bengaluru-days", ", 5 to 8 from day 4", startFromDayFour},
	{set: "leicester"},
}

func evaluateDays(ctx context.Context, b *benchmark.Options) error {
	out := benchmark.Table{
		Title: "Day-to-day flows, default settings",
		Columns: []string{
			"Data", "Relative error: maximum entropy", "odbayes", "Coverage", "Least draw", "Converged (R-hat, ESS)",
			"Seconds",
		},
	}
	return benchmark.WithGateway(daytoday.Family, func(conn grpc.ClientConnInterface) error {
		for _, v := range variants {
			if !b.Pattern.MatchString("daytoday " + v.set + v.suffix) {
				continue
			}
			s, err := readSeries(b, v.set)
			if err != nil {
				return err
			}
			if v.change != nil {
				v.change(s)
			}
			r, err := s.run(ctx, conn, 0)
			if err != nil {
				return err
			}
			scores := make([]string, 3)
			if s.truth != nil {
				baseline, err := s.entropyError(ctx)
				if err != nil {
					return err
				}
				scores = []string{
					strings.TrimPrefix(benchmark.Fixed(baseline, 3), "NaN"), benchmark.Fixed(r.RelativeError(), 3),
					benchmark.Percent(r.Coverage()),
				}
			}
			out.Row(v.set+v.suffix, scores[0], scores[1], scores[2], benchmark.Fixed(r.least, 2),
				benchmark.Convergence(r.summary.Convergence), benchmark.Fixed(r.summary.SamplingSeconds, 0))
		}
		return nil
	})
}

// A result is a run, scored with the ends of its intervals rounded.
type result struct {
	benchmark.Score
	run     *client.Run
	summary *client.Summary
	// least is that of all draws of all flows and volumes.
	least float64
}

// run takes the default number of draws at 0.
func (s series) run(ctx context.Context, conn grpc.ClientConnInterface, draws uint32) (*result, error) {
	request := &pb.SampleDayToDayRequest{Problem: s.problem, Sampling: benchmark.Defaults()}
	request.Sampling.Draws = draws
	request.Sampling.Send = &pb.Selection{Variables: []string{"trips", "mean_trips", "volume"}}
	responses, err := pb.NewDayToDayServiceClient(conn).Sample(ctx, request)
	if err != nil {
		return nil, err
	}
	r := &result{least: math.Inf(1)}
	if r.run, err = client.Open(responses); err != nil {
		return nil, err
	}
	for draw, err := range r.run.Draws() {
		if err != nil {
			return nil, err
		}
		for _, name := range request.GetSampling().GetSend().GetVariables() {
			r.least = min(r.least, slices.Min(draw.Reals(name)))
		}
	}
	if r.summary, err = r.run.Summary(); err != nil {
		return nil, err
	}
	trips, _ := r.run.Variable("trips")
	for i, element := range trips.Elements() {
		stats := r.summary.Of("trips")[i]
		stats.Lower, stats.Upper = math.Round(stats.Lower), math.Round(stats.Upper)
		r.AddInterval(s.truth[element], stats)
	}
	return r, nil
}

// entropyError is the relative error of each day's table of maximum entropy. It is NaN if counts are missing.
func (s series) entropyError(ctx context.Context) (float64, error) {
	posterior, err := prepareClassic(ctx, &pb.SampleDayToDayRequest{Problem: s.problem, Model: pb.Model_MODEL_CLASSIC})
	if err != nil {
		return 0, err
	}
	var score benchmark.Score
	for _, day := range posterior.Days {
		for k, flow := range posterior.MaximumEntropy(day.Counts) {
			pair := posterior.Pairs[k]
			score.Add(s.truth[client.Element{Period: day.Label, Origin: pair.Origin, Destination: pair.Destination}], flow)
		}
	}
	return score.RelativeError(), nil
}
