package benchmark

import (
	"cmp"
	"context"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
)

// AskPeer runs a baseline in a scratch folder that holds the scripts and the given files.
// It returns the numbers on the last line printed, of which there must be so many.
func AskPeer(
	ctx context.Context, scripts fs.FS, files map[string][]byte, answers int, program string, args ...string,
) ([]float64, error) {
	dir, err := os.MkdirTemp("", "odbayes-bench")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(dir)
	if err := os.CopyFS(dir, scripts); err != nil {
		return nil, err
	}
	for name, content := range files {
		if err := os.WriteFile(filepath.Join(dir, name), content, 0o600); err != nil {
			return nil, err
		}
	}
	var complaints strings.Builder
	command := exec.CommandContext(ctx, program, args...)
	command.Dir, command.Stderr = dir, &complaints
	command.Env = append(os.Environ(), "OPENBLAS_NUM_THREADS=1", "OMP_NUM_THREADS=1")
	output, err := command.Output()
	if err != nil {
		return nil, fmt.Errorf("%s: %w\n%s", program, err, complaints.String())
	}
	text := strings.TrimSpace(string(output))
	var numbers []float64
	for field := range strings.FieldsSeq(text[strings.LastIndexByte(text, '\n')+1:]) {
		if x, err := strconv.ParseFloat(field, 64); err == nil {
			numbers = append(numbers, x)
		}
	}
	if len(numbers) != answers {
		return nil, fmt.Errorf("%s printed %q, and not %d numbers", program, text, answers)
	}
	return numbers, nil
}

// Python is Debian's unless PYTHON names another. It needs statsmodels.
func Python() string { return cmp.Or(os.Getenv("PYTHON"), "/usr/bin/python3") }
