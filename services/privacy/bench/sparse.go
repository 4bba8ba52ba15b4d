package main

import (
	"context"
	"fmt"
	"math"
	"path/filepath"

	"gonum.org/v1/gonum/floats"
	"google.golang.org/grpc"

	"github.com/odbayes/odbayes/internal/files/tabular"
	"github.com/odbayes/odbayes/internal/testenv/benchmark"
	"github.com/odbayes/odbayes/libs/client"
	"github.com/odbayes/odbayes/libs/numerics/random"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
	"github.com/odbayes/odbayes/services/privacy"
	"github.com/odbayes/odbayes/services/privacy/internal/input"
)

// evaluateSparseReleases thins a real table until its counts lie far below the noise.
func evaluateSparseReleases(ctx context.Context, b *benchmark.Options) error {
	out := benchmark.Table{
		Title: "Denoising bmrcl-daily, thinned",
		Columns: []string{
			"Days", "Mean count", "Scale", "True total", "Error of the release's sum, in sd", "Of ours",
			"RMSE: clamping at 0", "odbayes", "Coverage of all cells",
		},
	}
	return benchmark.WithGateway(privacy.Family, func(conn grpc.ClientConnInterface) error {
		for code := range 18 {
			c := thinning{
				days:  []uint32{1, 7}[code/9],
				mean:  []float64{0.1, 1, 10}[code/3%3],
				scale: []float64{2, 20, 200}[code%3],
			}
			if !b.Pattern.MatchString(fmt.Sprint("thinned ", c.days, " days, mean ", c.mean, ", scale ", c.scale)) {
				continue
			}
			whole, err := input.Release(new(tabular.Reader), filepath.Join(b.Data, "releases", "bmrcl-daily", "od.csv"))
			if err != nil {
				return err
			}
			cells, err := c.score(ctx, conn, whole.Table, random.New(1, uint64(code)))
			if err != nil {
				return err
			}
			out.Row(cells...)
		}
		return nil
	})
}

type thinning struct {
	days        uint32
	mean, scale float64
}

// release has every pair of two stations on the first days.
func (c thinning) release(whole *pb.DayTable, stream *random.Stream) (*pb.DayTable, map[client.Element]float64) {
	t := &pb.DayTable{Days: whole.GetDays()[:c.days], Stations: whole.GetStations()}
	counts, total := map[[3]uint32]float64{}, 0.0
	for k, trips := range whole.GetTrips() {
		if cell := [3]uint32{
			whole.GetDay()[k], whole.GetOrigin()[k], whole.GetDestination()[k],
		}; cell[0] < c.days && cell[1] != cell[2] {
			counts[cell] = trips
			total += trips
		}
	}
	n := uint32(len(t.GetStations()))
	share, truth := c.mean*float64(c.days*n*(n-1))/total, map[client.Element]float64{}
	for cell := range c.days * n * n {
		day, origin, destination := cell/(n*n), cell/n%n, cell%n
		if origin == destination {
			continue
		}
		count := float64(stream.Binomial(int64(counts[[3]uint32{day, origin, destination}]), share))
		truth[client.Element{
			Period:      t.GetDays()[day],
			Origin:      t.GetStations()[origin],
			Destination: t.GetStations()[destination],
		}] = count
		t.Day = append(t.Day, day)
		t.Origin = append(t.Origin, origin)
		t.Destination = append(t.Destination, destination)
		t.Trips = append(t.Trips, count+c.scale*(stream.Exponential()-stream.Exponential()))
	}
	return t, truth
}

func (c thinning) score(
	ctx context.Context, conn grpc.ClientConnInterface, whole *pb.DayTable, stream *random.Stream,
) ([]string, error) {
	t, truth := c.release(whole, stream)
	sampling := benchmark.Defaults()
	sampling.Draws = 100 // the draws are independent
	run, summary, err := benchmark.Finish(pb.NewPrivacyServiceClient(conn).SampleDenoised(ctx, &pb.SampleDenoisedRequest{
		Release: t, Mechanism: &pb.Mechanism{Epsilon: new(1 / c.scale), Sensitivity: new(1.0)}, Sampling: sampling,
	}))
	if err != nil {
		return nil, err
	}
	var clamped, ours benchmark.Score
	var total, estimate, covered float64
	trips, _ := run.Variable("trips")
	for k, element := range trips.Elements() {
		count, stats := truth[element], summary.Of("trips")[k]
		clamped.Add(count, max(t.GetTrips()[k], 0))
		ours.Add(count, stats.Mean)
		total, estimate = total+count, estimate+stats.Mean
		if stats.Lower <= count && count <= stats.Upper {
			covered++
		}
	}
	sd := c.scale * math.Sqrt(2*ours.Cells)
	return []string{
		fmt.Sprint(c.days), fmt.Sprint(c.mean), fmt.Sprint(c.scale), benchmark.Fixed(total, 0),
		benchmark.Fixed((floats.Sum(t.GetTrips())-total)/sd, 1), benchmark.Fixed((estimate-total)/sd, 1),
		benchmark.Fixed(math.Sqrt(clamped.Squares/clamped.Cells), 2),
		benchmark.Fixed(math.Sqrt(ours.Squares/ours.Cells), 2),
		benchmark.Percent(covered / ours.Cells),
	}, nil
}
