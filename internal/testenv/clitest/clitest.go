// Package clitest runs the command line inside a test's process, and reads what it writes.
package clitest

import (
	"bytes"
	"encoding/csv"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/spf13/cobra"

	"github.com/odbayes/odbayes/gateway"
	"github.com/odbayes/odbayes/internal/cli"
	"github.com/odbayes/odbayes/internal/contract/family"
	"github.com/odbayes/odbayes/internal/testenv"
)

// A Program builds a new command line for each run.
type Program func() *cobra.Command

// Of returns a command line that has one family.
func Of(service family.Family, command cli.Family) Program {
	return func() *cobra.Command { return cli.Command(gateway.AllInOne(service), command) }
}

// Outcome is what a run printed, and its error.
type Outcome struct {
	Stdout, Stderr string
	Err            error
}

// Execute runs the program with both lists of arguments.
func (p Program) Execute(t *testing.T, base []string, args ...string) Outcome {
	t.Helper()
	var stdout, stderr bytes.Buffer
	command := p()
	command.SetArgs(slices.Concat(base, args))
	command.SetOut(&stdout)
	command.SetErr(&stderr)
	err := command.ExecuteContext(t.Context())
	return Outcome{stdout.String(), stderr.String(), err}
}

// Succeed ends the test if the run fails.
func (p Program) Succeed(t *testing.T, base []string, args ...string) Outcome {
	t.Helper()
	o := p.Execute(t, base, args...)
	testenv.Check(t, o.Err)
	return o
}

// File writes one in a new folder, and returns its path.
func File(t *testing.T, name, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// Content reads a file.
func Content(t *testing.T, path ...string) string {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(path...))
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

// Rows parses CSV.
func Rows(t *testing.T, text string) [][]string {
	t.Helper()
	all, err := csv.NewReader(strings.NewReader(text)).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	return all
}

// Mentions checks that the text holds all that is wanted.
func Mentions(t *testing.T, text string, wanted ...string) {
	t.Helper()
	for _, want := range wanted {
		if !strings.Contains(text, want) {
			t.Errorf("%q is missing from:\n%s", want, text)
		}
	}
}

// Mean finds the row of a summary that starts with some cells.
func Mean(t *testing.T, summary, start string) float64 {
	t.Helper()
	_, rest, found := strings.Cut(summary, "\n"+start+",")
	cell, _, _ := strings.Cut(rest, ",")
	mean, err := strconv.ParseFloat(cell, 64)
	if !found || err != nil {
		t.Fatalf("there is no row %s", start)
	}
	return mean
}
