package cli

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/spf13/cobra"
	"google.golang.org/grpc"
	"google.golang.org/protobuf/proto"

	"github.com/odbayes/odbayes/libs/client"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

type contingencyJob struct {
	job
	problem        *pb.ContingencyProblem
	balance, point choice
	coefficients   map[string]string
	costBands      []float64
}

func contingencyCommand() *cobra.Command {
	j := &contingencyJob{
		problem: new(pb.ContingencyProblem),
		balance: choice{words: []string{"origins", "destinations"}},
		point:   choice{words: []string{"furness", "joint-mode"}},
	}
	command := &cobra.Command{
		Use:   "contingency --margins FILE",
		Short: "Infer a trip table from its row and column totals",
		Long: `Infer a trip table from the trips that leave and reach each zone.

The inputs choose the prior:
  --survey or --dispersion                         overdispersed gravity, the one for real flows
  --beta, --alpha, --proportions or --covariates   known proportions
  --seed-matrix                                    Dirichlet proportions
  --trip-lengths                                   random beta
  --known, with none of the above                  overdispersed gravity
  --costs or --zones, with none of the above       random beta
  the totals alone                                 uniform proportions

Each flag lists its columns. A matrix may also be square, OMX or TNTP.`,
		Example: "  odbayes contingency --margins margins.csv --costs costs.csv --survey survey.csv --out run",
		RunE:    func(*cobra.Command, []string) error { return j.run() },
	}
	f, p := command.Flags(), j.problem
	f.String("margins", "", "`FILE` of totals: zone, origins, destinations")
	f.Var(&j.balance, "balance", "if the two sums differ, keep this side and scale the other")
	addCostFlags(f, &p.NoDiagonal, &p.ForbidUnlisted)
	f.String("known", "", "`FILE` of cells known exactly: origin, destination, trips")
	f.String("survey", "", "`FILE` of sampled trips, as raw counts: origin, destination, trips")
	f.Var(optional{&p.SurveyRate}, "survey-rate", "the share of trips that the survey sampled (default: its total over the table's)")
	f.Var(optional{&p.Dispersion}, "dispersion", "a cell of mean m has variance m + m*m/X; inf for no overdispersion (default: learned)")
	f.Var(optional{&p.Beta}, "beta", "deterrence exp(-X cost)")
	f.Var(optional{&p.Alpha}, "alpha", "deterrence cost^-X")
	f.String("proportions", "", "`FILE` of prior proportions: origin, destination, proportion")
	f.String("covariates", "", "`FILE` of logit covariates: origin, destination, and a column for each")
	f.StringToStringVar(&j.coefficients, "coefficients", nil, "the covariates' coefficients, as `NAME=X,...`; positive attracts")
	f.String("seed-matrix", "", "`FILE` of trips counted earlier: origin, destination, trips")
	f.Var(optional{&p.Concentration}, "concentration", "the Dirichlet prior's parameter for each cell (default 1)")
	f.String("trip-lengths", "", "`FILE` of trips counted by cost band: lower, upper, trips")
	f.String("sums", "", "`FILE` of weighted sums to compute from each draw: label, origin, destination, weight")
	f.Float64SliceVar(&j.costBands, "cost-bands", nil, "upper `EDGES` of the trip-length bands, such as 5,10,20")
	f.Lookup("cost-bands").DefValue, f.Lookup("coefficients").DefValue = "", ""
	f.Var(&j.point, "point", "print this one table as CSV, and do not sample")
	j.addFlags(command)
	command.MarkFlagsRequiredTogether("covariates", "coefficients")
	return command
}

func (j *contingencyJob) run() error {
	if !j.command.Flags().Changed("margins") {
		return errors.New("the totals are missing; give --margins FILE, with the columns zone, origins and destinations")
	}
	if err := j.readProblem(); err != nil {
		return err
	}
	if j.point.value != "" {
		return j.connect(j.printPoint)
	}
	request := &pb.SampleContingencyRequest{Problem: j.problem, CostBands: j.costBands, Sums: read(&j.job, "sums", j.reader.Sums)}
	return j.sample(func(ctx context.Context, conn grpc.ClientConnInterface, settings *pb.Sampling) (client.Stream, error) {
		request.Sampling = settings
		return pb.NewContingencyServiceClient(conn).Sample(ctx, request)
	})
}

func (j *contingencyJob) readProblem() error {
	p, r := j.problem, &j.reader
	p.Balance = pb.Balance(j.balance.number())
	p.Margins = read(&j.job, "margins", r.Margins)
	p.Costs = read(&j.job, "costs", r.Costs)
	p.Zones = read(&j.job, "zones", r.Locations)
	p.Known = read(&j.job, "known", r.Trips)
	p.Survey = read(&j.job, "survey", r.Trips)
	p.Proportions = read(&j.job, "proportions", r.Proportions)
	p.SeedMatrix = read(&j.job, "seed-matrix", r.Trips)
	p.TripLengths = read(&j.job, "trip-lengths", r.TripLengths)
	names := slices.Sorted(maps.Keys(j.coefficients))
	for _, covariate := range read(&j.job, "covariates", func(path string) ([]*pb.PairCovariate, error) { return r.Covariates(path, names) }) {
		name := covariate.GetName()
		var coefficient *float64
		if err := (optional{&coefficient}).Set(j.coefficients[name]); err != nil {
			return fmt.Errorf("--coefficients: %s is %q; %w", name, j.coefficients[name], err)
		}
		p.Covariates = append(p.Covariates, &pb.Covariate{Name: name, Values: covariate.GetValues(), Coefficient: *coefficient})
	}
	return nil
}

// pointEstimate is what both unary calls return.
type pointEstimate interface {
	proto.Message
	GetTrips() *pb.Matrix
	GetWarnings() []*pb.Warning
}

func (j *contingencyJob) printPoint(ctx context.Context, conn grpc.ClientConnInterface) (err error) {
	if j.out != "" {
		return errors.New("--point prints its table, and makes no run folder; drop --out, and redirect the output to a file")
	}
	var estimate pointEstimate
	if service := pb.NewContingencyServiceClient(conn); j.point.value == "furness" {
		estimate, err = service.Furness(ctx, &pb.FurnessRequest{Problem: j.problem})
	} else {
		estimate, err = service.JointMode(ctx, &pb.JointModeRequest{Problem: j.problem})
	}
	if err != nil {
		return err
	}
	j.warnAll(estimate.GetWarnings())
	m := estimate.GetTrips()
	rows := [][]string{{"origin", "destination", "trips"}}
	for cell, trips := range m.GetValues() {
		width := len(m.GetDestinations())
		rows = append(rows, []string{m.GetOrigins()[cell/width], m.GetDestinations()[cell%width], decimal(trips)})
	}
	return j.printTable(estimate, rows)
}
