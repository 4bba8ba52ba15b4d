package cli

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"google.golang.org/grpc"

	"github.com/odbayes/odbayes/internal/contract/wording"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

type releaseJob struct {
	job
	epsilon  *float64
	maxTrips uint32
}

func releaseCommand() *cobra.Command {
	j := new(releaseJob)
	command := &cobra.Command{
		Use:     "release --journeys FILE --stations FILE --days RANGE --epsilon X --max-trips N --out DIR",
		Short:   "Make a table that is differentially private for each rider",
		Example: "  odbayes privacy release --journeys journeys.csv --stations stations.csv --days 2026-03-02..2026-03-08 --epsilon 1 --max-trips 10 --out public",
		RunE:    func(*cobra.Command, []string) error { return j.run() },
	}
	f := command.Flags()
	f.String("journeys", "", "`FILE` of journeys: rider, day, origin, destination")
	f.String("stations", "", "`FILE` of all the stations, chosen without looking at the journeys: station")
	f.String("days", "", "the days, chosen likewise: a `RANGE` of dates or numbers, FIRST..LAST, or a file with the column day")
	f.Var(optional{&j.epsilon}, "epsilon", "the guarantee for each rider, over the whole release")
	f.Uint32Var(&j.maxTrips, "max-trips", 0, "keep at most `N` journeys of each rider, over all days")
	f.String("seed", "", "")
	f.Lookup("seed").Hidden = true
	j.addTableFlags(command)
	return command
}

func (j *releaseJob) run() error {
	f := j.command.Flags()
	switch {
	case f.Changed("seed"):
		return errors.New("a release takes no --seed, because whoever knew it could remove the noise; leave it out")
	case !f.Changed("journeys") || j.epsilon == nil || !f.Changed("max-trips"):
		return errors.New("a release needs --journeys FILE, --epsilon X and --max-trips N; give all three")
	case !f.Changed("stations") || !f.Changed("days"):
		return errors.New("a list taken from the journeys would give away who travelled; give --stations FILE and --days FIRST..LAST")
	case j.out == "":
		return errNoFolder
	}
	days, stations := dayRange(f.Lookup("days").Value.String()), read(&j.job, "stations", j.reader.Stations).IDs
	if days == nil {
		days = read(&j.job, "days", j.reader.Days)
	}
	request := read(&j.job, "journeys", func(path string) (*pb.ReleaseRequest, error) { return j.reader.Journeys(path, days, stations) })
	return j.connect(func(ctx context.Context, conn grpc.ClientConnInterface) error {
		request.Epsilon, request.MaxTrips = *j.epsilon, j.maxTrips
		response, err := pb.NewPrivacyServiceClient(conn).Release(ctx, request)
		if err != nil {
			return err
		}
		j.command.PrintErrf("Not for publication: --max-trips dropped %s of %s.\n", wording.Number(response.GetDroppedJourneys()), wording.Count(len(request.GetRiders()), "journey"))
		guarantee := fmt.Sprintf("%v-differential privacy for adding or removing one rider, of whose journeys at most %d are counted", *j.epsilon, j.maxTrips)
		return j.writeRelease(response.GetMechanism(), guarantee, map[string]*pb.DayTable{"release.csv": response.GetRelease()})
	})
}

// dayRange is nil unless the text is two dates, or two numbers, in order and at most ten thousand apart.
func dayRange(text string) (days []string) {
	const most = 10_000
	first, last, _ := strings.Cut(text, "..")
	label := func(int) string { return "" }
	var number int
	if date, err := time.Parse(time.DateOnly, first); err == nil {
		label = func(k int) string { return date.AddDate(0, 0, k).Format(time.DateOnly) }
	} else if _, err := fmt.Sscan(first, &number); err == nil {
		label = func(k int) string { return fmt.Sprint(number + k) }
	}
	for k := 0; k < most && last != ""; k++ {
		if days = append(days, label(k)); days[k] == last {
			return days
		}
	}
	return nil
}

func (j *job) writeRelease(m *pb.Mechanism, guarantee string, tables map[string]*pb.DayTable) error {
	stated, err := json.MarshalIndent(struct {
		Noise       string  `json:"noise"`
		Epsilon     float64 `json:"epsilon"`
		Sensitivity float64 `json:"sensitivity"`
		Guarantee   string  `json:"guarantee"`
	}{m.GetNoise().String(), m.GetEpsilon(), m.GetSensitivity(), guarantee}, "", "  ")
	if err != nil {
		return err
	}
	files := map[string][]byte{mechanismFile: append(stated, '\n')}
	for name, t := range tables {
		rows := [][]string{{"day", "origin", "destination", "trips"}}
		for k, trips := range t.GetTrips() {
			rows = append(rows, []string{t.GetDays()[t.GetDay()[k]], t.GetStations()[t.GetOrigin()[k]], t.GetStations()[t.GetDestination()[k]], decimal(trips)})
		}
		if files[name], err = encodeTable(rows); err != nil {
			return err
		}
	}
	return j.writeFiles(files)
}

// simulation is a command that calls the service and writes files.
func simulation(j *job, command *cobra.Command, seed *uint64, run func(context.Context, pb.PrivacyServiceClient) error) *cobra.Command {
	command.Flags().Uint64Var(seed, "seed", 1, "the seed `N`")
	j.addTableFlags(command)
	command.RunE = func(*cobra.Command, []string) error {
		if j.out == "" {
			return errNoFolder
		}
		return j.connect(func(ctx context.Context, conn grpc.ClientConnInterface) error {
			return run(ctx, pb.NewPrivacyServiceClient(conn))
		})
	}
	return command
}

func simulateTapsCommand() *cobra.Command {
	j, request, weight := new(job), new(pb.SimulateTapsRequest), returnWeights()
	command := &cobra.Command{Use: "simulate-taps --out DIR", Short: "Simulate the thesis's taps, and write them and the true exits", Example: "  odbayes privacy simulate-taps --records 5000 --out taps"}
	f := command.Flags()
	f.Uint32Var(&request.Stations, "stations", 10, "a line of `N` stations")
	f.Uint32Var(&request.Records, "records", 100_000, "`N` journeys that have a next entry")
	f.Var(optional{&request.Alpha}, "alpha", "the return parameter, per minute (default 0.001)")
	f.Var(&weight, "return-weight", "the form of the return (default saturating)")
	return simulation(j, command, &request.Seed, func(ctx context.Context, service pb.PrivacyServiceClient) error {
		request.ReturnWeight = pb.ReturnWeight(weight.number())
		response, err := service.SimulateTaps(ctx, request)
		if err != nil {
			return err
		}
		t := response.GetTaps()
		taps, truth := [][]string{{"card", "time", "station"}}, [][]string{{"card", "time", "station", "exit_station"}}
		for k, card := range t.GetCards() {
			row := []string{fmt.Sprint(card), decimal(t.GetTimes()[k]), t.GetStations()[t.GetEntries()[k]], t.GetStations()[response.GetExits()[k]]}
			taps, truth = append(taps, row[:3]), append(truth, row)
		}
		return j.writeTables(map[string][][]string{"taps.csv": taps, "truth.csv": truth})
	})
}

func simulateReleaseCommand() *cobra.Command {
	j, request := new(job), new(pb.SimulateReleaseRequest)
	command := &cobra.Command{Use: "simulate-release --out DIR", Short: "Simulate the thesis's noisy release, and write it and the true counts", Example: "  odbayes privacy simulate-release --days 7 --out table"}
	f := command.Flags()
	f.Uint32Var(&request.Stations, "stations", 10, "`N` stations")
	f.Uint32Var(&request.Days, "days", 7, "`N` days")
	f.Var(optional{&request.Epsilon}, "epsilon", "the privacy parameter, at a sensitivity of 10 (default 1)")
	return simulation(j, command, &request.Seed, func(ctx context.Context, service pb.PrivacyServiceClient) error {
		response, err := service.SimulateRelease(ctx, request)
		if err != nil {
			return err
		}
		return j.writeRelease(response.GetMechanism(), "none: this is a seeded simulation", map[string]*pb.DayTable{"release.csv": response.GetRelease(), "truth.csv": response.GetTruth()})
	})
}
