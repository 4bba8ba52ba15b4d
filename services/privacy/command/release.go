package command

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"google.golang.org/grpc"

	"github.com/odbayes/odbayes/internal/cli"
	"github.com/odbayes/odbayes/internal/contract/wording"
	"github.com/odbayes/odbayes/internal/files/tabular"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
	"github.com/odbayes/odbayes/services/privacy/internal/input"
)

type releaseJob struct {
	*cli.Job
	epsilon  *float64
	maxTrips uint32
}

func releaseCommand(program *cli.Program) *cobra.Command {
	j := &releaseJob{Job: program.NewJob()}
	command := &cobra.Command{
		Use:   "release --journeys FILE --stations FILE --days RANGE --epsilon X --max-trips N --out DIR",
		Short: "Make a table that is differentially private for each rider",
		Example: "  odbayes privacy release --journeys journeys.csv --stations stations.csv --days " +
			"2026-03-02..2026-03-08 --epsilon 1 --max-trips 10 --out public",
		RunE: func(*cobra.Command, []string) error { return j.run() },
	}
	f := command.Flags()
	f.String("journeys", "", "`FILE` of journeys: rider, day, origin, destination")
	f.String("stations", "", "`FILE` of all the stations, chosen without looking at the journeys: station")
	f.String("days", "",
		"the days, chosen likewise: a `RANGE` of dates or numbers, FIRST..LAST, or a file with the column day")
	f.Var(cli.OptionalNumber(&j.epsilon), "epsilon", "the guarantee for each rider, over the whole release")
	f.Uint32Var(&j.maxTrips, "max-trips", 0, "keep at most `N` journeys of each rider, over all days")
	f.String("seed", "", "")
	f.Lookup("seed").Hidden = true
	j.AddTableFlags(command)
	return command
}

func (j *releaseJob) run() error {
	switch {
	case j.Given("seed"):
		return errors.New("a release takes no --seed, because whoever knew it could remove the noise; leave it out")
	case !j.Given("journeys") || j.epsilon == nil || !j.Given("max-trips"):
		return errors.New("a release needs --journeys FILE, --epsilon X and --max-trips N; give all three")
	case !j.Given("stations") || !j.Given("days"):
		return errors.New(
			"a list taken from the journeys would give away who travelled; give --stations FILE and --days FIRST..LAST")
	case j.Out == "" && !j.Checking():
		return cli.ErrNoFolder
	}
	days := dayRange(j.Command.Flag("days").Value.String())
	stations := cli.Read(j.Job, "stations", input.Stations).IDs
	if days == nil {
		days = cli.Read(j.Job, "days", input.Days)
	}
	request := cli.Read(j.Job, "journeys", func(r *tabular.Reader, path string) (*pb.ReleaseRequest, error) {
		return input.Journeys(r, path, days, stations)
	})
	return j.Connect(func(ctx context.Context, conn grpc.ClientConnInterface) error {
		request.Epsilon, request.MaxTrips = *j.epsilon, j.maxTrips
		response, err := pb.NewPrivacyServiceClient(conn).Release(ctx, request)
		if err != nil {
			return err
		}
		j.Command.PrintErrf("Not for publication: --max-trips dropped %s of %s.\n",
			wording.Number(response.GetDroppedJourneys()), wording.Count(len(request.GetRiders()), "journey"))
		j.Command.PrintErrln("The unit of privacy is the rider: all the journeys that share one id, over all the days.")
		guarantee := fmt.Sprintf(
			"%v-differential privacy for adding or removing one rider, of whose journeys at most %d are counted",
			*j.epsilon, j.maxTrips)
		return writeRelease(j.Job, response.GetMechanism(), guarantee,
			map[string]*pb.DayTable{"release.csv": response.GetRelease()})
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
		days = append(days, label(k))
		if days[k] == last {
			return days
		}
	}
	return nil
}

func writeRelease(j *cli.Job, m *pb.Mechanism, guarantee string, tables map[string]*pb.DayTable) error {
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
			rows = append(rows, []string{
				t.GetDays()[t.GetDay()[k]], t.GetStations()[t.GetOrigin()[k]], t.GetStations()[t.GetDestination()[k]],
				cli.Decimal(trips),
			})
		}
		if files[name], err = cli.EncodeTable(rows); err != nil {
			return err
		}
	}
	return j.WriteFiles(files)
}
