package command

import (
	"context"
	"io"

	"github.com/spf13/cobra"
	"google.golang.org/grpc"

	"github.com/odbayes/odbayes/internal/cli"
	"github.com/odbayes/odbayes/internal/files/runfolder"
	"github.com/odbayes/odbayes/libs/client"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

func newCommand(program *cli.Program) *cobra.Command {
	j := newProblemJob(program)
	j.Shown = []string{"trips", "phi", "trend", "season", "geh", "geh_under_5",
		"held_out_geh_under_5", "held_out_error", "held_out_coverage"}
	j.Append = showNegatives
	j.NewFlags = []string{"holdout"}
	request := &pb.SampleDayToDayRequest{Problem: j.problem}
	command := &cobra.Command{
		Use:     "daytoday (--routes FILE | --network FILE) --counts FILE",
		Short:   "Infer each day's flows, and route choice, from link counts",
		Example: "  odbayes daytoday --routes routes.csv --counts counts.csv --weekdays --forecast 7 --out run",
		RunE: func(*cobra.Command, []string) error {
			if !j.Given("counts") {
				return errNoCounts
			}
			j.readNetworkAndPrior()
			j.readDays()
			request.Model = j.Model()
			j.Observe = func(run *runfolder.Run) error {
				run.Forecasts = int(request.GetForecast())
				run.Observed = observedLinks(j.problem, run)
				return nil
			}
			return j.Sample(func(ctx context.Context, conn grpc.ClientConnInterface, settings *pb.Sampling) (client.Stream, error) {
				request.Sampling = settings
				return pb.NewDayToDayServiceClient(conn).Sample(ctx, request)
			})
		},
	}
	j.addInputFlags(command, "`FILE` of counts: day, link, count")
	f := command.Flags()
	f.Uint32Var(&request.Forecast, "forecast", 0, "also predict the next `N` days")
	f.Uint32Var(&request.LastDays, "last-days", 0, "give flows for only the last `N` days, forecasts included")
	f.Float64Var(&request.Holdout, "holdout", 0, "leave out this `SHARE` of the counted links, and score the fit on them")
	f.BoolVar(&request.TrustCounts, "trust-counts", false, "fit every count, even of a counter that seems to be faulty")
	j.AddModelFlag(f)
	j.addModelFlags(command)
	j.AddSamplingFlags(command)
	command.AddCommand(trackCommand(program), routesCommand(program), simulateDaysCommand(program))
	return command
}

// showNegatives says nothing for the default model, which has none.
func showNegatives(w io.Writer, run *runfolder.Run) {
	if rows := run.Rows("negative_share"); len(rows) > 0 && rows[0].Mean > 0 {
		cli.ShowVariables(w, run, []string{"negative_share"})
	}
}
