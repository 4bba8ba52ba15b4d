package cli

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/spf13/pflag"

	"github.com/odbayes/odbayes/internal/files/runfolder"
	"github.com/odbayes/odbayes/internal/server/serve"
	"github.com/odbayes/odbayes/libs/client"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

// record describes a run that has begun.
func (j *Job) record(h *pb.Header) runfolder.Record {
	flags := map[string]string{}
	j.Command.Flags().Visit(func(f *pflag.Flag) { flags[f.Name] = f.Value.String() })
	return runfolder.Record{
		FormatVersion: runfolder.FormatVersion,
		Version:       serve.Version(),
		Command:       j.Command.CommandPath(),
		Model:         h.GetModel(),
		Seed:          h.GetSeed(),
		Settings: runfolder.Settings{
			Chains:  h.GetChains(),
			Draws:   h.GetDraws(),
			Warmup:  h.GetWarmup(),
			Thin:    h.GetThin(),
			Sampler: j.sampler.Value,
			Flags:   flags,
		},
		Inputs: j.files, Warnings: append([]runfolder.Warning{}, j.warnings...),
	}
}

func (j *Job) result(run *client.Run, summary *client.Summary) *runfolder.Run {
	r, c := j.record(run.Header()), summary.Convergence
	r.Status = runfolder.Finished
	r.Settings.Draws = summary.Draws
	r.SamplingSeconds = summary.SamplingSeconds
	r.Convergence = runfolder.Convergence{
		Converged: c.GetConverged(), Judged: c.GetJudged(), Failing: c.GetFailing(),
		MaxRhat: min(c.GetMaxRhat(), math.MaxFloat64), MinESSBulk: c.GetMinEssBulk(),
	}
	r.Verdict = j.verdict(run.Header().GetAssessment(), c.GetConverged())
	r.Notes = j.Notes
	result := runfolder.New(r, run.Variables(), summary)
	result.Places = j.Places
	return result
}

// claim returns nil if there is to be no folder. For a run that resumes, it sets the seed.
func (j *Job) claim(settings *pb.Sampling) (*runfolder.Folder, error) {
	if j.Out == "" {
		return nil, nil
	}
	folder, err := runfolder.Claim(j.Out, runfolder.Existing{Overwrite: j.overwrite, Resume: j.resume})
	if err != nil || folder.Earlier == nil {
		return folder, err
	}
	then, now := folder.Earlier, j.record(nil)
	now.Seed = then.Seed
	if settings.Seed != nil {
		now.Seed = settings.GetSeed()
	}
	if change := difference(*then, now); change != "" {
		folder.Release()
		return nil, fmt.Errorf("the run in %s cannot be resumed, since %s; "+
			"give its command as it was, or start again with --overwrite and no --resume",
			j.Out, change)
	}
	settings.Seed = &then.Seed
	return folder, nil
}

// incidental flags have no bearing on a run's results.
var incidental = []string{
	"out", "overwrite", "resume", "json", "seed", "server", "patience", "tls", "tls-ca", "tls-cert", "tls-key",
	"token-file", "max-unpacked-mib",
}

// difference is empty if two records describe the same run. Its files may have moved.
func difference(then, now runfolder.Record) string {
	if then.Command != now.Command || then.Seed != now.Seed {
		return fmt.Sprintf("it was made by %s with seed %d", then.Command, then.Seed)
	}
	flags := func(r runfolder.Record) map[string]string {
		meant := map[string]string{}
		maps.Copy(meant, r.Settings.Flags)
		for _, input := range r.Inputs {
			meant[input.Flag] = fmt.Sprintf("a file with the SHA-256 %.12s", input.SHA256)
		}
		return meant
	}
	was, is := flags(then), flags(now)
	for _, flag := range slices.Concat(slices.Sorted(maps.Keys(was)), slices.Sorted(maps.Keys(is))) {
		if was[flag] != is[flag] && !slices.Contains(incidental, flag) {
			return fmt.Sprintf("its --%s was %s", flag, cmp.Or(was[flag], "not given"))
		}
	}
	return ""
}

func (j *Job) store(folder *runfolder.Folder, run *runfolder.Run) error {
	if j.Observe != nil && (folder != nil || j.JSON) {
		if err := j.Observe(run); err != nil {
			j.Command.PrintErrln("warning: the report cannot set the data beside the fit:", err)
		}
	}
	if folder == nil {
		return nil
	}
	if err := folder.Finish(run); err != nil {
		return err
	}
	// The run itself is whole by now.
	if err := j.program.writeReport(j.Out, run); err != nil {
		j.Command.PrintErrf("warning: the run is stored, but not its report: %v; try again with odbayes report %s\n",
			err, j.Out)
	} else {
		j.Command.PrintErrln("The report is", runfolder.ReportPath(j.Out))
	}
	return nil
}

// unfinished adds to an error how to carry on.
func (j *Job) unfinished(err error) error {
	if err == nil || j.Out == "" || errors.Is(err, runfolder.ErrDiverged) {
		return err
	}
	return fmt.Errorf("%s; what was done is in %s, marked as partial, and the same command with --resume finishes it",
		j.explain(err).Error(), j.Out)
}
