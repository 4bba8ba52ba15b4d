package main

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

// A largeRun is a command line, and the files that it reads.
type largeRun struct {
	name  string
	files func(context.Context) (map[string]string, error)
	args  string
}

func (b *bench) largeRuns() []largeRun {
	city := func(zones, trips int, spread float64) func(context.Context) (map[string]string, error) {
		return func(ctx context.Context) (map[string]string, error) {
			c, err := simulateCity(ctx, zones, trips, spread)
			if err != nil {
				return nil, err
			}
			return c.files(), nil
		}
	}
	contingency := fmt.Sprint("contingency --margins zones.csv --zones zones.csv --beta ", simulatedBeta)
	return []largeRun{
		{"contingency, herault with its survey", b.copies("zones/herault", "margins.csv", "zones.csv", "survey.csv"), "contingency --margins margins.csv --zones zones.csv --survey survey.csv --no-diagonal"},
		{"contingency, city, 4 × 1000 draws", city(1000, 1_000_000, citySpread), contingency},
		{"contingency, region, 4 × 1000 draws", city(1000, 1_000_000, regionSpread), contingency},
		{"contingency, region, 4 × 10000 draws", city(1000, 1_000_000, regionSpread), contingency + " --draws 10000"},
		{"transit, bmrcl-purple with its survey", b.copies("routes/bmrcl-purple", "counts.csv", "survey.csv"), "transit --counts counts.csv --survey survey.csv"},
		{"gravity, 783 zones", city(783, 22_759, citySpread), "gravity --flows flows.csv --zones zones.csv"},
		{"daytoday, bengaluru-days", b.copies("links/bengaluru-days", "routes.csv", "counts.csv"), "daytoday --routes routes.csv --counts counts.csv"},
		{"taps, a million at 100 stations", millionTaps, "privacy taps --taps taps.csv"},
		{"denoise, bmrcl-daily", b.copies("releases/bmrcl-daily", "noisy-scale-10.csv"), "privacy denoise --release noisy-scale-10.csv --epsilon 1 --sensitivity 10"},
	}
}

// copies supplies files of a data set.
func (b *bench) copies(dir string, names ...string) func(context.Context) (map[string]string, error) {
	return func(context.Context) (map[string]string, error) {
		files := map[string]string{}
		for _, name := range names {
			content, err := os.ReadFile(filepath.Join(b.data, dir, name))
			if err != nil {
				return nil, err
			}
			files[name] = string(content)
		}
		return files, nil
	}
}

// weighLargeRuns runs the real command, with gateway, service and client all in its one process.
func weighLargeRuns(ctx context.Context, b *bench) error {
	out := report{title: "Large runs, all cores", columns: []string{"Run", "Processor seconds", "Peak memory (MiB)", "Estimate (MiB)", "Verdict"}}
	for _, run := range b.largeRuns() {
		if b.pattern.MatchString("memory, " + run.name) {
			cells, err := run.weigh(ctx)
			if err != nil {
				return fmt.Errorf("%s: %w", run.name, err)
			}
			out.row(cells...)
		}
	}
	return nil
}

func (r largeRun) weigh(ctx context.Context) ([]string, error) {
	files, err := r.files(ctx)
	if err != nil {
		return nil, err
	}
	s := buildServers(ctx)
	defer s.stop()
	full := s.start("odbayes", "serve", "--max-memory-mib", "1")
	for name, content := range files {
		s.err = errors.Join(s.err, os.WriteFile(filepath.Join(s.dir, name), []byte(content), 0o600))
	}
	if s.err != nil {
		return nil, s.err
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
	return []string{r.name, fixed(busy.Seconds(), 0), fixed(peakBytes(command.ProcessState)/(1<<20), 0), string(estimate[1]), string(verdict)}, nil
}

// command runs in the folder that holds the program and the files.
func (r largeRun) command(ctx context.Context, dir string, flags ...string) *exec.Cmd {
	command := exec.CommandContext(ctx, filepath.Join(dir, "odbayes"), append(strings.Fields(r.args+" --seed 1"), flags...)...)
	command.Dir = dir
	return command
}
