package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"
	"google.golang.org/grpc"

	"github.com/odbayes/odbayes/internal/files/runfolder"
	"github.com/odbayes/odbayes/internal/run/stream"
	"github.com/odbayes/odbayes/libs/client"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

// sampling is the part of a job that only the commands that draw have.
type sampling struct {
	// Shown lists the variables to print. Nil means all.
	Shown []string
	// NewFlags are those whose request fields the first release does not know.
	NewFlags []string
	// Notes say how to read the results, and Places what the ids in them stand for.
	Notes  []string
	Places []runfolder.Place
	// Append, if set, adds the command's own lines to what is printed.
	Append func(io.Writer, *runfolder.Run)
	// Observe adds what the report needs to know of the data.
	Observe func(*runfolder.Run) error

	chains, draws, warmup, thin, targetESS uint32
	seed, budgetMiB                        uint64
	model, sampler, saveDraws              Choice
	savedVariables                         []string
	resume                                 bool
}

// AddSamplingFlags puts the flags of sampling, and then those of any call, after the command's own.
func (j *Job) AddSamplingFlags(command *cobra.Command) {
	j.sampler = Choice{words: []string{"default", "reference", "exact"}, Value: "default"}
	f := command.Flags()
	f.StringVar(&j.Out, "out", "", "write the report, the summary and the mean table to `DIR`")
	f.BoolVar(&j.overwrite, "overwrite", false, "replace the run that --out holds")
	f.BoolVar(&j.resume, "resume", false, "finish the partial run that --out holds")
	j.saveDraws.words = []string{"both", "csv", "parquet"}
	f.VarPF(&j.saveDraws, "save-draws", "", "also write every draw, as it comes").NoOptDefVal = "both"
	f.StringSliceVar(&j.savedVariables, "save-variables", nil, "write the draws of only these `NAMES`")
	f.Lookup("save-variables").DefValue = ""
	f.Uint32Var(&j.chains, "chains", stream.DefaultChains, "run `N` independent chains")
	f.Uint32Var(&j.draws, "draws", stream.DefaultDraws, "keep `N` draws from each chain")
	f.Uint32Var(&j.targetESS, "target-ess", 0,
		"stop once converged with `N` effective draws; --draws is then the most, by default 100000")
	f.Uint32Var(&j.warmup, "warmup", stream.DefaultWarmup, "first discard `N` draws from each chain")
	f.Uint32Var(&j.thin, "thin", 1, "do `N` times the usual work between draws")
	f.Uint64Var(&j.seed, "seed", 0, "repeat the run with seed `N` (default: a new one, which is reported)")
	f.Var(&j.sampler, "sampler", "slow cross-checks: the paper's own sampler, or the default without its shortcuts")
	f.Uint64Var(&j.budgetMiB, "summary-budget", stream.DefaultSummaryBudget>>20,
		"`MiB` of draws to hold for exact summaries; past it they are streamed")
	f.DurationVar(&j.retry.Patience, "patience", client.DefaultPatience,
		"how long to wait for a --server that is lost during the run")
	j.AddCallFlags(command)
}

// looseWords takes the format in "--save-draws csv", which the parser leaves over since the flag may stand alone.
func (j *Job) looseWords(command *cobra.Command, words []string) error {
	if len(words) == 0 || len(words) == 1 && j.saveDraws.Value == "both" && j.saveDraws.Set(words[0]) == nil {
		return nil
	}
	return fmt.Errorf("%.80q belongs to no flag; see %s --help", words[0], command.CommandPath())
}

func (j *Job) settings() (*pb.Sampling, error) {
	switch {
	case j.chains == 0 || j.draws == 0 || j.thin == 0 || j.budgetMiB == 0:
		return nil, errors.New("--chains, --draws, --thin and --summary-budget must each be at least 1")
	case (j.saveDraws.Value != "" || j.resume) && j.Out == "":
		return nil, errors.New("--save-draws and --resume need a folder; add --out DIR")
	case j.savedVariables != nil && j.saveDraws.Value == "":
		return nil, errors.New("--save-variables picks among the draws; add --save-draws")
	}
	s := &pb.Sampling{
		Chains:             j.chains,
		Draws:              j.draws,
		Warmup:             &j.warmup,
		Thin:               j.thin,
		SummaryBudgetBytes: min(j.budgetMiB, 1<<40) << 20,
	}
	s.TargetEss = j.targetESS
	if j.targetESS > 0 && !j.Command.Flags().Changed("draws") {
		s.Draws = 0
	}
	if j.Command.Flags().Changed("seed") {
		s.Seed = &j.seed
	}
	s.Sampler = pb.Sampler(pb.Sampler_value["SAMPLER_"+strings.ToUpper(j.sampler.Value)])
	s.Traces = j.Out != ""
	if j.saveDraws.Value == "" || j.savedVariables != nil {
		s.Send = &pb.Selection{Variables: j.savedVariables}
	}
	return s, nil
}

// A sampleCall starts a family's Sample call.
type sampleCall func(context.Context, grpc.ClientConnInterface, *pb.Sampling) (client.Stream, error)

// Sample makes the call, and shows and stores its results.
func (j *Job) Sample(call sampleCall) error {
	return j.Connect(func(ctx context.Context, conn grpc.ClientConnInterface) error {
		settings, err := j.settings()
		if err != nil {
			return err
		}
		if j.Checking() {
			return j.checkSample(ctx, conn, call, settings)
		}
		folder, err := j.claim(settings)
		if err != nil {
			return err
		}
		if folder != nil {
			defer folder.Release()
		}
		responses := client.Resuming(ctx, settings, func(ctx context.Context, settings *pb.Sampling) (client.Stream, error) {
			return call(ctx, conn, settings)
		}, j.retry)
		run, err := client.Open(&setupWatcher{Stream: responses, out: j.Command.ErrOrStderr()})
		if err == nil {
			err = j.checkRelease(run.Header())
		}
		if err == nil && folder != nil {
			err = folder.Begin(j.record(run.Header()))
		}
		if err != nil {
			return err
		}
		summary, err := j.follow(run, folder)
		if err != nil {
			return j.unfinished(err)
		}
		result := j.result(run, summary)
		// It is stored first, since a closed pipe ends the process, and is shown even if it cannot be stored.
		return errors.Join(j.unfinished(j.store(folder, result)), j.show(result))
	})
}

// follow reads a run to its end.
func (j *Job) follow(run *client.Run, folder *runfolder.Folder) (*client.Summary, error) {
	bar := newProgress(j.Command.ErrOrStderr(), run.Header())
	defer bar.clear()
	run.OnProgress = bar.update
	run.OnWarning = func(w *pb.Warning) {
		bar.clear()
		j.warn(w)
	}
	if format := j.saveDraws.Value; format != "" {
		if err := folder.WriteDraws(run, j.savedVariables,
			runfolder.DrawFormats{CSV: format != "parquet", Parquet: format != "csv"}); err != nil {
			return nil, err
		}
	}
	return run.Summary()
}
