package cli

import (
	"context"
	"errors"
	"fmt"
	"math"
	"text/tabwriter"

	"github.com/spf13/cobra"
	"google.golang.org/grpc"

	"github.com/odbayes/odbayes/internal/files/runfolder"
	"github.com/odbayes/odbayes/internal/report"
	"github.com/odbayes/odbayes/libs/client"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

type gravityJob struct {
	job
	request    *pb.SampleGravityRequest
	deterrence choice
	terms      []string
	mode       bool
}

func gravityCommand() *cobra.Command {
	j := &gravityJob{
		job:        job{sampling: sampling{shown: []string{"expected_trips", "g", "dispersion", "departure", "check", "dic", "forecast_change"}}},
		request:    &pb.SampleGravityRequest{Problem: &pb.GravityProblem{Prior: new(pb.GravityPrior)}},
		deterrence: choice{words: []string{"exponential", "power", "combined"}, value: "exponential"},
	}
	command := &cobra.Command{
		Use:     "gravity --flows FILE (--costs FILE | --zones FILE)",
		Short:   "Fit a gravity model to observed flows, and forecast from it",
		Example: "  odbayes gravity --flows flows.csv --costs costs.csv --deterrence combined --out run",
		RunE:    func(*cobra.Command, []string) error { return j.run() },
	}
	f, p := command.Flags(), j.request.GetProblem()
	f.String("flows", "", "`FILE` of counted trips: origin, destination, trips; a pair left out had none")
	addCostFlags(f, &p.NoDiagonal, &p.ForbidUnlisted)
	f.String("unobserved", "", "`FILE` of pairs whose counts are unknown, to be predicted: origin, destination")
	f.Var(optional{&p.Dispersion}, "dispersion", "a count of mean m has variance m + m*m/X; inf for no random effects (default: learned)")
	f.Var(&j.deterrence, "deterrence", "exp(g cost), cost^g, or both")
	f.BoolVar(&p.Intrazonal, "intrazonal", false, "add a term for trips within a zone")
	f.String("covariates", "", "`FILE` of further terms: origin, destination, and a column for each")
	f.StringSliceVar(&j.terms, "terms", nil, "the `NAMES` of the columns of --covariates to use (default: all)")
	f.Lookup("terms").DefValue = ""
	f.String("sampling-rates", "", "`FILE` of each origin's sampled share, to scale flows up to the population: zone, rate")
	f.String("forecast-costs", "", "`FILE` of changed costs, for a forecast: origin, destination, cost")
	f.BoolVar(&j.request.FixedOrigins, "fixed-origins", false, "the forecast keeps each origin's total")
	f.Var(optional{&p.Prior.GBound}, "g-bound", "make the first coefficient uniform between -X and 0")
	f.Var(optional{&p.Prior.GSd}, "g-sd", "the sd of each coefficient's normal prior (default: wide)")
	f.Var(optional{&p.Prior.ZoneShape}, "zone-shape", "the shape of the zone effects' gamma prior (default 0.1)")
	f.String("zone-sizes", "", "`FILE` of their relative prior means: zone, origins, destinations")
	f.Var(optional{&p.Prior.ScaleMean}, "scale-mean", "the mean of the scale's gamma prior (default: flat in its log)")
	f.Var(optional{&p.Prior.ScaleShape}, "scale-shape", "the shape of that prior")
	f.BoolVar(&j.request.ParametersOnly, "parameters-only", false, "leave out the checks and the variables by pair, which is much faster")
	f.BoolVar(&j.mode, "mode", false, "print the mode and its normal approximation, and do not sample")
	j.addFlags(command)
	return command
}

func (j *gravityJob) run() error {
	if !j.command.Flags().Changed("flows") {
		return errors.New("the flows are missing; give --flows FILE, with the columns origin, destination and trips")
	}
	if j.terms != nil && !j.command.Flags().Changed("covariates") {
		return errors.New("--terms names columns of a file; add --covariates FILE")
	}
	p, r := j.request.GetProblem(), &j.reader
	p.Deterrence = pb.Deterrence(j.deterrence.number())
	p.Flows = read(&j.job, "flows", r.Trips)
	p.Costs = read(&j.job, "costs", r.Costs)
	p.Zones = read(&j.job, "zones", r.Locations)
	p.Unobserved = read(&j.job, "unobserved", r.Pairs)
	p.Covariates = read(&j.job, "covariates", func(path string) ([]*pb.PairCovariate, error) { return r.Covariates(path, j.terms) })
	p.Prior.ZoneSizes = read(&j.job, "zone-sizes", r.Margins)
	j.request.SamplingRates = read(&j.job, "sampling-rates", r.SamplingRates)
	j.request.ForecastCosts = read(&j.job, "forecast-costs", r.Costs)
	if j.mode {
		return j.connect(j.printMode)
	}
	j.observe = func(run *runfolder.Run) (err error) {
		run.Observed, err = report.ObservedDeterrence(p, run)
		return err
	}
	return j.sample(func(ctx context.Context, conn grpc.ClientConnInterface, settings *pb.Sampling) (client.Stream, error) {
		j.request.Sampling = settings
		return pb.NewGravityServiceClient(conn).Sample(ctx, j.request)
	})
}

func (j *gravityJob) printMode(ctx context.Context, conn grpc.ClientConnInterface) error {
	if j.out != "" || j.request.GetForecastCosts() != nil || j.request.GetSamplingRates() != nil {
		return errors.New("--mode only prints the parameters; drop --out, --forecast-costs and --sampling-rates, or drop --mode")
	}
	mode, err := pb.NewGravityServiceClient(conn).Mode(ctx, &pb.GravityModeRequest{Problem: j.request.GetProblem()})
	if err != nil {
		return err
	}
	if j.warnAll(mode.GetWarnings()); j.json {
		return j.printMessage(mode)
	}
	w := tabwriter.NewWriter(j.command.OutOrStdout(), 0, 0, 3, ' ', 0)
	fmt.Fprintln(w, "\tmode\tsd")
	for _, c := range mode.GetCoefficients() {
		fmt.Fprintf(w, "g, %s\t%.6g\t%.3g\n", c.GetName(), c.GetMode(), c.GetSd())
	}
	if covariance := mode.GetCovariance(); j.request.GetProblem().Dispersion == nil {
		fmt.Fprintf(w, "dispersion\t%.6g\t%.3g\n", mode.GetDispersion(), mode.GetDispersion()*math.Sqrt(covariance[len(covariance)-1]))
	}
	fmt.Fprintf(w, "scale\t%.6g\t\nlog likelihood\t%.2f\t\n", mode.GetScale(), mode.GetLogLikelihood())
	return w.Flush()
}
