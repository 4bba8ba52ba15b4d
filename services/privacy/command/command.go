package cli

import (
	"context"
	"errors"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"
	"google.golang.org/grpc"
	"google.golang.org/protobuf/proto"

	"github.com/odbayes/odbayes/internal/files/runfolder"
	"github.com/odbayes/odbayes/internal/report"
	"github.com/odbayes/odbayes/libs/client"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

// mechanismFile lies beside a release.
const mechanismFile = "mechanism.json"

func privacyCommand() *cobra.Command {
	command := &cobra.Command{Use: "privacy", Short: "Infer exits from taps and true counts from noisy tables, or release a table safely", Args: cobra.NoArgs}
	command.RunE = func(command *cobra.Command, _ []string) error { return command.Help() }
	command.AddCommand(tapsCommand(), denoiseCommand(), releaseCommand(), simulateTapsCommand(), simulateReleaseCommand())
	return command
}

func returnWeights() choice { return choice{words: []string{"saturating", "printed", "distance"}} }

func tapsCommand() *cobra.Command {
	j := &job{flagOf: map[string]string{"locations": "stations"}, sampling: sampling{shown: []string{"trips", "alpha", "return_chance", "round_trip_chance"}}}
	request, weight := new(pb.SampleTapsRequest), returnWeights()
	command := &cobra.Command{
		Use:     "taps --taps FILE",
		Short:   "Infer where riders left, from where they entered",
		Example: "  odbayes privacy taps --taps taps.csv --out run",
		RunE: func(command *cobra.Command, _ []string) error {
			if !command.Flags().Changed("taps") {
				return errors.New("the taps are missing; give --taps FILE, with the columns card, time and station")
			}
			stations := read(j, "stations", j.reader.Stations)
			request.Taps = read(j, "taps", func(path string) (*pb.Taps, error) { return j.reader.Taps(path, stations.IDs) })
			request.Locations, request.InLine = stations.Locations, stations.IDs != nil && stations.Locations == nil
			request.ReturnWeight, request.TravelMinutes = pb.ReturnWeight(weight.number()), read(j, "travel-minutes", j.reader.Costs)
			return j.sample(func(ctx context.Context, conn grpc.ClientConnInterface, settings *pb.Sampling) (client.Stream, error) {
				request.Sampling = settings
				return pb.NewPrivacyServiceClient(conn).SampleTaps(ctx, request)
			})
		},
	}
	f := command.Flags()
	f.String("taps", "", "`FILE` of entries: card, time, station; or TIDES fare_transactions")
	f.String("stations", "", "`FILE` of stations: station, with latitude and longitude or else in their order along the line")
	f.Var(optional{&request.DoubleTapSeconds}, "double-tap-seconds", "drop a card's second tap at one station within this time (default 30)")
	f.Var(&weight, "return-weight", "use the thesis's model, with this form")
	f.Var(optional{&request.HopMinutes}, "hop-minutes", "for that model, the time from one station to the next (default 2)")
	f.String("travel-minutes", "", "or a `FILE` of times: origin, destination, cost")
	j.addFlags(command)
	return command
}

func denoiseCommand() *cobra.Command {
	j := &job{sampling: sampling{shown: []string{"trips", "lambda", "day_level"}}}
	request, m := new(pb.SampleDenoisedRequest), new(pb.Mechanism)
	noise := choice{words: []string{"laplace", "discrete-laplace", "rounded-laplace", "gaussian", "rounding"}}
	command := &cobra.Command{
		Use:     "denoise --release FILE --epsilon X --sensitivity X",
		Short:   "Infer the true counts behind a noisy, rounded or suppressed table",
		Example: "  odbayes privacy denoise --release release.csv --epsilon 1 --sensitivity 10 --out run",
		RunE: func(command *cobra.Command, _ []string) error {
			if !command.Flags().Changed("release") {
				return errors.New("the release is missing; give --release FILE, with the columns day, origin, destination and trips")
			}
			request.Release, m.Noise = read(j, "release", j.reader.Release), pb.Noise(noise.number())
			beside := filepath.Join(filepath.Dir(j.path("release")), mechanismFile)
			if _, err := os.Stat(beside); err == nil && proto.Size(m) == 0 && !command.Flags().Changed("mechanism") {
				command.PrintErrln("The noise is taken from", beside)
				if err := command.Flags().Set("mechanism", beside); err != nil {
					return err
				}
			}
			request.Mechanism = new(pb.Mechanism)
			proto.Merge(request.GetMechanism(), read(j, "mechanism", j.reader.Mechanism))
			proto.Merge(request.GetMechanism(), m)
			j.observe = func(run *runfolder.Run) error {
				run.Observed = report.ObservedCounts(request, run)
				return nil
			}
			return j.sample(func(ctx context.Context, conn grpc.ClientConnInterface, settings *pb.Sampling) (client.Stream, error) {
				request.Sampling = settings
				return pb.NewPrivacyServiceClient(conn).SampleDenoised(ctx, request)
			})
		},
	}
	f := command.Flags()
	f.String("release", "", "`FILE` of released counts: day, origin, destination, trips")
	f.Var(optional{&m.Epsilon}, "epsilon", "the release's privacy parameter")
	f.Var(optional{&m.Sensitivity}, "sensitivity", "its sensitivity; Laplace noise has the scale sensitivity/epsilon")
	f.Var(&noise, "noise", "its kind of noise (default: from the other flags)")
	f.Var(optional{&m.Sigma}, "sigma", "the sd of Gaussian noise")
	f.Uint32Var(&m.Base, "base", 0, "counts were randomly rounded to multiples of `N` (default: from the values)")
	f.Var(optional{&m.SuppressedMark}, "suppressed-mark", "the value that marks a suppressed count, such as -999")
	f.Var(optional{&m.SuppressedBelow}, "suppressed-below", "counts below this were suppressed (default: the least shown)")
	f.String("mechanism", "", "`FILE` that states all those (default: "+mechanismFile+" beside the release)")
	f.BoolVar(&request.Poisson, "poisson", false, "use the thesis's model, in which all days are alike")
	f.Var(optional{&request.RateShape}, "rate-shape", "for that model, the shape of each origin's gamma prior (default 1)")
	f.Var(optional{&request.RateMean}, "rate-mean", "its mean (default: the release's)")
	f.Var(optional{&request.Concentration}, "concentration", "each destination's Dirichlet parameter (default 1)")
	f.Uint32Var(&request.Proposal, "proposal", 0, "with --sampler reference, the thesis's type `N`, from 1 to 4 (default 1)")
	j.addFlags(command)
	return command
}
