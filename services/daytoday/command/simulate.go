package cli

import (
	"context"
	"maps"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"google.golang.org/grpc"

	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

func routesCommand() *cobra.Command {
	j := new(job)
	command := &cobra.Command{
		Use:     "routes --network FILE",
		Short:   "Print the routes that a network stands for, as CSV",
		Example: "  odbayes daytoday routes --network SiouxFalls_net.tntp > routes.csv",
		RunE: func(*cobra.Command, []string) error {
			request := &pb.FindRoutesRequest{Network: j.readNetwork(), Prior: read(j, "prior", j.reader.Trips)}
			return j.connect(func(ctx context.Context, conn grpc.ClientConnInterface) error {
				response, err := pb.NewDayToDayServiceClient(conn).FindRoutes(ctx, request)
				if err != nil {
					return err
				}
				j.warnAll(response.GetWarnings())
				return j.printTable(response, routeRows(response.GetRoutes()))
			})
		},
	}
	addNetworkFlags(command.Flags())
	command.Flags().String("prior", "", "`FILE` whose pairs with trips get routes (default: all): origin, destination, trips")
	j.addCallFlags(command)
	return command
}

func routeRows(routes []*pb.Route) [][]string {
	rows := [][]string{{"route", "origin", "destination", "links", "share"}}
	for _, route := range routes {
		links := strings.Join(route.GetLinks(), " ")
		if slices.ContainsFunc(route.GetLinks(), func(link string) bool { return strings.ContainsAny(link, " \t,") }) {
			links = strings.Join(route.GetLinks(), ";") + ";"
		}
		rows = append(rows, []string{route.GetId(), route.GetOrigin(), route.GetDestination(), links, decimal(route.GetShare())})
	}
	return rows
}

func simulateDaysCommand() *cobra.Command {
	j, request := new(job), new(pb.SimulateDaysRequest)
	command := &cobra.Command{
		Use:     "simulate --out DIR",
		Short:   "Simulate days on a congested network, and write the inputs and the truth",
		Example: "  odbayes daytoday simulate --out days\n  odbayes daytoday --routes days/routes.csv --counts days/counts.csv --route-costs days/route_costs.csv",
		RunE: func(*cobra.Command, []string) error {
			if j.out == "" {
				return errNoFolder
			}
			request.Network, request.Demand = j.readNetwork(), read(j, "demand", j.reader.Trips)
			return j.connect(func(ctx context.Context, conn grpc.ClientConnInterface) error {
				response, err := pb.NewDayToDayServiceClient(conn).Simulate(ctx, request)
				if err != nil {
					return err
				}
				j.warnAll(response.GetWarnings())
				return j.writeTables(simulatedDays(response))
			})
		},
	}
	f := command.Flags()
	addNetworkFlags(f)
	f.String("demand", "", "`FILE` of the first mean flows on the network: origin, destination, trips (default: a network of eight nodes)")
	f.Uint32Var(&request.Days, "days", 100, "simulate `N` days")
	f.Float64SliceVar(&request.Phi, "phi", []float64{0.5, 0.3}, "the `SENSITIVITIES` to each remembered day's costs, the latest first")
	addVarianceFlags(f, &request.EvolutionVariance, &request.FlowVariance, &request.CountVariance, "10", "1")
	f.Var(optional{&request.OffRoute}, "off-route", "the share of trips that take none of the routes (default 0.01)")
	f.Uint64Var(&request.Seed, "seed", 1, "the seed `N`")
	j.addTableFlags(command)
	return command
}

func simulatedDays(response *pb.SimulateDaysResponse) map[string][][]string {
	counts, costs := [][]string{{"day", "link", "count"}}, [][]string{{"day", "route", "cost"}}
	truth := [][]string{{"day", "origin", "destination", "trips", "mean_trips"}}
	add := func(rows *[][]string, day string, values map[string]float64) {
		for _, id := range slices.Sorted(maps.Keys(values)) {
			*rows = append(*rows, []string{day, id, decimal(values[id])})
		}
	}
	for _, day := range response.GetDays() {
		add(&counts, day.GetLabel(), day.GetCounts())
		add(&costs, day.GetLabel(), day.GetRouteCosts())
	}
	for t, m := range response.GetTrips() {
		for k, trips := range m.GetValues() {
			origin, destination := m.GetOrigins()[m.GetRows()[k]], m.GetDestinations()[m.GetColumns()[k]]
			truth = append(truth, []string{response.GetDays()[t+1].GetLabel(), origin, destination, decimal(trips), decimal(response.GetMeanTrips()[t].GetValues()[k])})
		}
	}
	return map[string][][]string{"routes.csv": routeRows(response.GetRoutes()), "counts.csv": counts, "route_costs.csv": costs, "truth.csv": truth}
}
