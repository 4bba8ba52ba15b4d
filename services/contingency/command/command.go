package command

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/spf13/cobra"
	"google.golang.org/grpc"
	"google.golang.org/protobuf/proto"

	"github.com/odbayes/odbayes/internal/cli"
	"github.com/odbayes/odbayes/internal/files/tabular"
	"github.com/odbayes/odbayes/internal/files/zonal"
	"github.com/odbayes/odbayes/libs/client"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
	"github.com/odbayes/odbayes/services/contingency/internal/input"
)

type job struct {
	*cli.Job
	problem        *pb.ContingencyProblem
	balance, point cli.Choice
	coefficients   map[string]string
	costBands      []float64
}

func newCommand(program *cli.Program) *cobra.Command {
	j := &job{
		Job:     program.NewJob(),
		problem: new(pb.ContingencyProblem),
		balance: cli.ChoiceOf("origins", "destinations"),
		point:   cli.ChoiceOf("furness", "joint-mode"),
	}
	command := &cobra.Command{
		Use:   "contingency --margins FILE",
		Short: "Infer a trip table from its row and column totals",
		Long: `Infer a trip table from the trips that leave and reach each zone.

The inputs choose the prior:
  --survey, or else --known                        gravity, learned from them
  --beta, --alpha, --proportions or --covariates   known proportions; with --dispersion, scatter about them
  --seed-matrix                                    uncertain growth; with --concentration, Dirichlet proportions
  --costs or --zones, with none of the above       uncertain gravity, which --mean-cost or --trip-lengths narrows
  the totals alone                                 uniform proportions

Each flag lists its columns. A matrix may also be square, OMX or TNTP.`,
		Example: "  odbayes contingency --margins margins.csv --costs costs.csv --survey survey.csv --out run",
		RunE:    func(*cobra.Command, []string) error { return j.run() },
	}
	f, p := command.Flags(), j.problem
	f.String("margins", "", "`FILE` of totals: zone, origins, destinations")
	f.Var(&j.balance, "balance", "if the two sums differ, keep this side and scale the other")
	cli.AddCostFlags(f, &p.NoDiagonal, &p.ForbidUnlisted)
	f.String("known", "", "`FILE` of cells known exactly: origin, destination, trips")
	f.String("survey", "", "`FILE` of sampled trips, as raw counts: origin, destination, trips")
	f.Var(cli.OptionalNumber(&p.SurveyRate), "survey-rate",
		"the share of trips that the survey sampled (default: its total over the table's)")
	f.Var(cli.OptionalNumber(&p.Dispersion), "dispersion",
		"a cell of mean m has variance m + m*m/X; inf for no overdispersion (default: learned, or uncertain)")
	f.Var(cli.OptionalNumber(&p.Beta), "beta", "deterrence exp(-X cost)")
	f.Var(cli.OptionalNumber(&p.Alpha), "alpha", "deterrence cost^-X")
	f.String("proportions", "", "`FILE` of prior proportions: origin, destination, proportion")
	f.String("covariates", "", "`FILE` of logit covariates: origin, destination, and a column for each")
	f.StringToStringVar(&j.coefficients, "coefficients", nil,
		"the covariates' coefficients, as `NAME=X,...`; positive attracts")
	f.String("seed-matrix", "", "`FILE` of trips counted earlier: origin, destination, trips")
	f.Var(cli.OptionalNumber(&p.Concentration), "concentration",
		"the Dirichlet prior's parameter for each cell (default 1)")
	f.String("trip-lengths", "", "`FILE` of trips counted by cost band: lower, upper, trips")
	f.Var(cli.OptionalNumber(&p.MeanCost), "mean-cost", "the mean cost of a trip, in the unit of the costs")
	f.Var(cli.OptionalNumber(&p.MeanCostSd), "mean-cost-sd", "its standard error (default: 5% of it)")
	j.AddModelFlag(f)
	j.NewFlags = []string{"mean-cost"}
	f.String("sums", "", "`FILE` of weighted sums to compute from each draw: label, origin, destination, weight")
	f.Float64SliceVar(&j.costBands, "cost-bands", nil, "upper `EDGES` of the trip-length bands, such as 5,10,20")
	f.Lookup("cost-bands").DefValue, f.Lookup("coefficients").DefValue = "", ""
	f.Var(&j.point, "point", "print this one table as CSV, and do not sample")
	j.AddSamplingFlags(command)
	command.MarkFlagsRequiredTogether("covariates", "coefficients")
	return command
}

func (j *job) run() error {
	if !j.Given("margins") {
		return errors.New("the totals are missing; give --margins FILE, with the columns zone, origins and destinations")
	}
	if err := j.readProblem(); err != nil {
		return err
	}
	if j.point.Value != "" {
		return j.Connect(j.printPoint)
	}
	request := &pb.SampleContingencyRequest{
		Problem:   j.problem,
		CostBands: j.costBands,
		Sums:      cli.Read(j.Job, "sums", input.Sums),
	}
	return j.Sample(func(ctx context.Context, conn grpc.ClientConnInterface, settings *pb.Sampling) (client.Stream, error) {
		request.Sampling = settings
		request.Model = j.Model()
		return pb.NewContingencyServiceClient(conn).Sample(ctx, request)
	})
}

func (j *job) readProblem() error {
	p := j.problem
	p.Balance = pb.Balance(j.balance.Number())
	p.Margins = cli.Read(j.Job, "margins", zonal.Margins)
	p.Costs = cli.Read(j.Job, "costs", zonal.Costs)
	p.Zones = cli.Read(j.Job, "zones", zonal.Locations)
	p.Known = cli.Read(j.Job, "known", zonal.Trips)
	p.Survey = cli.Read(j.Job, "survey", zonal.Trips)
	p.Proportions = cli.Read(j.Job, "proportions", input.Proportions)
	p.SeedMatrix = cli.Read(j.Job, "seed-matrix", zonal.Trips)
	p.TripLengths = cli.Read(j.Job, "trip-lengths", input.TripLengths)
	names := slices.Sorted(maps.Keys(j.coefficients))
	covariates := cli.Read(j.Job, "covariates", func(r *tabular.Reader, path string) ([]*pb.PairCovariate, error) {
		return zonal.Covariates(r, path, names)
	})
	for _, covariate := range covariates {
		name := covariate.GetName()
		var coefficient *float64
		if err := cli.OptionalNumber(&coefficient).Set(j.coefficients[name]); err != nil {
			return fmt.Errorf("--coefficients: %s is %q; %w", name, j.coefficients[name], err)
		}
		p.Covariates = append(p.Covariates,
			&pb.Covariate{Name: name, Values: covariate.GetValues(), Coefficient: *coefficient})
	}
	return nil
}

// pointEstimate is what both unary calls return.
type pointEstimate interface {
	proto.Message
	GetTrips() *pb.Matrix
	GetWarnings() []*pb.Warning
}

func (j *job) printPoint(ctx context.Context, conn grpc.ClientConnInterface) (err error) {
	if j.Out != "" {
		return errors.New(
			"--point prints its table, and makes no run folder; drop --out, and redirect the output to a file")
	}
	var estimate pointEstimate
	if service := pb.NewContingencyServiceClient(conn); j.point.Value == "furness" {
		estimate, err = service.Furness(ctx, &pb.FurnessRequest{Problem: j.problem})
	} else {
		estimate, err = service.JointMode(ctx, &pb.JointModeRequest{Problem: j.problem})
	}
	if err != nil {
		return err
	}
	j.WarnAll(estimate.GetWarnings())
	m := estimate.GetTrips()
	rows := [][]string{{"origin", "destination", "trips"}}
	for cell, trips := range m.GetValues() {
		width := len(m.GetDestinations())
		rows = append(rows, []string{m.GetOrigins()[cell/width], m.GetDestinations()[cell%width], cli.Decimal(trips)})
	}
	return j.PrintTable(estimate, rows)
}
