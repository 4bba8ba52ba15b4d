//go:build unix

package cli

import (
	"bufio"
	"context"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"sync"
	"syscall"
	"testing"

	reflection "google.golang.org/grpc/reflection/grpc_reflection_v1"

	"github.com/odbayes/odbayes/libs/client"
)

// programs builds the commands once, into a folder that TestMain removes.
var programs struct {
	once sync.Once
	dir  string
	err  error
}

func TestMain(m *testing.M) {
	code := m.Run()
	if programs.dir != "" {
		_ = os.RemoveAll(programs.dir)
	}
	os.Exit(code)
}

func build() {
	if programs.dir, programs.err = os.MkdirTemp("", "odbayes-test"); programs.err != nil {
		return
	}
	if output, err := exec.CommandContext(context.Background(), "go", "build", "-o", programs.dir, "../../cmd/...").CombinedOutput(); err != nil {
		programs.err = fmt.Errorf("%w: %s", err, output)
	}
}

func program(t *testing.T, name string) string {
	t.Helper()
	if programs.once.Do(build); programs.err != nil {
		t.Fatal(programs.err)
	}
	return filepath.Join(programs.dir, name)
}

// process is a server on loopback ports of its own choosing, unless its arguments name them.
type process struct {
	command                        *exec.Cmd
	address, http, health, metrics string
}

func launch(t *testing.T, name string, args ...string) process {
	t.Helper()
	if !slices.Contains(args, "--listen") {
		args = append(args, "--listen", "127.0.0.1:0")
	}
	command := exec.CommandContext(t.Context(), program(t, name), args...)
	log, err := command.StderrPipe()
	if err == nil {
		err = command.Start()
	}
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = command.Wait() })
	var line struct{ Address, HTTP, Health, Metrics string }
	if err := json.NewDecoder(bufio.NewReader(log)).Decode(&line); err != nil || line.Address == "" {
		t.Fatalf("%s did not report an address: %v", name, err)
	}
	return process{command, line.Address, line.HTTP, line.Health, line.Metrics}
}

func (p process) stop(t *testing.T) {
	t.Helper()
	if err := p.command.Process.Signal(syscall.SIGTERM); err != nil {
		t.Fatal(err)
	}
	if err := p.command.Wait(); err != nil {
		t.Errorf("%s did not stop cleanly: %v", p.command.Path, err)
	}
}

func TestSeparateProcessesGiveTheEmbeddedRunsSummary(t *testing.T) {
	service := launch(t, "odbayes-contingency")
	gateway := launch(t, "odbayes-gateway", "--contingency", service.address, "--patience", "50ms")
	combined := launch(t, "odbayes", "serve")

	summary := func(server string) string {
		out := t.TempDir()
		succeed(t, exampleArgs, "--seed", "3", "--server", server, "--out", out)
		return content(t, out, "summary.csv")
	}
	want := summary("")
	for _, p := range []process{gateway, service, combined} {
		if summary(p.address) != want {
			t.Errorf("%s gives another summary", p.command.Path)
		}
	}
	checkReflection(t, gateway.address)

	service.stop(t)
	mentions(t, fmt.Sprint(execute(t, exampleArgs, "--server", gateway.address, "--patience", "50ms").err), "the gateway cannot reach the contingency service")
	gateway.stop(t)
	mentions(t, fmt.Sprint(execute(t, exampleArgs, "--server", gateway.address, "--patience", "50ms").err), "check that the server at "+gateway.address+" is running")
	combined.stop(t)
}

// checkReflection asks for what a client without the .proto files needs.
func checkReflection(t *testing.T, address string) {
	t.Helper()
	conn, err := client.Dial(address)
	if err != nil {
		t.Fatal(err)
	}
	defer conn.Close()
	info, err := reflection.NewServerReflectionClient(conn).ServerReflectionInfo(t.Context())
	if err == nil {
		err = info.Send(&reflection.ServerReflectionRequest{
			MessageRequest: &reflection.ServerReflectionRequest_FileContainingSymbol{FileContainingSymbol: "odbayes.v1.ContingencyService.Sample"},
		})
	}
	if err != nil {
		t.Fatal(err)
	}
	response, err := info.Recv()
	if err != nil {
		t.Fatal(err)
	}
	mentions(t, fmt.Sprintf("%s", response.GetFileDescriptorResponse().GetFileDescriptorProto()), "SampleContingencyRequest", "DrawBatch", "FieldRules")
}
