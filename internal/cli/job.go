package cli

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"math"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
	"google.golang.org/grpc"

	"github.com/odbayes/odbayes/internal/embedded"
	"github.com/odbayes/odbayes/internal/libs/formats"
	"github.com/odbayes/odbayes/internal/libs/runfolder"
	"github.com/odbayes/odbayes/internal/libs/stream"
	"github.com/odbayes/odbayes/internal/libs/trust"
	"github.com/odbayes/odbayes/libs/client"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

// job is what every sampling command shares: its flags, its files, the call and the results.
type job struct {
	command *cobra.Command
	// flagOf names the flag of each request field that is spelled differently.
	flagOf map[string]string
	// shown lists the variables to print. Nil means all.
	shown []string

	chains, draws, warmup, thin, targetESS uint32
	seed, budgetMiB                        uint64
	sampler, decimal                       choice
	server, out                            string
	saveDraws, overwrite                   bool
	identity                               trust.Client
	retry                                  client.Retry

	reader formats.Reader
	// failure is the first error in reading a file.
	failure  error
	inputs   []runfolder.Input
	warnings []runfolder.Warning
}

// addFlags puts the shared flags after the command's own.
func (j *job) addFlags(command *cobra.Command) {
	j.addCallFlags(command)
	j.sampler = choice{words: []string{"default", "reference", "exact"}, value: "default"}
	f := command.Flags()
	f.StringVar(&j.out, "out", "", "write summary.csv and run.json to `DIR`")
	f.BoolVar(&j.overwrite, "overwrite", false, "replace the run that --out holds")
	f.BoolVar(&j.saveDraws, "save-draws", false, "also write every draw to draws.csv")
	f.Uint32Var(&j.chains, "chains", stream.DefaultChains, "run `N` independent chains")
	f.Uint32Var(&j.draws, "draws", stream.DefaultDraws, "keep `N` draws from each chain")
	f.Uint32Var(&j.targetESS, "target-ess", 0, "stop once converged with `N` effective draws; --draws is then the most, by default 100000")
	f.Uint32Var(&j.warmup, "warmup", stream.DefaultWarmup, "first discard `N` draws from each chain")
	f.Uint32Var(&j.thin, "thin", 1, "do `N` times the usual work between draws")
	f.Uint64Var(&j.seed, "seed", 0, "repeat the run with seed `N` (default: a new one, which is reported)")
	f.Var(&j.sampler, "sampler", "slow cross-checks: the paper's own sampler, or one that approximates nothing")
	f.Uint64Var(&j.budgetMiB, "summary-budget", stream.DefaultSummaryBudget>>20, "`MiB` of draws to hold for exact summaries; past it they are streamed")
	f.DurationVar(&j.retry.Patience, "patience", client.DefaultPatience, "how long to wait for a --server that is lost during the run")
}

// addCallFlags adds only those of a command that reads files and makes a call.
func (j *job) addCallFlags(command *cobra.Command) {
	j.command, j.decimal, command.Args = command, choice{words: []string{"point", "comma"}}, cobra.NoArgs
	f := command.Flags()
	f.SortFlags = false
	f.Var(&j.decimal, "decimal", "the files' decimal mark, where a number could be read both ways")
	f.StringVar(&j.server, "server", "", "use the gateway or service at `HOST:PORT`, and not this process")
	j.identity.AddFlags(f, "")
}

// read reads the file that a flag names, if it was given and no earlier file has failed.
func read[T any](j *job, flag string, parse func(path string) (T, error)) (content T) {
	f := j.command.Flags().Lookup(flag)
	if !f.Changed || j.failure != nil {
		return content
	}
	path := f.Value.String()
	if path == "" {
		j.failure = fmt.Errorf("--%s is empty; give it the path of a file", flag)
		return content
	}
	j.reader.Decimal = map[string]byte{"point": '.', "comma": ','}[j.decimal.value]
	j.reader.Notices = nil
	content, j.failure = parse(path)
	if j.path(flag) == "" {
		j.inputs = append(j.inputs, runfolder.Input{Flag: flag, Path: path, SHA256: j.reader.Digests[path]})
		for _, notice := range j.reader.Notices {
			j.warn(&pb.Warning{Kind: pb.WarningKind_WARNING_KIND_DATA_REPAIRED, Message: notice})
		}
	}
	return content
}

// path returns the file that was read for a flag, if any.
func (j *job) path(flag string) string {
	for _, input := range j.inputs {
		if input.Flag == flag {
			return input.Path
		}
	}
	return ""
}

func (j *job) warn(w *pb.Warning) {
	kind := strings.ToLower(strings.TrimPrefix(w.GetKind().String(), "WARNING_KIND_"))
	message := j.translate(w.GetMessage())
	j.warnings = append(j.warnings, runfolder.Warning{Kind: kind, Message: message})
	j.command.PrintErrln("warning:", message)
}

func (j *job) warnAll(warnings []*pb.Warning) {
	for _, w := range warnings {
		j.warn(w)
	}
}

func (j *job) settings() (*pb.Sampling, error) {
	switch {
	case j.chains == 0 || j.draws == 0 || j.thin == 0 || j.budgetMiB == 0:
		return nil, errors.New("--chains, --draws, --thin and --summary-budget must each be at least 1")
	case j.saveDraws && j.out == "":
		return nil, errors.New("--save-draws needs a folder; add --out DIR")
	}
	s := &pb.Sampling{Chains: j.chains, Draws: j.draws, Warmup: &j.warmup, Thin: j.thin, SummaryBudgetBytes: min(j.budgetMiB, 1<<40) << 20}
	if s.TargetEss = j.targetESS; j.targetESS > 0 && !j.command.Flags().Changed("draws") {
		s.Draws = 0
	}
	if j.command.Flags().Changed("seed") {
		s.Seed = &j.seed
	}
	s.Sampler = pb.Sampler(pb.Sampler_value["SAMPLER_"+strings.ToUpper(j.sampler.value)])
	if !j.saveDraws {
		s.Send = new(pb.Selection)
	}
	return s, nil
}

// connect runs body against the chosen server, or one started in this process.
func (j *job) connect(body func(context.Context, grpc.ClientConnInterface) error) (err error) {
	if j.failure != nil {
		return j.failure
	}
	var conn *grpc.ClientConn
	var stop func() error
	if j.server == "" {
		j.retry.Silence = embedded.Silence
		conn, stop, err = embedded.Gateway(slog.New(slog.NewTextHandler(j.command.ErrOrStderr(), nil)))
	} else if conn, err = j.dial(); err == nil {
		stop = conn.Close
	}
	if err != nil {
		return err
	}
	ctx, cancel := context.WithCancel(j.command.Context())
	err = j.explain(body(ctx, conn))
	cancel()
	return errors.Join(err, stop())
}

func (j *job) dial() (*grpc.ClientConn, error) {
	options, err := j.identity.DialOptions()
	if err != nil {
		return nil, err
	}
	return client.Dial(j.server, options...)
}

// A sampleCall starts a family's Sample call.
type sampleCall func(context.Context, grpc.ClientConnInterface, *pb.Sampling) (client.Stream, error)

// sample makes the call, and shows and stores its results.
func (j *job) sample(call sampleCall) error {
	return j.connect(func(ctx context.Context, conn grpc.ClientConnInterface) error {
		settings, err := j.settings()
		if err != nil {
			return err
		}
		run, err := client.Open(client.Resuming(ctx, settings, func(ctx context.Context, settings *pb.Sampling) (client.Stream, error) {
			return call(ctx, conn, settings)
		}, j.retry))
		if err != nil {
			return err
		}
		var folder *runfolder.Folder
		if j.out != "" {
			if folder, err = runfolder.Create(j.out, j.overwrite); err != nil {
				return err
			}
		}
		summary, err := j.follow(run, folder)
		if err != nil {
			return err
		}
		// The result is shown even if it cannot be stored.
		return errors.Join(show(j.command.OutOrStdout(), run, summary, j.shown), j.store(folder, run, summary))
	})
}

// follow reads a run to its end.
func (j *job) follow(run *client.Run, folder *runfolder.Folder) (*client.Summary, error) {
	bar := newProgress(j.command.ErrOrStderr(), run.Header())
	defer bar.clear()
	run.OnProgress = bar.update
	run.OnWarning = func(w *pb.Warning) {
		bar.clear()
		j.warn(w)
	}
	if j.saveDraws {
		if err := folder.WriteDraws(run); err != nil {
			return nil, err
		}
	}
	return run.Summary()
}

func (j *job) store(folder *runfolder.Folder, run *client.Run, summary *client.Summary) error {
	if folder == nil {
		return nil
	}
	if err := errors.Join(folder.WriteSummary(run.Variables(), summary), folder.WriteHPD(run.Variables(), summary)); err != nil {
		return err
	}
	h, c := run.Header(), summary.Convergence
	flags := map[string]string{}
	j.command.Flags().Visit(func(f *pflag.Flag) { flags[f.Name] = f.Value.String() })
	return folder.Finish(runfolder.Record{
		Command: j.command.CommandPath(), Model: h.GetModel(), Seed: h.GetSeed(),
		Settings: runfolder.Settings{Chains: h.GetChains(), Draws: summary.Draws, Warmup: h.GetWarmup(), Thin: h.GetThin(), Sampler: j.sampler.value, Flags: flags},
		Inputs:   j.inputs, Warnings: append([]runfolder.Warning{}, j.warnings...),
		Convergence: runfolder.Convergence{
			Converged: c.GetConverged(), Judged: c.GetJudged(), Failing: c.GetFailing(),
			MaxRhat: min(c.GetMaxRhat(), math.MaxFloat64), MinESSBulk: c.GetMinEssBulk(),
		},
		SamplingSeconds: summary.SamplingSeconds,
	})
}
