package command

import (
	"context"
	"errors"
	"fmt"

	"github.com/spf13/cobra"
	"google.golang.org/grpc"

	"github.com/odbayes/odbayes/internal/cli"
	"github.com/odbayes/odbayes/internal/files/runfolder"
	"github.com/odbayes/odbayes/internal/files/tabular"
	"github.com/odbayes/odbayes/internal/files/zonal"
	"github.com/odbayes/odbayes/libs/client"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
	"github.com/odbayes/odbayes/services/transit/internal/input"
)

type job struct {
	*cli.Job
	request *pb.SampleTransitRequest
	vehicle cli.Choice
	periods []string
}

func newCommand(program *cli.Program) *cobra.Command {
	j := &job{
		Job:     program.NewJob(),
		request: &pb.SampleTransitRequest{Problem: new(pb.TransitProblem)},
		vehicle: cli.ChoiceOf("bus", "rail"),
	}
	j.FlagOf = map[string]string{"trips": "counts", "priors": "prior"}
	j.NewFlags = []string{"vehicle", "periods", "capacity"}
	j.Shown, j.Append = []string{}, showRoutes
	command := &cobra.Command{
		Use:   "transit --counts FILE",
		Short: "Infer routes' trips and loads from boardings and alightings",
		Example: "  odbayes transit --counts counts.csv --out run\n" +
			"  odbayes transit --counts counts.csv --gtfs feed.zip --capacity 70 --periods 'AM=weekday 07:00-10:00,weekend'",
		RunE: func(*cobra.Command, []string) error { return j.run() },
	}
	f := command.Flags()
	f.String("counts", "", "`FILE` of counts: trip, stop_sequence, stop, boardings, alightings; or GTFS-ride or TIDES")
	f.String("gtfs", "", "a GTFS `FEED`, as a zip or a folder, for names, routes, directions, times and distances")
	f.Var(&j.vehicle, "vehicle", "sets the prior (default: from the feed, or else both are averaged by the counts)")
	f.StringSliceVar(&j.periods, "periods", nil,
		"also give totals by time of day and type of day, as a `LIST` like 'AM=07:00-10:00,PM=weekday 16:00-19:00,sunday'")
	f.Lookup("periods").DefValue = ""
	f.Var(cli.OptionalNumber(&j.request.Capacity), "capacity", "also give the chance that a trip has more than X aboard")
	f.String("survey", "", "`FILE` of sampled journeys, as raw counts: origin, destination, trips")
	f.Float64Var(&j.request.CountingError, "counting-error", 0,
		"the chance `X` that a rider is missed or counted twice (default: measured on the trips that do not balance)")
	f.BoolVar(&j.request.Problem.ThroughRiders, "through-riders", false,
		"explain counts that do not balance by riders who stay aboard at the terminals")
	f.Var(cli.OptionalNumber(&j.request.TripDispersion), "trip-dispersion",
		"how alike the vehicle trips are; inf for no difference (default: from the data)")
	f.BoolVar(&j.request.TotalsOnly, "totals-only", false, "leave out each vehicle trip's own table")
	j.AddModelFlag(f)
	f.Uint32Var(&j.request.Order, "order", 0,
		"Li's model, in which riders who have been aboard for 1, 2, ..., `M` or more stops have their own chances")
	f.String("prior", "", "Li's model, with the alighting chances of the run in `DIR` as the prior")
	j.AddSamplingFlags(command)
	return command
}

func (j *job) run() (err error) {
	switch {
	case !j.Given("counts"):
		return errors.New("the counts are missing; give --counts FILE, with the columns trip, stop_sequence, stop, " +
			"boardings and alightings")
	case j.Given("order") && j.request.GetOrder() == 0:
		return errors.New("--order must be at least 1")
	}
	if j.request.Periods, err = cli.ParsePeriods(j.periods); err != nil {
		return err
	}
	j.request.Model = j.Model()
	j.request.Vehicle = pb.Vehicle(j.vehicle.Number())
	j.request.Problem.Trips = j.readTrips()
	j.request.Problem.Priors = cli.Read(j.Job, "prior", readAlightingPriors)
	j.request.Survey = cli.Read(j.Job, "survey", zonal.Trips)
	return j.Sample(func(ctx context.Context, conn grpc.ClientConnInterface, settings *pb.Sampling) (client.Stream, error) {
		j.request.Sampling = settings
		return pb.NewTransitServiceClient(conn).Sample(ctx, j.request)
	})
}

// readTrips is nil if a file could not be read.
func (j *job) readTrips() []*pb.VehicleTrip {
	counts := cli.Read(j.Job, "counts", func(r *tabular.Reader, path string) (*input.Counts, error) {
		counts, err := input.VehicleTrips(r, path, j.periods != nil)
		if err == nil && !j.Given("gtfs") {
			counts.Report(r)
		}
		return counts, err
	})
	if counts == nil {
		return nil
	}
	j.Places = cli.Read(j.Job, "gtfs", func(r *tabular.Reader, path string) ([]runfolder.Place, error) {
		feed, err := input.ReadFeed(r, path, counts)
		if err != nil {
			return nil, err
		}
		stops, distances := feed.Join(counts)
		counts.Report(r)
		if distances != "" {
			j.Notes = append(j.Notes, distances)
		}
		return stops, nil
	})
	return counts.Trips
}

func readAlightingPriors(r *tabular.Reader, dir string) (priors []*pb.AlightingPrior, err error) {
	run, err := runfolder.Open(dir)
	if err != nil {
		return nil, err
	}
	alighted, stayed := run.Rows("posterior_alighted"), run.Rows("posterior_stayed")
	for k := range min(len(alighted), len(stayed)) {
		priors = append(priors,
			&pb.AlightingPrior{Stop: alighted[k].Label, Alighted: alighted[k].Mean, Stayed: stayed[k].Mean})
	}
	if len(priors) == 0 {
		return nil, fmt.Errorf("%s holds no alighting chances; give --prior the folder of a transit run", dir)
	}
	_, err = r.Read(runfolder.SummaryPath(dir))
	r.Digests[dir] = r.Digests[runfolder.SummaryPath(dir)]
	return priors, err
}
