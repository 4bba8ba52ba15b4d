package command

import (
	"errors"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/odbayes/odbayes/internal/cli"
	"github.com/odbayes/odbayes/internal/files/roads"
	"github.com/odbayes/odbayes/internal/files/tabular"
	"github.com/odbayes/odbayes/internal/files/zonal"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
	"github.com/odbayes/odbayes/services/daytoday/internal/input"
)

var errNoCounts = errors.New("the counts are missing; give --counts FILE, with the columns day, link and count")

// A problemJob is a command whose flags describe a problem.
type problemJob struct {
	*cli.Job
	problem  *pb.DayToDayProblem
	weekdays bool
}

func newProblemJob(program *cli.Program) *problemJob {
	j := &problemJob{Job: program.NewJob(), problem: new(pb.DayToDayProblem)}
	j.FlagOf = map[string]string{"days": "counts", "day": "counts"}
	return j
}

func (j *problemJob) addInputFlags(command *cobra.Command, countsUsage string) {
	f := command.Flags()
	f.String("routes", "", "`FILE` of routes: route, origin, destination, links, and perhaps share")
	addNetworkFlags(f)
	f.String("counts", "", countsUsage)
	f.String("route-costs", "", "`FILE` of each day's costs, to learn route choice: day, route, cost")
	f.String("prior", "", "`FILE` of an earlier table: origin, destination, trips")
}

func (j *problemJob) addModelFlags(command *cobra.Command) {
	f, p := command.Flags(), j.problem
	f.BoolVar(&p.Trend, "trend", false, "add a linear trend")
	f.BoolVar(&j.weekdays, "weekdays", false, "add an effect for each day of the week")
	f.Uint32Var(&p.Season, "season", 0, "add an effect for each of `N` periods in a cycle")
	f.Uint32Var(&p.Memory, "memory", 0, "travellers remember `N` days of route costs (default 2)")
	f.Float64Var(&p.OffRoute, "off-route", 0, "the share `X` of trips that take none of the routes")
	f.Var(cli.OptionalNumber(&p.PatternSd), "pattern-sd",
		"the sd of the log of a pair's departure from the prior, or from maximum entropy (default: learned)")
	f.Var(cli.OptionalNumber(&p.DailySd), "daily-sd",
		"the sd of the log of a route's departure from that on one day (default: learned)")
	f.Var(cli.OptionalNumber(&p.Discount), "discount",
		"the share of information that a day keeps (default: the drift is learned)")
	f.Var(cli.OptionalNumber(&p.PriorMean), "prior-mean", "the prior flow of every pair")
	f.Var(cli.OptionalNumber(&p.PriorVariance), "prior-variance",
		"the variance of each mean flow at the start (default: scaled to it)")
	addVarianceFlags(f, &p.EvolutionVariance, &p.FlowVariance, &p.CountVariance, "learned", "learned")
	command.MarkFlagsMutuallyExclusive("weekdays", "season")
}

// readNetworkAndPrior completes the problem, but for its days.
func (j *problemJob) readNetworkAndPrior() {
	p := j.problem
	if j.weekdays {
		p.Season = 7
	}
	p.DateOrder = pb.DateOrder(j.DateOrder())
	p.Routes = cli.Read(j.Job, "routes", input.Routes)
	p.Network = readNetwork(j.Job)
	p.Prior = cli.Read(j.Job, "prior", zonal.Trips)
}

func (j *problemJob) readDays() {
	p := j.problem
	p.Days = cli.Read(j.Job, "counts", func(r *tabular.Reader, path string) ([]*pb.Day, error) {
		return input.LinkCounts(r, path, p.GetNetwork())
	})
	days := cli.Read(j.Job, "route-costs", func(r *tabular.Reader, path string) ([]*pb.Day, error) {
		return input.RouteCosts(r, path, p.GetDays())
	})
	if days != nil {
		p.Days = days
	}
}

func addNetworkFlags(f *pflag.FlagSet) {
	f.String("network", "", "`FILE` of links (link, from, to, free_flow_time), a TNTP network, or a GMNS folder")
	f.Uint32("routes-per-pair", 3, "take each pair's `N` quickest routes on the network")
}

func addVarianceFlags(f *pflag.FlagSet, evolution, flow, count **float64, first, others string) {
	f.Var(cli.OptionalNumber(evolution), "evolution-variance",
		"the variance of a mean flow's change in a day (default: "+first+")")
	f.Var(cli.OptionalNumber(flow), "flow-variance", "the variance of a day's flow about its mean (default: "+others+")")
	f.Var(cli.OptionalNumber(count), "count-variance", "the variance of a count's error (default: "+others+")")
}

func readNetwork(j *cli.Job) *pb.Network {
	return cli.Read(j, "network", func(r *tabular.Reader, path string) (*pb.Network, error) {
		network, err := roads.Network(r, path)
		if err != nil {
			return nil, err
		}
		network.RoutesPerPair, err = j.Command.Flags().GetUint32("routes-per-pair")
		return network, err
	})
}
