package testenv

import (
	"bufio"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"sync"
	"testing"
)

// Module is the product's module.
const Module = "github.com/odbayes/odbayes"

var programs struct {
	sync.Mutex
	dir string
}

// Main runs a package's tests, with a folder for the programs that they build.
func Main(m *testing.M) {
	var err error
	if programs.dir, err = os.MkdirTemp("", "odbayes-test"); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
	defer os.RemoveAll(programs.dir)
	m.Run()
}

// Program builds one of the commands, once, and returns its path. It needs Main.
func Program(t *testing.T, name string) string {
	t.Helper()
	programs.Lock()
	defer programs.Unlock()
	path := filepath.Join(programs.dir, name)
	if _, err := os.Stat(path); err != nil {
		Output(t, exec.CommandContext(t.Context(), "go", "build", "-o", path, Module+"/cmd/"+name))
	}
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
