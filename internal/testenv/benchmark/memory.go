package benchmark

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
)

// A LargeRun is a command line, and the files that it reads.
type LargeRun struct {
	Name  string
	Files func(context.Context) (map[string]string, error)
	Args  string
}

// Copies supplies files of a data set.
func (b *Options) Copies(dir string, names ...string) func(context.Context) (map[string]string, error) {
	return func(context.Context) (map[string]string, error) {
		files := map[string]string{}
		for _, name := range names {
			content, err := os.ReadFile(filepath.Join(b.Data, dir, name))
			if err != nil {
				return nil, err
			}
			files[name] = string(content)
		}
		return files, nil
	}
}

// WeighRuns runs the real command, with gateway, service and client all in its one process.
func WeighRuns(ctx context.Context, b *Options, runs ...LargeRun) error {
	out := Table{
		Title:   "Large runs, all cores",
		Columns: []string{"Run", "Processor seconds", "Peak memory (MiB)", "Estimate (MiB)", "Verdict"},
	}
	for _, run := range runs {
		if b.Pattern.MatchString("memory, " + run.Name) {
			cells, err := run.weigh(ctx)
			if err != nil {
				return fmt.Errorf("%s: %w", run.Name, err)
			}
			out.Row(cells...)
		}
	}
	return nil
}

func (r LargeRun) weigh(ctx context.Context) ([]string, error) {
	files, err := r.Files(ctx)
	if err != nil {
		return nil, err
	}
	s := BuildServers(ctx)
	defer s.Stop()
	full := s.Start("odbayes", "serve", "--max-memory-mib", "1")
	for name, content := range files {
		s.Err = errors.Join(s.Err, os.WriteFile(filepath.Join(s.dir, name), []byte(content), 0o600))
	}
	if s.Err != nil {
		return nil, s.Err
	}
	// A server that has no room says what the run would need.
	refusal, err := r.command(ctx, s.dir, "--out", "refused", "--server", full).CombinedOutput()
	estimate := regexp.MustCompile(`([\d,]+) MiB, by estimate`).FindSubmatch(refusal)
	if estimate == nil {
		return nil, errors.Join(err, fmt.Errorf("no estimate in %q", refusal))
	}
	if err := forgetPeak(); err != nil {
		return nil, err
	}
	command := r.command(ctx, s.dir, "--out", "run")
	output, err := command.Output()
	if err != nil {
		return nil, err
	}
	busy := command.ProcessState.UserTime() + command.ProcessState.SystemTime()
	verdict := regexp.MustCompile(`(?m)^(Not c|C)onverged.*`).Find(output)
	return []string{
		r.Name, Fixed(busy.Seconds(), 0), Fixed(peakBytes(command.ProcessState)/(1<<20), 0), string(estimate[1]),
		string(verdict),
	}, nil
}

// command runs in the folder that holds the program and the files.
func (r LargeRun) command(ctx context.Context, dir string, flags ...string) *exec.Cmd {
	command := exec.CommandContext(ctx, filepath.Join(dir, "odbayes"),
		append(strings.Fields(r.Args+" --seed 1"), flags...)...)
	command.Dir = dir
	return command
}
