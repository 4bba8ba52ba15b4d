//go:build unix

package main

import (
	"fmt"
	"syscall"
	"testing"

	reflection "google.golang.org/grpc/reflection/grpc_reflection_v1"

	"github.com/odbayes/odbayes/internal/testenv"
	"github.com/odbayes/odbayes/internal/testenv/clitest"
	"github.com/odbayes/odbayes/libs/client"
)

func stop(t *testing.T, p testenv.Process) {
	t.Helper()
	if err := p.Command.Process.Signal(syscall.SIGTERM); err != nil {
		t.Fatal(err)
	}
	if err := p.Command.Wait(); err != nil {
		t.Errorf("%s did not stop cleanly: %v", p.Command.Path, err)
	}
}

func TestSeparateProcessesGiveTheEmbeddedRunsSummary(t *testing.T) {
	service := testenv.Launch(t, "odbayes-contingency")
	gateway := testenv.Launch(t, "odbayes-gateway", "--contingency", service.Address, "--patience", "50ms")
	combined := testenv.Launch(t, "odbayes", "serve")

	summary := func(server string) string {
		out := t.TempDir()
		odbayes.Succeed(t, exampleArgs, "--seed", "3", "--server", server, "--out", out)
		return clitest.Content(t, out, "summary.csv")
	}
	want := summary("")
	for _, p := range []testenv.Process{gateway, service, combined} {
		if summary(p.Address) != want {
			t.Errorf("%s gives another summary", p.Command.Path)
		}
	}
	checkReflection(t, gateway.Address)

	stop(t, service)
	clitest.Mentions(t, fmt.Sprint(odbayes.Execute(t, exampleArgs, "--server", gateway.Address, "--patience", "50ms").Err), "the gateway cannot reach the contingency service")
	stop(t, gateway)
	clitest.Mentions(t, fmt.Sprint(odbayes.Execute(t, exampleArgs, "--server", gateway.Address, "--patience", "50ms").Err), "check that the server at "+gateway.Address+" is running")
	stop(t, combined)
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
	clitest.Mentions(t, fmt.Sprintf("%s", response.GetFileDescriptorResponse().GetFileDescriptorProto()), "SampleContingencyRequest", "DrawBatch", "FieldRules")
}
