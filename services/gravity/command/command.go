package command

import (
	"context"
	"errors"
	"fmt"
	"math"
	"text/tabwriter"

	"github.com/spf13/cobra"
	"google.golang.org/grpc"

	"github.com/odbayes/odbayes/internal/cli"
	"github.com/odbayes/odbayes/internal/files/runfolder"
	"github.com/odbayes/odbayes/internal/files/tabular"
	"github.com/odbayes/odbayes/internal/files/zonal"
	"github.com/odbayes/odbayes/libs/client"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
	"github.com/odbayes/odbayes/services/gravity/internal/input"
)

type job struct {
	*cli.Job
	request    *pb.SampleGravityRequest
	deterrence cli.Choice
	terms      []string
	mode       bool
}

func newCommand(program *cli.Program) *cobra.Command {
	j := &job{
		Job:        program.NewJob(),
		request:    &pb.SampleGravityRequest{Problem: &pb.GravityProblem{Prior: new(pb.GravityPrior)}},
		deterrence: cli.ChoiceOf("exponential", "power", "combined", "auto"),
	}
	j.deterrence.Value = "exponential"
	j.Shown = []string{
		"expected_trips", "g", "dispersion", "departure", "check", "dic", "aic", "forecast_total_change",
		"forecast_percent_change",
	}
	j.Append = showChanges
	command := &cobra.Command{
		Use:     "gravity --flows FILE (--costs FILE | --zones FILE)",
		Short:   "Fit a gravity model to observed flows, and forecast from it",
		Example: "  odbayes gravity --flows flows.csv --costs costs.csv --deterrence combined --out run",
		RunE:    func(*cobra.Command, []string) error { return j.run() },
	}
	f, p := command.Flags(), j.request.GetProblem()
	f.String("flows", "", "`FILE` of counted trips: origin, destination, trips; a pair left out had none")
	cli.AddCostFlags(f, &p.NoDiagonal, &p.ForbidUnlisted)
	f.String("unobserved", "", "`FILE` of pairs whose counts are unknown, to be predicted: origin, destination")
	f.Var(cli.OptionalNumber(&p.Dispersion), "dispersion",
		"a count of mean m has variance m + m*m/X; inf for no random effects (default: learned)")
	f.Var(&j.deterrence, "deterrence", "exp(g cost), cost^g, both, or whichever predicts best")
	f.BoolVar(&p.Intrazonal, "intrazonal", false, "add a term for trips within a zone")
	f.String("covariates", "", "`FILE` of further terms: origin, destination, and a column for each")
	f.StringSliceVar(&j.terms, "terms", nil, "the `NAMES` of the columns of --covariates to use (default: all)")
	f.Lookup("terms").DefValue = ""
	f.String("sampling-rates", "",
		"`FILE` of each origin's sampled share, to scale flows up to the population: zone, rate")
	f.String("forecast-costs", "", "`FILE` of changed costs, for a forecast: origin, destination, cost")
	f.BoolVar(&j.request.FixedOrigins, "fixed-origins", false, "the forecast keeps each origin's total")
	f.Var(cli.OptionalNumber(&p.Prior.GBound), "g-bound", "make the first coefficient uniform between -X and 0")
	f.Var(cli.OptionalNumber(&p.Prior.GSd), "g-sd", "the sd of each coefficient's normal prior (default: wide)")
	f.Var(cli.OptionalNumber(&p.Prior.ZoneShape), "zone-shape",
		"the shape of the zone effects' gamma prior (default 0.1)")
	f.String("zone-sizes", "", "`FILE` of their relative prior means: zone, origins, destinations")
	f.Var(cli.OptionalNumber(&p.Prior.ScaleMean), "scale-mean",
		"the mean of the scale's gamma prior (default: flat in its log)")
	f.Var(cli.OptionalNumber(&p.Prior.ScaleShape), "scale-shape", "the shape of that prior")
	f.BoolVar(&j.request.ParametersOnly, "parameters-only", false,
		"leave out the checks and the variables by pair, which is much faster")
	f.BoolVar(&j.mode, "mode", false, "print the mode and its normal approximation, and do not sample")
	j.AddSamplingFlags(command)
	return command
}

func (j *job) run() error {
	if !j.Given("flows") {
		return errors.New("the flows are missing; give --flows FILE, with the columns origin, destination and trips")
	}
	if j.terms != nil && !j.Given("covariates") {
		return errors.New("--terms names columns of a file; add --covariates FILE")
	}
	p := j.request.GetProblem()
	p.Deterrence = pb.Deterrence(j.deterrence.Number())
	p.Flows = cli.Read(j.Job, "flows", zonal.Trips)
	p.Costs = cli.Read(j.Job, "costs", zonal.Costs)
	p.Zones = cli.Read(j.Job, "zones", zonal.Locations)
	p.Unobserved = cli.Read(j.Job, "unobserved", input.Pairs)
	p.Covariates = cli.Read(j.Job, "covariates", func(r *tabular.Reader, path string) ([]*pb.PairCovariate, error) {
		return zonal.Covariates(r, path, j.terms)
	})
	p.Prior.ZoneSizes = cli.Read(j.Job, "zone-sizes", zonal.Margins)
	j.request.SamplingRates = cli.Read(j.Job, "sampling-rates", input.SamplingRates)
	j.request.ForecastCosts = cli.Read(j.Job, "forecast-costs", zonal.Costs)
	if j.mode {
		return j.Connect(j.printMode)
	}
	j.Observe = func(run *runfolder.Run) (err error) {
		run.Observed, err = observedDeterrence(p, run)
		return err
	}
	return j.Sample(func(ctx context.Context, conn grpc.ClientConnInterface, settings *pb.Sampling) (client.Stream, error) {
		j.request.Sampling = settings
		return pb.NewGravityServiceClient(conn).Sample(ctx, j.request)
	})
}

func (j *job) printMode(ctx context.Context, conn grpc.ClientConnInterface) error {
	if j.Out != "" || j.request.GetForecastCosts() != nil || j.request.GetSamplingRates() != nil {
		return errors.New(
			"--mode only prints the parameters; drop --out, --forecast-costs and --sampling-rates, or drop --mode")
	}
	mode, err := pb.NewGravityServiceClient(conn).Mode(ctx, &pb.GravityModeRequest{Problem: j.request.GetProblem()})
	if err != nil {
		return err
	}
	j.WarnAll(mode.GetWarnings())
	if j.JSON {
		return j.PrintMessage(mode)
	}
	w := tabwriter.NewWriter(j.Command.OutOrStdout(), 0, 0, 3, ' ', 0)
	fmt.Fprintln(w, "\tmode\tsd")
	for _, c := range mode.GetCoefficients() {
		fmt.Fprintf(w, "g, %s\t%.6g\t%.3g\n", c.GetName(), c.GetMode(), c.GetSd())
	}
	if covariance := mode.GetCovariance(); j.request.GetProblem().Dispersion == nil {
		fmt.Fprintf(w, "dispersion\t%.6g\t%.3g\n",
			mode.GetDispersion(), mode.GetDispersion()*math.Sqrt(covariance[len(covariance)-1]))
	}
	fmt.Fprintf(w, "scale\t%.6g\t\nlog likelihood\t%.2f\t\n", mode.GetScale(), mode.GetLogLikelihood())
	return w.Flush()
}
