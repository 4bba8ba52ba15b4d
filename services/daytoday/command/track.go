package command

import (
	"context"
	"errors"
	"fmt"
	"io"
	"iter"
	"math"

	"github.com/spf13/cobra"
	"google.golang.org/grpc"
	"google.golang.org/protobuf/proto"

	"github.com/odbayes/odbayes/internal/cli"
	"github.com/odbayes/odbayes/internal/contract/wording"
	"github.com/odbayes/odbayes/internal/files/tabular"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
	"github.com/odbayes/odbayes/services/daytoday/internal/input"
	"github.com/odbayes/odbayes/services/daytoday/internal/tracklog"
)

// surprising is how many sd a count may lie from its prediction before it gets a warning.
const surprising = 5

type trackJob struct {
	*problemJob
	history int
	log     *tracklog.Log
}

func trackCommand(program *cli.Program) *cobra.Command {
	j := &trackJob{problemJob: newProblemJob(program)}
	command := &cobra.Command{
		Use:   "track [--routes FILE | --network FILE] --counts FILE --out DIR",
		Short: "Update the mean flows one day at a time, and carry on from where the last call ended",
		Example: "  odbayes daytoday track --routes routes.csv --counts counts.csv --out live\n" +
			"  tail -n +1 -f today.csv | odbayes daytoday track --counts - --out live",
		RunE: func(*cobra.Command, []string) error { return j.run() },
	}
	j.addInputFlags(command, "`FILE` of counts, or - for standard input: day, link, count")
	command.Flags().IntVar(&j.history, "history", 7, "in a new folder, the first `N` days only set the model up")
	j.addModelFlags(command)
	j.AddTableFlags(command)
	return command
}

func (j *trackJob) run() (err error) {
	switch {
	case j.Checking():
		j.readNetworkAndPrior()
		j.readDays()
		return j.Connect(func(context.Context, grpc.ClientConnInterface) error { return nil })
	case j.Out == "":
		return errors.New("the state needs a folder; add --out DIR")
	case j.history < 1:
		return errors.New("--history must be at least 1")
	case !j.Given("counts"):
		_ = j.Command.Flags().Set("counts", standardInput) // the flag exists, and takes any text
	}
	if j.log, err = tracklog.Open(j.Out, j.Overwrite()); err != nil {
		return err
	}
	defer j.log.Close()
	j.readNetworkAndPrior()
	if stored := j.log.Problem; stored != nil {
		if (j.Given("routes") || j.Given("network")) && !sameButForDays(j.problem, stored) && j.ReadFailure() == nil {
			return fmt.Errorf("%s tracks another problem; leave out the model's flags, or start again with --overwrite",
				j.Out)
		}
		j.problem = stored
	}
	days := j.days()
	return j.Connect(func(ctx context.Context, conn grpc.ClientConnInterface) error {
		call, err := pb.NewDayToDayServiceClient(conn).Track(ctx)
		if err != nil {
			return err
		}
		next, stop := iter.Pull2(days)
		defer stop()
		if err := j.begin(call, next); err != nil {
			return err
		}
		return j.follow(call, next)
	})
}

func sameButForDays(given, stored *pb.DayToDayProblem) bool {
	given.Days = stored.GetDays()
	return proto.Equal(given, stored)
}

const standardInput = "-"

// days yields those of a file in order, and those of standard input as they come.
func (j *trackJob) days() iter.Seq2[*pb.Day, error] {
	costs := map[string]*pb.Day{}
	for _, day := range cli.Read(j.Job, "route-costs", func(r *tabular.Reader, path string) ([]*pb.Day, error) {
		return input.RouteCosts(r, path, nil)
	}) {
		costs[day.GetLabel()] = day
	}
	days := cli.Read(j.Job, "counts", func(r *tabular.Reader, path string) (iter.Seq2[*pb.Day, error], error) {
		if path == standardInput {
			return input.StreamCounts(r, j.Command.InOrStdin(), j.problem.GetNetwork()), nil
		}
		return input.OrderedCounts(r, path, j.problem.GetNetwork())
	})
	return func(yield func(*pb.Day, error) bool) {
		for day, err := range days {
			if err == nil {
				day.RouteCosts = costs[day.GetLabel()].GetRouteCosts()
			}
			if !yield(day, err) {
				return
			}
		}
	}
}

// A daySource is a pulled sequence of days.
type daySource = func() (*pb.Day, error, bool)

type trackCall = grpc.BidiStreamingClient[pb.TrackRequest, pb.TrackResponse]

// ask leaves it to Recv to say why a request could not be sent.
func (j *trackJob) ask(call trackCall, request *pb.TrackRequest) (*pb.TrackResponse, error) {
	request.WantState = true
	if err := call.Send(request); err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	return call.Recv()
}

// begin sends the stored problem and state, or else makes a problem of the first days.
func (j *trackJob) begin(call trackCall, next daySource) error {
	if j.log.Problem != nil {
		_, err := j.ask(call, &pb.TrackRequest{Problem: j.problem, State: j.log.State})
		return err
	}
	for len(j.problem.GetDays()) < j.history {
		day, err, ok := next()
		if err != nil {
			return err
		} else if !ok {
			break
		}
		j.problem.Days = append(j.problem.Days, day)
	}
	if j.problem.GetDays() == nil {
		return errNoCounts
	}
	response, err := j.ask(call, &pb.TrackRequest{Problem: j.problem})
	if err != nil {
		return err
	}
	j.WarnAll(response.GetWarnings())
	j.Command.PrintErrf("The model was set up from %s.\n", wording.Count(len(j.problem.GetDays()), "day"))
	return j.log.Begin(j.problem, response.GetState())
}

func (j *trackJob) follow(call trackCall, next daySource) error {
	skipped := 0
	for day, err, ok := next(); ok; day, err, ok = next() {
		if err != nil {
			return err
		}
		if j.log.Has(day.GetLabel()) {
			skipped++
			continue
		}
		response, err := j.ask(call, &pb.TrackRequest{Day: day})
		if err == nil {
			err = j.log.Add(day.GetLabel(), response)
		}
		if err == nil {
			err = j.show(day.GetLabel(), response)
		}
		if err != nil {
			return err
		}
	}
	if skipped > 0 {
		j.Command.PrintErrf("Skipped %s that %s already has.\n", wording.Count(skipped, "day"), j.Out)
	}
	return call.CloseSend()
}

func (j *trackJob) show(day string, response *pb.TrackResponse) error {
	j.WarnAll(response.GetWarnings())
	var odd []string
	for _, link := range response.GetLinks() {
		if math.Abs(link.GetCount()-link.GetExpected()) > surprising*link.GetSd() {
			odd = append(odd, link.GetLink())
		}
	}
	if odd != nil {
		j.Command.PrintErrf("warning: on day %.80q, the counts of %s are over %d sd from their predictions, "+
			"and were fitted all the same: %s\n", day, wording.Count(len(odd), "link"), surprising, wording.List(odd))
	}
	if j.JSON {
		response.State = nil
		return j.PrintMessage(response)
	}
	trips := 0.0
	for _, flow := range response.GetMeanTrips().GetValues() {
		trips += flow
	}
	_, err := fmt.Fprintf(j.Command.OutOrStdout(), "%s: %s mean trips, from %s\n",
		cli.Printable(day)[0], wording.Number(math.Round(trips)), wording.Count(len(response.GetLinks()), "count"))
	return err
}
