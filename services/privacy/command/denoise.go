package command

import (
	"context"
	"errors"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"
	"google.golang.org/grpc"
	"google.golang.org/protobuf/proto"

	"github.com/odbayes/odbayes/internal/cli"
	"github.com/odbayes/odbayes/internal/files/runfolder"
	"github.com/odbayes/odbayes/libs/client"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
	"github.com/odbayes/odbayes/services/privacy/internal/input"
)

func denoiseCommand(program *cli.Program) *cobra.Command {
	j := program.NewJob()
	j.Shown = []string{"trips", "lambda", "day_level"}
	request, m := new(pb.SampleDenoisedRequest), new(pb.Mechanism)
	noise := cli.ChoiceOf("laplace", "discrete-laplace", "rounded-laplace", "gaussian", "rounding")
	command := &cobra.Command{
		Use:     "denoise --release FILE --epsilon X --sensitivity X",
		Short:   "Infer the true counts behind a noisy, rounded or suppressed table",
		Example: "  odbayes privacy denoise --release release.csv --epsilon 1 --sensitivity 10 --out run",
		RunE: func(command *cobra.Command, _ []string) error {
			if !j.Given("release") {
				return errors.New(
					"the release is missing; give --release FILE, with the columns day, origin, destination and trips")
			}
			released := cli.Read(j, "release", input.Release)
			request.Release = released.Table
			request.Model = j.Model()
			m.Noise = pb.Noise(noise.Number())
			beside := filepath.Join(filepath.Dir(j.Path("release")), mechanismFile)
			if _, err := os.Stat(beside); err == nil && proto.Size(m) == 0 && !j.Given("mechanism") {
				command.PrintErrln("The noise is taken from", beside)
				if err := command.Flags().Set("mechanism", beside); err != nil {
					return err
				}
			}
			request.Mechanism = &pb.Mechanism{SuppressedBelow: released.SuppressedBelow}
			proto.Merge(request.GetMechanism(), cli.Read(j, "mechanism", input.Mechanism))
			proto.Merge(request.GetMechanism(), m)
			j.Observe = func(run *runfolder.Run) error {
				run.Observed = observedCounts(request, run)
				return nil
			}
			return j.Sample(func(ctx context.Context, conn grpc.ClientConnInterface, settings *pb.Sampling) (client.Stream, error) {
				request.Sampling = settings
				return pb.NewPrivacyServiceClient(conn).SampleDenoised(ctx, request)
			})
		},
	}
	f := command.Flags()
	f.String("release", "", "`FILE` of released counts: day, origin, destination, trips")
	f.Var(cli.OptionalNumber(&m.Epsilon), "epsilon", "the release's privacy parameter")
	f.Var(cli.OptionalNumber(&m.Sensitivity), "sensitivity",
		"its sensitivity; Laplace noise has the scale sensitivity/epsilon")
	f.Var(&noise, "noise", "its kind of noise (default: from the other flags)")
	f.Var(cli.OptionalNumber(&m.Sigma), "sigma", "the sd of Gaussian noise")
	f.Uint32Var(&m.Base, "base", 0, "counts were randomly rounded to multiples of `N` (default: from the values)")
	f.Var(cli.OptionalNumber(&m.SuppressedMark), "suppressed-mark",
		"the value that marks a suppressed count, such as -999")
	f.Var(cli.OptionalNumber(&m.SuppressedBelow), "suppressed-below",
		"counts below this were suppressed (default: the least shown)")
	f.String("mechanism", "", "`FILE` that states all those (default: "+mechanismFile+" beside the release)")
	f.BoolVar(&request.Poisson, "poisson", false, "use the thesis's model, in which all days are alike")
	f.Var(cli.OptionalNumber(&request.RateShape), "rate-shape",
		"for that model, the shape of each origin's gamma prior (default 1)")
	f.Var(cli.OptionalNumber(&request.RateMean), "rate-mean", "its mean (default: the release's)")
	f.Var(cli.OptionalNumber(&request.Concentration), "concentration",
		"each destination's Dirichlet parameter (default 1)")
	f.Uint32Var(&request.Proposal, "proposal", 0,
		"with --sampler reference, the thesis's type `N`, from 1 to 4 (default 1)")
	j.AddModelFlag(f)
	j.AddSamplingFlags(command)
	return command
}

// mechanismFile lies beside a release.
const mechanismFile = "mechanism.json"
