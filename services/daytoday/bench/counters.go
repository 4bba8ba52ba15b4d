package main

import (
	"context"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"google.golang.org/grpc"
	"google.golang.org/protobuf/proto"

	"github.com/odbayes/odbayes/internal/testenv/benchmark"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
	"github.com/odbayes/odbayes/services/daytoday"
)

// spoils give what a bad counter reads on one day of a series.
var spoils = []struct {
	name string
	read func(counts []float64, day int) float64
}{
	{"40% low throughout", func(counts []float64, day int) float64 { return 0.6 * counts[day] }},
	{"Drifts to 40% low", func(counts []float64, day int) float64 {
		return (1 - 0.4*float64(day)/float64(len(counts))) * counts[day]
	}},
	{"Stuck from half way", func(counts []float64, day int) float64 { return counts[min(day, len(counts)/2)] }},
	{"Dead from half way", func(counts []float64, day int) float64 {
		if day >= len(counts)/2 {
			return 0
		}
		return counts[day]
	}},
	{"Five times too high in one period of 50", func(counts []float64, day int) float64 {
		if day%50 == 20 {
			return 5 * counts[day]
		}
		return counts[day]
	}},
}

func (s series) spoilt(link string, read func([]float64, int) float64) series {
	s.problem = proto.CloneOf(s.problem)
	var counts []float64
	for _, day := range s.problem.GetDays() {
		counts = append(counts, day.GetCounts()[link])
	}
	for t, day := range s.problem.GetDays() {
		day.Counts[link] = math.Round(read(counts, t))
	}
	return s
}

// named lists the links that a run's warnings name.
func (r *result) named(links []string) []string {
	return slices.DeleteFunc(slices.Clone(links), func(link string) bool {
		return !slices.ContainsFunc(r.run.Warnings(), func(w *pb.Warning) bool {
			return strings.Contains(w.GetMessage(), strconv.Quote(link))
		})
	})
}

// spoilCounters spoils each segment of the corridor in turn. Only means are scored, so few draws will do.
func spoilCounters(ctx context.Context, b *benchmark.Options) error {
	const draws = 100
	if !b.Pattern.MatchString("daytoday counters") {
		return nil
	}
	s, err := readSeries(b, "bengaluru-corridor")
	if err != nil {
		return err
	}
	links := slices.Sorted(maps.Keys(s.problem.GetDays()[0].GetCounts()))
	segments := strings.Fields("1 2 3 4 5 6 7") // the other links are entries and exits
	out := benchmark.Table{
		Title:   fmt.Sprintf("Bad counters on the corridor's %d segments", len(segments)),
		Columns: []string{"The counter", "Named", "Others named", "Worst error, as a multiple of the clean run's"},
	}
	return benchmark.WithGateway(daytoday.Family, func(conn grpc.ClientConnInterface) error {
		clean, err := s.run(ctx, conn, draws)
		if err != nil {
			return err
		}
		out.Row("Sound", "", fmt.Sprint(len(clean.named(links))), "")
		for _, spoil := range spoils {
			found, others, worst := 0, 0, 0.0
			for _, link := range segments {
				r, err := s.spoilt(link, spoil.read).run(ctx, conn, draws)
				if err != nil {
					return err
				}
				named := len(r.named([]string{link}))
				found += named
				others += len(r.named(links)) - named
				worst = max(worst, r.RelativeError()/clean.RelativeError())
			}
			out.Row(spoil.name, fmt.Sprint(found), fmt.Sprint(others), benchmark.Fixed(worst, 3))
		}
		return nil
	})
}
