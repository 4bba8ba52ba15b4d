package cli

import (
	"bytes"
	"encoding/csv"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

const example = "../examples/contingency/"

var exampleArgs = []string{"contingency", "--margins", example + "margins.csv", "--costs", example + "costs.csv"}

type outcome struct {
	stdout, stderr string
	err            error
}

func execute(t *testing.T, base []string, args ...string) outcome {
	t.Helper()
	var stdout, stderr bytes.Buffer
	command := Command()
	command.SetArgs(append(append([]string{}, base...), args...))
	command.SetOut(&stdout)
	command.SetErr(&stderr)
	err := command.ExecuteContext(t.Context())
	return outcome{stdout.String(), stderr.String(), err}
}

func succeed(t *testing.T, base []string, args ...string) outcome {
	t.Helper()
	o := execute(t, base, args...)
	if o.err != nil {
		t.Fatal(o.err)
	}
	return o
}

func file(t *testing.T, name, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func content(t *testing.T, path ...string) string {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(path...))
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func rows(t *testing.T, text string) [][]string {
	t.Helper()
	all, err := csv.NewReader(strings.NewReader(text)).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	return all
}

func mentions(t *testing.T, text string, wanted ...string) {
	t.Helper()
	for _, want := range wanted {
		if !strings.Contains(text, want) {
			t.Errorf("%q is missing from:\n%s", want, text)
		}
	}
}
