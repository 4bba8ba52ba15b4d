package main

import (
	"context"
	"encoding/csv"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"

	"google.golang.org/grpc"

	"github.com/odbayes/odbayes/internal/files/tabular"
	"github.com/odbayes/odbayes/internal/testenv/benchmark"
	"github.com/odbayes/odbayes/libs/client"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
	"github.com/odbayes/odbayes/services/privacy"
	"github.com/odbayes/odbayes/services/privacy/internal/input"
)

func evaluateTaps(ctx context.Context, b *benchmark.Options) error {
	out := benchmark.Table{
		Title: "Exits from taps on mibici",
		Columns: []string{
			"Settings", "CPC", "Coverage", "07:00 to 10:00: CPC", "Coverage", "Converged (R-hat, ESS)", "Seconds",
		},
	}
	return benchmark.WithGateway(privacy.Family, func(conn grpc.ClientConnInterface) error {
		for _, settings := range []string{"default", "with locations", "classic"} {
			if !b.Pattern.MatchString("taps mibici " + settings) {
				continue
			}
			request, truth, err := readMibici(filepath.Join(b.Data, "taps", "mibici"), settings == "with locations")
			if err != nil {
				return err
			}
			if settings == "classic" {
				request.Model = pb.Model_MODEL_CLASSIC
			}
			run, summary, err := benchmark.Finish(pb.NewPrivacyServiceClient(conn).SampleTaps(ctx, request))
			if err != nil {
				return err
			}
			r := benchmark.ScoreVariable(run, summary, "trips", truth)
			morning := benchmark.ScoreVariable(run, summary, "period_trips", truth)
			out.Row(settings, benchmark.Fixed(r.CPC(), 3), benchmark.Percent(r.Coverage()),
				benchmark.Fixed(morning.CPC(), 3), benchmark.Percent(morning.Coverage()),
				benchmark.Convergence(summary.Convergence), benchmark.Fixed(summary.SamplingSeconds, 0))
		}
		return nil
	})
}

func readMibici(dir string, located bool) (*pb.SampleTapsRequest, map[client.Element]float64, error) {
	var stations input.StationList
	var errs [3]error
	reader := new(tabular.Reader)
	request := &pb.SampleTapsRequest{Sampling: benchmark.Defaults()}
	request.Periods = []*pb.TimeOfDay{{Name: "morning", StartSeconds: 7 * 3600, EndSeconds: 10 * 3600}}
	if located {
		stations, errs[0] = input.Stations(reader, filepath.Join(dir, "locations.csv"))
	}
	request.Locations = stations.Locations
	request.Taps, errs[1] = input.Taps(reader, filepath.Join(dir, "taps.csv"), stations.IDs, true)
	file, err := os.Open(filepath.Join(dir, "truth.csv"))
	if err != nil {
		return nil, nil, err
	}
	defer file.Close()
	var rows [][]string
	rows, errs[2] = csv.NewReader(file).ReadAll()
	truth := map[client.Element]float64{}
	for k := 1; k < len(rows); k++ {
		truth[client.Element{Origin: rows[k][2], Destination: rows[k][3]}]++
		if hour := rows[k][1][len("2006-01-02T"):]; hour >= "07" && hour < "10" {
			truth[client.Element{Period: "morning", Origin: rows[k][2], Destination: rows[k][3]}]++
		}
	}
	return request, truth, errors.Join(errs[:]...)
}

func evaluateDenoising(ctx context.Context, b *benchmark.Options) error {
	out := benchmark.Table{
		Title: "Denoising",
		Columns: []string{
			"Data", "RMSE: clamping at 0", "odbayes", "Ratio", "Coverage", "Converged (R-hat, ESS)", "Seconds",
		},
	}
	return benchmark.WithGateway(privacy.Family, func(conn grpc.ClientConnInterface) error {
		for _, scale := range []float64{10, 50, 0} {
			name := fmt.Sprint("bmrcl-daily, scale ", scale)
			file := fmt.Sprintf("bmrcl-daily/noisy-scale-%v.csv", scale)
			m := &pb.Mechanism{Epsilon: new(10 / scale), Sensitivity: new(10.0)}
			if scale == 0 {
				name, file, m = "nz-education", "nz-education/od.csv", nil
			}
			if b.Pattern.MatchString("denoise " + name) {
				cells, err := scoreDenoised(ctx, conn, filepath.Join(b.Data, "releases", file), m)
				if err != nil {
					return err
				}
				out.Row(append([]string{name}, cells...)...)
			}
		}
		return nil
	})
}

// scoreDenoised takes no mechanism for a real release, which has no truth.
func scoreDenoised(ctx context.Context, conn grpc.ClientConnInterface, path string, m *pb.Mechanism) ([]string, error) {
	released, err := input.Release(new(tabular.Reader), path)
	if err != nil {
		return nil, err
	}
	t := released.Table
	run, summary, err := benchmark.Finish(pb.NewPrivacyServiceClient(conn).SampleDenoised(ctx,
		&pb.SampleDenoisedRequest{Release: t, Mechanism: m, Sampling: benchmark.Defaults()}))
	if err != nil {
		return nil, err
	}
	cells := []string{
		"", "", "", "", benchmark.Convergence(summary.Convergence), benchmark.Fixed(summary.SamplingSeconds, 0),
	}
	if m == nil {
		return cells, nil
	}
	truth, err := benchmark.ReadTruth(filepath.Join(filepath.Dir(path), "od.csv"))
	var clamped benchmark.Score
	for k, value := range t.GetTrips() {
		clamped.Add(truth[client.Element{
			Period:      t.GetDays()[t.GetDay()[k]],
			Origin:      t.GetStations()[t.GetOrigin()[k]],
			Destination: t.GetStations()[t.GetDestination()[k]],
		}],
			max(value, 0))
	}
	ours := benchmark.ScoreVariable(run, summary, "trips", truth)
	theirs := math.Sqrt(clamped.Squares / clamped.Cells)
	rmse := math.Sqrt(ours.Squares / ours.Cells)
	copy(cells, []string{
		benchmark.Fixed(theirs, 1), benchmark.Fixed(rmse, 1), benchmark.Fixed(rmse/theirs, 2),
		benchmark.Percent(ours.Coverage()),
	})
	return cells, err
}
