package main

import (
	"context"
	"encoding/json"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
)

// servers runs programs on loopback. After its first error it does nothing.
type servers struct {
	ctx     context.Context
	cancel  context.CancelFunc
	dir     string
	err     error
	running []*exec.Cmd
}

// buildServers builds every program into a folder of its own.
func buildServers(ctx context.Context) *servers {
	s := new(servers)
	s.ctx, s.cancel = context.WithCancel(ctx)
	if s.dir, s.err = os.MkdirTemp("", "odbayes-bench"); s.err == nil {
		s.err = exec.CommandContext(ctx, "go", "build", "-o", s.dir, "github.com/odbayes/odbayes/cmd/...").Run()
	}
	return s
}

// start gives a program one core, and returns its address.
func (s *servers) start(program string, args ...string) string {
	if s.err != nil {
		return ""
	}
	command := exec.CommandContext(s.ctx, filepath.Join(s.dir, program), append(args, "--listen", "127.0.0.1:0")...)
	command.Env = append(os.Environ(), "GOMAXPROCS=1")
	log, err := command.StderrPipe()
	if s.err = errors.Join(err, command.Start()); s.err != nil {
		return ""
	}
	var line struct{ Address string }
	s.running, s.err = append(s.running, command), json.NewDecoder(log).Decode(&line)
	return line.Address
}

// stop ends the programs, and removes the folder.
func (s *servers) stop() {
	s.cancel()
	for _, command := range s.running {
		_ = command.Wait() // it was killed
	}
	_ = os.RemoveAll(s.dir)
}
