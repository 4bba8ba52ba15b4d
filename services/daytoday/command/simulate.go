package command

import (
	"context"
	"maps"
	"slices"

	"github.com/spf13/cobra"
	"google.golang.org/grpc"

	"github.com/odbayes/odbayes/internal/cli"
	"github.com/odbayes/odbayes/internal/files/zonal"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

func simulateDaysCommand(program *cli.Program) *cobra.Command {
	j, request := program.NewJob(), new(pb.SimulateDaysRequest)
	command := &cobra.Command{
		Use:   "simulate --out DIR",
		Short: "Simulate days on a congested network, and write the inputs and the truth",
		Example: "  odbayes daytoday simulate --out days\n  odbayes daytoday --routes days/routes.csv --counts " +
			"days/counts.csv --route-costs days/route_costs.csv",
		RunE: func(*cobra.Command, []string) error {
			if j.Out == "" {
				return cli.ErrNoFolder
			}
			request.Network, request.Demand = readNetwork(j), cli.Read(j, "demand", zonal.Trips)
			return j.Connect(func(ctx context.Context, conn grpc.ClientConnInterface) error {
				response, err := pb.NewDayToDayServiceClient(conn).Simulate(ctx, request)
				if err != nil {
					return err
				}
				j.WarnAll(response.GetWarnings())
				return j.WriteTables(simulatedDays(response))
			})
		},
	}
	f := command.Flags()
	addNetworkFlags(f)
	f.String("demand", "",
		"`FILE` of the first mean flows on the network: origin, destination, trips (default: a network of eight nodes)")
	f.Uint32Var(&request.Days, "days", 100, "simulate `N` days")
	f.Float64SliceVar(&request.Phi, "phi", []float64{0.5, 0.3},
		"the `SENSITIVITIES` to each remembered day's costs, the latest first")
	addVarianceFlags(f, &request.EvolutionVariance, &request.FlowVariance, &request.CountVariance, "10", "1")
	f.Var(cli.OptionalNumber(&request.OffRoute), "off-route",
		"the share of trips that take none of the routes (default 0.01)")
	f.Uint64Var(&request.Seed, "seed", 1, "the seed `N`")
	j.AddTableFlags(command)
	return command
}

func simulatedDays(response *pb.SimulateDaysResponse) map[string][][]string {
	counts := [][]string{{"day", "link", "count"}}
	costs := [][]string{{"day", "route", "cost"}}
	truth := [][]string{{"day", "origin", "destination", "trips", "mean_trips"}}
	add := func(rows *[][]string, day string, values map[string]float64) {
		for _, id := range slices.Sorted(maps.Keys(values)) {
			*rows = append(*rows, []string{day, id, cli.Decimal(values[id])})
		}
	}
	for _, day := range response.GetDays() {
		add(&counts, day.GetLabel(), day.GetCounts())
		add(&costs, day.GetLabel(), day.GetRouteCosts())
	}
	for t, m := range response.GetTrips() {
		for k, trips := range m.GetValues() {
			origin := m.GetOrigins()[m.GetRows()[k]]
			destination := m.GetDestinations()[m.GetColumns()[k]]
			truth = append(truth, []string{
				response.GetDays()[t+1].GetLabel(), origin, destination, cli.Decimal(trips),
				cli.Decimal(response.GetMeanTrips()[t].GetValues()[k]),
			})
		}
	}
	return map[string][][]string{
		"routes.csv":      routeRows(response.GetRoutes()),
		"counts.csv":      counts,
		"route_costs.csv": costs,
		"truth.csv":       truth,
	}
}
