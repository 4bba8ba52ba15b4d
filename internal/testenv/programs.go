package testenv

import (
	"bufio"
	"context"
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/gofrs/flock"
)

// Module is the product's module.
const Module = "github.com/odbayes/odbayes"

// root is the folder of the source tree.
var root = sync.OnceValues(func() (string, error) {
	dir, err := exec.CommandContext(context.Background(), "go", "list", "-m", "-f", "{{.Dir}}", Module).Output()
	return strings.TrimSpace(string(dir)), err
})

var (
	building sync.Mutex
	built    = map[string]bool{}
)

// Program builds one of the commands, and returns its path. The tests of all packages share the
// folder bin/test, so a program is linked again only when its source has changed.
func Program(t *testing.T, name string) string {
	t.Helper()
	source, err := root()
	Check(t, err)
	dir := filepath.Join(source, "bin", "test")
	path := filepath.Join(dir, name)
	building.Lock()
	defer building.Unlock()
	if built[name] {
		return path
	}
	Check(t, os.MkdirAll(dir, 0o777))
	lock := flock.New(path + ".lock")
	Check(t, lock.Lock())
	defer lock.Close()
	Output(t, exec.CommandContext(t.Context(), "go", "build", "-ldflags=-w", "-buildvcs=false", "-o", path, Module+"/cmd/"+name))
	built[name] = true
	return path
}

// Process is a running server, and the addresses that it reported.
type Process struct {
	Command                        *exec.Cmd `json:"-"`
	Address, HTTP, Health, Metrics string
}

// Launch starts a server on a loopback port of its own choosing, unless the arguments name one.
func Launch(t *testing.T, name string, args ...string) Process {
	t.Helper()
	if !slices.Contains(args, "--listen") {
		args = append(args, "--listen", "127.0.0.1:0")
	}
	return Start(t, exec.CommandContext(t.Context(), Program(t, name), args...))
}

// Start waits until a server listens. Its command must have the test's context.
func Start(t *testing.T, command *exec.Cmd) Process {
	t.Helper()
	log, err := command.StderrPipe()
	if err == nil {
		err = command.Start()
	}
	Check(t, err)
	t.Cleanup(func() { _ = command.Wait() })
	p := Process{Command: command}
	if line, _ := bufio.NewReader(log).ReadBytes('\n'); json.Unmarshal(line, &p) != nil || p.Address == "" {
		t.Fatalf("%s did not report an address: %s", command, line)
	}
	return p
}
