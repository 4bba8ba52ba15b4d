package command

import (
	"context"
	"errors"

	"github.com/spf13/cobra"
	"google.golang.org/grpc"

	"github.com/odbayes/odbayes/internal/cli"
	"github.com/odbayes/odbayes/internal/files/tabular"
	"github.com/odbayes/odbayes/internal/files/zonal"
	"github.com/odbayes/odbayes/libs/client"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
	"github.com/odbayes/odbayes/services/privacy/internal/input"
)

func returnWeights() cli.Choice { return cli.ChoiceOf("saturating", "printed", "distance") }

func tapsCommand(program *cli.Program) *cobra.Command {
	j := program.NewJob()
	j.FlagOf = map[string]string{"locations": "stations"}
	j.Shown = []string{"trips", "period_trips", "alpha", "return_chance", "round_trip_chance"}
	request, weight := new(pb.SampleTapsRequest), returnWeights()
	var periods []string
	command := &cobra.Command{
		Use:     "taps --taps FILE",
		Short:   "Infer where riders left, from where they entered",
		Example: "  odbayes privacy taps --taps taps.csv --out run",
		RunE: func(*cobra.Command, []string) (err error) {
			if !j.Given("taps") {
				return errors.New("the taps are missing; give --taps FILE, with the columns card, time and station")
			}
			if request.Periods, err = cli.ParsePeriods(periods); err != nil {
				return err
			}
			request.Model = j.Model()
			stations := cli.Read(j, "stations", input.Stations)
			request.Taps = cli.Read(j, "taps", func(r *tabular.Reader, path string) (*pb.Taps, error) {
				return input.Taps(r, path, stations.IDs, periods != nil)
			})
			request.Locations = stations.Locations
			request.InLine = stations.IDs != nil && stations.Locations == nil
			request.ReturnWeight = pb.ReturnWeight(weight.Number())
			request.TravelMinutes = cli.Read(j, "travel-minutes", zonal.Costs)
			return j.Sample(func(ctx context.Context, conn grpc.ClientConnInterface, settings *pb.Sampling) (client.Stream, error) {
				request.Sampling = settings
				return pb.NewPrivacyServiceClient(conn).SampleTaps(ctx, request)
			})
		},
	}
	f := command.Flags()
	f.String("taps", "", "`FILE` of entries: card, time, station; or TIDES fare_transactions")
	f.String("stations", "",
		"`FILE` of stations: station, with latitude and longitude or else in their order along the line")
	f.Var(cli.OptionalNumber(&request.DoubleTapSeconds), "double-tap-seconds",
		"drop a card's second tap at one station within this time (default 10; 30 for the other models)")
	f.StringSliceVar(&periods, "periods", nil,
		"`TIMES` of day that each get a table, such as AM=07:00-10:00,PM=16:00-19:00")
	f.Lookup("periods").DefValue = ""
	j.AddModelFlag(f)
	j.NewFlags = []string{"periods"}
	f.Var(&weight, "return-weight", "use the thesis's model, with this form")
	f.Var(cli.OptionalNumber(&request.HopMinutes), "hop-minutes",
		"for that model, the time from one station to the next (default 2)")
	f.String("travel-minutes", "", "or a `FILE` of times: origin, destination, cost")
	j.AddSamplingFlags(command)
	return command
}
