package command

import (
	"context"
	"fmt"

	"github.com/spf13/cobra"
	"google.golang.org/grpc"

	"github.com/odbayes/odbayes/internal/cli"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

// simulation is a command that calls the service and writes files.
func simulation(
	j *cli.Job, command *cobra.Command, seed *uint64, run func(context.Context, pb.PrivacyServiceClient) error,
) *cobra.Command {
	command.Flags().Uint64Var(seed, "seed", 1, "the seed `N`")
	j.AddTableFlags(command)
	command.RunE = func(*cobra.Command, []string) error {
		if j.Out == "" {
			return cli.ErrNoFolder
		}
		return j.Connect(func(ctx context.Context, conn grpc.ClientConnInterface) error {
			return run(ctx, pb.NewPrivacyServiceClient(conn))
		})
	}
	return command
}

func simulateTapsCommand(program *cli.Program) *cobra.Command {
	j, request, weight := program.NewJob(), new(pb.SimulateTapsRequest), returnWeights()
	command := &cobra.Command{
		Use:     "simulate-taps --out DIR",
		Short:   "Simulate the thesis's taps, and write them and the true exits",
		Example: "  odbayes privacy simulate-taps --records 5000 --out taps",
	}
	f := command.Flags()
	f.Uint32Var(&request.Stations, "stations", 10, "a line of `N` stations")
	f.Uint32Var(&request.Records, "records", 100_000, "`N` journeys that have a next entry")
	f.Var(cli.OptionalNumber(&request.Alpha), "alpha", "the return parameter, per minute (default 0.001)")
	f.Var(&weight, "return-weight", "the form of the return (default saturating)")
	return simulation(j, command, &request.Seed, func(ctx context.Context, service pb.PrivacyServiceClient) error {
		request.ReturnWeight = pb.ReturnWeight(weight.Number())
		response, err := service.SimulateTaps(ctx, request)
		if err != nil {
			return err
		}
		t := response.GetTaps()
		taps := [][]string{{"card", "time", "station"}}
		truth := [][]string{{"card", "time", "station", "exit_station"}}
		for k, card := range t.GetCards() {
			row := []string{
				fmt.Sprint(card), cli.Decimal(t.GetTimes()[k]), t.GetStations()[t.GetEntries()[k]],
				t.GetStations()[response.GetExits()[k]],
			}
			taps = append(taps, row[:3])
			truth = append(truth, row)
		}
		return j.WriteTables(map[string][][]string{"taps.csv": taps, "truth.csv": truth})
	})
}

func simulateReleaseCommand(program *cli.Program) *cobra.Command {
	j, request := program.NewJob(), new(pb.SimulateReleaseRequest)
	command := &cobra.Command{
		Use:     "simulate-release --out DIR",
		Short:   "Simulate the thesis's noisy release, and write it and the true counts",
		Example: "  odbayes privacy simulate-release --days 7 --out table",
	}
	f := command.Flags()
	f.Uint32Var(&request.Stations, "stations", 10, "`N` stations")
	f.Uint32Var(&request.Days, "days", 7, "`N` days")
	f.Var(cli.OptionalNumber(&request.Epsilon), "epsilon", "the privacy parameter, at a sensitivity of 10 (default 1)")
	return simulation(j, command, &request.Seed, func(ctx context.Context, service pb.PrivacyServiceClient) error {
		response, err := service.SimulateRelease(ctx, request)
		if err != nil {
			return err
		}
		return writeRelease(j, response.GetMechanism(), "none: this is a seeded simulation",
			map[string]*pb.DayTable{"release.csv": response.GetRelease(), "truth.csv": response.GetTruth()})
	})
}
