// Package testenv gives tests the programs, servers and certificates that they need.
package testenv

import (
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// Needs skips a test unless the command succeeds. If the variable CI is set, the test fails instead.
func Needs(t *testing.T, program string, args ...string) {
	t.Helper()
	err := exec.CommandContext(t.Context(), program, args...).Run()
	if err == nil {
		return
	}
	stop := t.Skipf
	if os.Getenv("CI") != "" {
		stop = t.Fatalf
	}
	stop("it needs %s %q to work: %v", program, args, err)
}

// Long reports whether this is `make test-long`.
func Long() bool { return os.Getenv("ODBAYES_LONG") != "" }

// OnlyLong leaves a test to `make test-long`.
func OnlyLong(t *testing.T) {
	t.Helper()
	if !Long() {
		t.Skip("it is part of make test-long")
	}
}

// OnlyRelease leaves a test that links every program afresh to `make test-release`.
func OnlyRelease(t *testing.T) {
	t.Helper()
	if os.Getenv("ODBAYES_RELEASE") == "" {
		t.Skip("it is part of make test-release")
	}
}

// Check ends a test on an error.
func Check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// Output runs a command that must succeed, and returns its standard output.
func Output(t *testing.T, command *exec.Cmd) string {
	t.Helper()
	var complaints strings.Builder
	command.Stderr = &complaints
	output, err := command.Output()
	if err != nil {
		t.Fatalf("%s: %v\n%s%s", command, err, output, &complaints)
	}
	return string(output)
}

// Shell runs a script that must succeed in a folder, with further variables, and returns its standard output.
func Shell(t *testing.T, dir, script string, variables ...string) string {
	t.Helper()
	command := exec.CommandContext(t.Context(), "sh", "-ec", script)
	command.Dir = dir
	command.Env = append(command.Environ(), variables...)
	return Output(t, command)
}

// Checkout copies the source tree, without its history or anything that was built in it.
func Checkout(t *testing.T) string {
	t.Helper()
	source, err := root()
	Check(t, err)
	dir := t.TempDir()
	entries, err := os.ReadDir(source)
	Check(t, err)
	args := []string{"-R"}
	for _, entry := range entries {
		if !slices.Contains([]string{".git", "bin", "data", "dist", "runs"}, entry.Name()) {
			args = append(args, filepath.Join(source, entry.Name()))
		}
	}
	Output(t, exec.CommandContext(t.Context(), "cp", append(args, dir)...))
	return dir
}
