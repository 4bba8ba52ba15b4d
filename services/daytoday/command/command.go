package command

import (
	"context"
	"errors"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
	"google.golang.org/grpc"

	"github.com/odbayes/odbayes/internal/cli"
	"github.com/odbayes/odbayes/internal/files/roads"
	"github.com/odbayes/odbayes/internal/files/runfolder"
	"github.com/odbayes/odbayes/internal/files/tabular"
	"github.com/odbayes/odbayes/internal/files/zonal"
	"github.com/odbayes/odbayes/libs/client"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
	"github.com/odbayes/odbayes/services/daytoday/internal/input"
)

func newCommand(program *cli.Program) *cobra.Command {
	j := program.NewJob()
	j.FlagOf = map[string]string{"days": "counts"}
	j.Shown = []string{"trips", "phi", "trend", "season", "geh", "negative_share"}
	request, weekdays := &pb.SampleDayToDayRequest{Problem: new(pb.DayToDayProblem)}, false
	p := request.GetProblem()
	command := &cobra.Command{
		Use:     "daytoday (--routes FILE | --network FILE) --counts FILE",
		Short:   "Infer each day's flows, and route choice, from link counts",
		Example: "  odbayes daytoday --routes routes.csv --counts counts.csv --weekdays --forecast 7 --out run",
		RunE: func(*cobra.Command, []string) error {
			if !j.Given("counts") {
				return errors.New("the counts are missing; give --counts FILE, with the columns day, link and count")
			}
			if weekdays {
				p.Season = 7
			}
			p.Routes = cli.Read(j, "routes", input.Routes)
			p.Network = readNetwork(j)
			p.Prior = cli.Read(j, "prior", zonal.Trips)
			p.Days = cli.Read(j, "counts", func(r *tabular.Reader, path string) ([]*pb.Day, error) {
				return input.LinkCounts(r, path, p.GetNetwork())
			})
			p.DateOrder = pb.DateOrder(j.DateOrder())
			days := cli.Read(j, "route-costs", func(r *tabular.Reader, path string) ([]*pb.Day, error) {
				return input.RouteCosts(r, path, p.GetDays())
			})
			if days != nil {
				p.Days = days
			}
			j.Observe = func(run *runfolder.Run) error {
				run.Forecasts = int(request.GetForecast())
				run.Observed = observedLinks(p, run)
				return nil
			}
			return j.Sample(func(ctx context.Context, conn grpc.ClientConnInterface, settings *pb.Sampling) (client.Stream, error) {
				request.Sampling = settings
				return pb.NewDayToDayServiceClient(conn).Sample(ctx, request)
			})
		},
	}
	f := command.Flags()
	f.String("routes", "", "`FILE` of routes: route, origin, destination, links, and perhaps share")
	addNetworkFlags(f)
	f.String("counts", "", "`FILE` of counts: day, link, count")
	f.String("route-costs", "", "`FILE` of each day's costs, to learn route choice: day, route, cost")
	f.String("prior", "", "`FILE` of an earlier table: origin, destination, trips")
	f.Uint32Var(&request.Forecast, "forecast", 0, "also predict the next `N` days")
	f.Uint32Var(&request.LastDays, "last-days", 0, "give flows for only the last `N` days, forecasts included")
	f.BoolVar(&p.Trend, "trend", false, "add a linear trend")
	f.BoolVar(&weekdays, "weekdays", false, "add an effect for each day of the week")
	f.Uint32Var(&p.Season, "season", 0, "add an effect for each of `N` periods in a cycle")
	f.Uint32Var(&p.Memory, "memory", 0, "travellers remember `N` days of route costs (default 2)")
	f.Float64Var(&p.OffRoute, "off-route", 0, "the share `X` of trips that take none of the routes")
	f.Var(cli.OptionalNumber(&p.PatternSd), "pattern-sd",
		"the sd of the log of a pair's departure from the prior, or from maximum entropy (default 0.6)")
	f.Var(cli.OptionalNumber(&p.DailySd), "daily-sd",
		"the sd of the log of a route's departure from that on one day (default 0.2)")
	f.Var(cli.OptionalNumber(&p.Discount), "discount",
		"the share of information that a day keeps (default: the drift is learned)")
	f.Var(cli.OptionalNumber(&p.PriorMean), "prior-mean", "the prior flow of every pair")
	f.Var(cli.OptionalNumber(&p.PriorVariance), "prior-variance",
		"the variance of each mean flow at the start (default: scaled to it)")
	addVarianceFlags(f, &p.EvolutionVariance, &p.FlowVariance, &p.CountVariance, "learned", "learned")
	j.AddSamplingFlags(command)
	command.MarkFlagsMutuallyExclusive("weekdays", "season")
	command.AddCommand(routesCommand(program), simulateDaysCommand(program))
	return command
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
