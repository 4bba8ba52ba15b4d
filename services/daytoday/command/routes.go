package command

import (
	"context"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"google.golang.org/grpc"

	"github.com/odbayes/odbayes/internal/cli"
	"github.com/odbayes/odbayes/internal/files/zonal"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

func routesCommand(program *cli.Program) *cobra.Command {
	j := program.NewJob()
	command := &cobra.Command{
		Use:     "routes --network FILE",
		Short:   "Print the routes that a network stands for, as CSV",
		Example: "  odbayes daytoday routes --network SiouxFalls_net.tntp > routes.csv",
		RunE: func(*cobra.Command, []string) error {
			request := &pb.FindRoutesRequest{Network: readNetwork(j), Prior: cli.Read(j, "prior", zonal.Trips)}
			return j.Connect(func(ctx context.Context, conn grpc.ClientConnInterface) error {
				response, err := pb.NewDayToDayServiceClient(conn).FindRoutes(ctx, request)
				if err != nil {
					return err
				}
				j.WarnAll(response.GetWarnings())
				return j.PrintTable(response, routeRows(response.GetRoutes()))
			})
		},
	}
	addNetworkFlags(command.Flags())
	command.Flags().String("prior", "",
		"`FILE` whose pairs with trips get routes (default: all): origin, destination, trips")
	j.AddCallFlags(command)
	return command
}

func routeRows(routes []*pb.Route) [][]string {
	rows := [][]string{{"route", "origin", "destination", "links", "share"}}
	for _, route := range routes {
		links := strings.Join(route.GetLinks(), " ")
		if slices.ContainsFunc(route.GetLinks(), func(link string) bool { return strings.ContainsAny(link, " \t,") }) {
			links = strings.Join(route.GetLinks(), ";") + ";"
		}
		rows = append(rows,
			[]string{route.GetId(), route.GetOrigin(), route.GetDestination(), links, cli.Decimal(route.GetShare())})
	}
	return rows
}
