package main

import (
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/odbayes/odbayes/internal/testenv"
	"github.com/odbayes/odbayes/internal/testenv/clitest"
)

// A limit on the size of files fails a write as a full disk does: part of it is stored.
func TestARunThatFillsTheDiskIsReadableAndResumes(t *testing.T) {
	fill := func(args []string, out string) {
		t.Helper()
		command := exec.CommandContext(t.Context(), "sh", slices.Concat([]string{"-c", `ulimit -f 200 && exec "$@"`, "sh", testenv.Program(t, "odbayes")}, args, []string{"--out", out})...)
		printed, _ := command.CombinedOutput()
		clitest.Mentions(t, string(printed), "file too large; what was done is in", "--resume")
	}
	out := t.TempDir()
	fill(longRun, out)
	finishes(t, longRun, out)

	out, args := t.TempDir(), slices.Concat(longRun, []string{"--save-draws=parquet"})
	fill(args, out)
	if held := parquetDraws(t, out, "draws.partial.parquet"); len(held) == 60_000 || strings.Contains(names(t, out), "summary") {
		t.Errorf("the folder holds %s, with %d draws", names(t, out), len(held))
	}
	odbayes.Succeed(t, args, "--out", out, "--resume")
	if held := parquetDraws(t, out, "draws.parquet"); len(slices.Compact(held)) != 60_000 {
		t.Errorf("%d draws were saved", len(held))
	}
}
