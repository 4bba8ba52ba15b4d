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

func newCommand(program *cli.Program) *cobra.Command {
	j := program.NewJob()
	j.FlagOf = map[string]string{"trips": "counts", "priors": "prior"}
	j.Shown = []string{"total_trips", "load", "passenger_distance", "mean_trip_length", "length_exponent", "dispersion"}
	request := &pb.SampleTransitRequest{Problem: new(pb.TransitProblem)}
	command := &cobra.Command{
		Use:     "transit --counts FILE",
		Short:   "Infer a route's trips from boardings and alightings",
		Example: "  odbayes transit --counts counts.csv --counting-error 0.1 --out run",
		RunE: func(*cobra.Command, []string) error {
			if !j.Given("counts") {
				return errors.New("the counts are missing; give --counts FILE, with the columns trip, stop_sequence, stop, " +
					"boardings and alightings")
			}
			request.Problem.Trips = cli.Read(j, "counts", input.VehicleTrips)
			request.Problem.Priors = cli.Read(j, "prior", readAlightingPriors)
			request.Survey = cli.Read(j, "survey", zonal.Trips)
			if request.GetOrder() == 0 {
				return errors.New("--order must be at least 1")
			}
			return j.Sample(func(ctx context.Context, conn grpc.ClientConnInterface, settings *pb.Sampling) (client.Stream, error) {
				request.Sampling = settings
				return pb.NewTransitServiceClient(conn).Sample(ctx, request)
			})
		},
	}
	f := command.Flags()
	f.String("counts", "", "`FILE` of counts: trip, stop_sequence, stop, boardings, alightings; or GTFS-ride or TIDES")
	f.Uint32Var(&request.Order, "order", 1,
		"riders who have been aboard for 1, 2, ..., `M` or more stops have their own alighting chances")
	f.String("survey", "", "`FILE` of sampled journeys, as raw counts: origin, destination, trips")
	f.Var(cli.OptionalNumber(&request.TripDispersion), "trip-dispersion",
		"with a survey, how alike the vehicle trips are; inf for no difference (default: from the survey and the counts)")
	f.String("prior", "", "take the alighting chances of the run in `DIR` as the prior")
	f.Float64Var(&request.CountingError, "counting-error", 0,
		"the chance `X` that a rider is missed or counted twice (default: corrected counts are exact)")
	f.BoolVar(&request.Problem.ThroughRiders, "through-riders", false,
		"explain counts that do not balance by riders who stay aboard at the terminals")
	f.BoolVar(&request.TotalsOnly, "totals-only", false, "leave out each vehicle trip's own table")
	j.AddSamplingFlags(command)
	return command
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
