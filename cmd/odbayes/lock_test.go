//go:build unix

package main

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"syscall"
	"testing"
	"time"

	"github.com/odbayes/odbayes/internal/testenv"
	"github.com/odbayes/odbayes/internal/testenv/clitest"
)

// pausedRun starts a process that would run for minutes, and pauses it once it has begun to write.
func pausedRun(t *testing.T, out string) *exec.Cmd {
	t.Helper()
	args := slices.Concat(fourZones, []string{"--draws", "1000000", "--thin", "10", "--save-draws=csv", "--out", out})
	command := exec.CommandContext(t.Context(), testenv.Program(t, "odbayes"), args...)
	testenv.Check(t, command.Start())
	for deadline := time.Now().Add(time.Minute); time.Now().Before(deadline); time.Sleep(time.Millisecond) {
		if _, err := os.Stat(filepath.Join(out, "draws.partial.csv")); err == nil {
			testenv.Check(t, command.Process.Signal(syscall.SIGSTOP))
			return command
		}
	}
	t.Fatal("the run wrote no draws")
	return nil
}

func TestALiveRunHoldsItsFolderAndAKilledOneDoesNot(t *testing.T) {
	out := t.TempDir()
	first := pausedRun(t, out)
	short := slices.Concat(fourZones, []string{"--draws", "10", "--out", out})
	for _, args := range [][]string{
		short,
		slices.Concat(short, []string{"--overwrite"}),
		slices.Concat(short, []string{"--resume"}),
		{"example", "transit", "--out", out},
		{"report", out},
	} {
		clitest.Mentions(t, fmt.Sprint(odbayes.Execute(t, args).Err), out+" is in use by another odbayes command")
	}
	clitest.Mentions(t, names(t, out), "draws.partial.csv")

	testenv.Check(t, first.Process.Kill())
	_ = first.Wait() // it was killed
	odbayes.Succeed(t, short, "--overwrite")
	if got := names(t, out); got != "mean_table.csv plots.json report.html run.json summary.csv" {
		t.Errorf("the folder holds %s", got)
	}
}

func TestARefusedRunLeavesNoFolder(t *testing.T) {
	parent := t.TempDir()
	clitest.Mentions(t, fmt.Sprint(odbayes.Execute(t, fourZones, "--chains", "65", "--out", filepath.Join(parent, "runs", "one")).Err), "--chains")
	if left := names(t, parent); left != "" {
		t.Errorf("it left %s", left)
	}
}
