package cli

import (
	"context"
	"errors"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
	"google.golang.org/grpc"

	"github.com/odbayes/odbayes/internal/files/runfolder"
	"github.com/odbayes/odbayes/internal/report"
	"github.com/odbayes/odbayes/libs/client"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

func dayToDayCommand() *cobra.Command {
	j := &job{
		flagOf:   map[string]string{"days": "counts"},
		sampling: sampling{shown: []string{"trips", "phi", "trend", "season", "geh", "negative_share"}},
	}
	request, weekdays := &pb.SampleDayToDayRequest{Problem: new(pb.DayToDayProblem)}, false
	p := request.GetProblem()
	command := &cobra.Command{
		Use:     "daytoday (--routes FILE | --network FILE) --counts FILE",
		Short:   "Infer each day's flows, and route choice, from link counts",
		Example: "  odbayes daytoday --routes routes.csv --counts counts.csv --weekdays --forecast 7 --out run",
		RunE: func(command *cobra.Command, _ []string) error {
			if !command.Flags().Changed("counts") {
				return errors.New("the counts are missing; give --counts FILE, with the columns day, link and count")
			}
			if weekdays {
				p.Season = 7
			}
			p.Routes, p.Network, p.Prior = read(j, "routes", j.reader.Routes), j.readNetwork(), read(j, "prior", j.reader.Trips)
			p.Days = read(j, "counts", func(path string) ([]*pb.Day, error) { return j.reader.LinkCounts(path, p.GetNetwork()) })
			p.DateOrder = pb.DateOrder(j.dateOrder.number())
			if days := read(j, "route-costs", func(path string) ([]*pb.Day, error) { return j.reader.RouteCosts(path, p.GetDays()) }); days != nil {
				p.Days = days
			}
			j.observe = func(run *runfolder.Run) error {
				run.Forecasts, run.Observed = int(request.GetForecast()), report.ObservedLinks(p, run)
				return nil
			}
			return j.sample(func(ctx context.Context, conn grpc.ClientConnInterface, settings *pb.Sampling) (client.Stream, error) {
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
	f.Var(optional{&p.PatternSd}, "pattern-sd", "the sd of the log of a pair's departure from the prior, or from maximum entropy (default 0.6)")
	f.Var(optional{&p.DailySd}, "daily-sd", "the sd of the log of a route's departure from that on one day (default 0.2)")
	f.Var(optional{&p.Discount}, "discount", "the share of information that a day keeps (default: the drift is learned)")
	f.Var(optional{&p.PriorMean}, "prior-mean", "the prior flow of every pair")
	f.Var(optional{&p.PriorVariance}, "prior-variance", "the variance of each mean flow at the start (default: scaled to it)")
	addVarianceFlags(f, &p.EvolutionVariance, &p.FlowVariance, &p.CountVariance, "learned", "learned")
	j.addFlags(command)
	command.MarkFlagsMutuallyExclusive("weekdays", "season")
	command.AddCommand(routesCommand(), simulateDaysCommand())
	return command
}

func addNetworkFlags(f *pflag.FlagSet) {
	f.String("network", "", "`FILE` of links (link, from, to, free_flow_time), a TNTP network, or a GMNS folder")
	f.Uint32("routes-per-pair", 3, "take each pair's `N` quickest routes on the network")
}

func addVarianceFlags(f *pflag.FlagSet, evolution, flow, count **float64, first, others string) {
	f.Var(optional{evolution}, "evolution-variance", "the variance of a mean flow's change in a day (default: "+first+")")
	f.Var(optional{flow}, "flow-variance", "the variance of a day's flow about its mean (default: "+others+")")
	f.Var(optional{count}, "count-variance", "the variance of a count's error (default: "+others+")")
}

func (j *job) readNetwork() *pb.Network {
	network := read(j, "network", j.reader.Network)
	if network != nil && j.failure == nil {
		network.RoutesPerPair, j.failure = j.command.Flags().GetUint32("routes-per-pair")
	}
	return network
}
