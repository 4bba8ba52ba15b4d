package benchmark

import (
	"context"
	"encoding/json"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
)

// Servers runs programs on loopback. After its first error it does nothing.
type Servers struct {
	Ctx     context.Context
	cancel  context.CancelFunc
	dir     string
	Err     error
	running []*exec.Cmd
}

// BuildServers builds every program into a folder of its own.
func BuildServers(ctx context.Context) *Servers {
	s := new(Servers)
	s.Ctx, s.cancel = context.WithCancel(ctx)
	s.dir, s.Err = os.MkdirTemp("", "odbayes-bench")
	if s.Err == nil {
		s.Err = exec.CommandContext(ctx, "go", "build", "-o", s.dir, "github.com/odbayes/odbayes/cmd/...").Run()
	}
	return s
}

// Start gives a program one core, and returns its address.
func (s *Servers) Start(program string, args ...string) string {
	if s.Err != nil {
		return ""
	}
	command := exec.CommandContext(s.Ctx, filepath.Join(s.dir, program), append(args, "--listen", "127.0.0.1:0")...)
	command.Env = append(os.Environ(), "GOMAXPROCS=1")
	log, err := command.StderrPipe()
	s.Err = errors.Join(err, command.Start())
	if s.Err != nil {
		return ""
	}
	var line struct{ Address string }
	s.running = append(s.running, command)
	s.Err = json.NewDecoder(log).Decode(&line)
	return line.Address
}

// Stop ends the programs, and removes the folder.
func (s *Servers) Stop() {
	s.cancel()
	for _, command := range s.running {
		_ = command.Wait() // it was killed
	}
	_ = os.RemoveAll(s.dir)
}
