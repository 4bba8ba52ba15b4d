// Package testenv gives tests the programs that they run.
package testenv

import (
	"os"
	"os/exec"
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
