//go:build unix

package main

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"

	"google.golang.org/grpc/health/grpc_health_v1"

	"github.com/odbayes/odbayes/internal/testenv"
	"github.com/odbayes/odbayes/internal/testenv/clitest"
	"github.com/odbayes/odbayes/libs/client"
)

func own(prefix, dir string) []string {
	return []string{"--" + prefix + "tls-cert", dir + "/tls.crt", "--" + prefix + "tls-key", dir + "/tls.key"}
}

func TestOnlyTheRightCertificateAndTokenGetData(t *testing.T) {
	inner, outer, stranger := testenv.Issue(t, t.TempDir()), testenv.Issue(t, t.TempDir()), testenv.Issue(t, t.TempDir())
	serviceArgs := slices.Concat(own("", inner), []string{"--tls-client-ca", inner + "/ca.crt"})
	one, two := testenv.Launch(t, "odbayes-contingency", serviceArgs...), testenv.Launch(t, "odbayes-contingency", serviceArgs...)
	gateway := testenv.Launch(t, "odbayes-gateway", slices.Concat(own("", outer), own("backend-", inner), []string{
		"--contingency", one.Address + "," + two.Address, "--backend-tls-ca", inner + "/ca.crt", "--tls-client-ca", outer + "/ca.crt",
		"--token-file", clitest.File(t, "tokens", "first\nsecond\n"), "--health-listen", "127.0.0.1:0", "--metrics-listen", "127.0.0.1:0",
	})...)
	base := slices.Concat(exampleArgs, []string{"--draws", "10", "--patience", "1ms", "--server", gateway.Address})
	trusting, token := []string{"--tls-ca", outer + "/ca.crt"}, []string{"--token-file", clitest.File(t, "token", "second")}
	right := slices.Concat(trusting, own("", outer), token)
	clitest.Mentions(t, odbayes.Succeed(t, base, right...).Stdout, "from 1")
	for name, args := range map[string][]string{
		"no TLS":                     token,
		"no certificate":             slices.Concat(trusting, token),
		"a stranger's certificate":   slices.Concat(trusting, own("", stranger), token),
		"trust in a stranger":        slices.Concat(right, []string{"--tls-ca", stranger + "/ca.crt"}),
		"no token":                   slices.Concat(trusting, own("", outer)),
		"a wrong token":              slices.Concat(right, []string{"--token-file", clitest.File(t, "token", "secon")}),
		"a way round to the service": slices.Concat(right, []string{"--server", one.Address, "--tls-ca", inner + "/ca.crt"}),
	} {
		if o := odbayes.Execute(t, base, args...); o.Err == nil || o.Stdout != "" {
			t.Errorf("a caller with %s got %q", name, o.Stdout)
		}
	}

	// The old authority is now unknown to the caller, so this passes only if the gateway has reloaded.
	testenv.Issue(t, outer)
	odbayes.Succeed(t, base, right...)

	conn, err := client.Dial(gateway.Health)
	if err != nil {
		t.Fatal(err)
	}
	defer conn.Close()
	if health, err := grpc_health_v1.NewHealthClient(conn).Check(t.Context(), &grpc_health_v1.HealthCheckRequest{}); health.GetStatus() != grpc_health_v1.HealthCheckResponse_SERVING {
		t.Errorf("a probe in the clear gets %v, %v", health, err)
	}
	_, metrics := caller{base: "http://" + gateway.Metrics}.call(t, "/metrics", "")
	clitest.Mentions(t, metrics, `odbayes_reason="UNAUTHENTICATED"`, "go_goroutines")
}

func TestOnlyAWholeLineOfATokenFileIsAToken(t *testing.T) {
	tokens := clitest.File(t, "tokens", "\ufeff# staff tokens\r\n\r\n  first  \r\nsecond # for Ops\n#retired\n")
	server := testenv.Launch(t, "odbayes-contingency", "--token-file", tokens, "--http-listen", "127.0.0.1:0")
	for token, admitted := range map[string]bool{
		"first": true, "second": true, "staff": false, "#": false, "Ops": false, "#retired": false, "retired": false, "": false,
	} {
		code, _ := caller{base: "http://" + server.HTTP, token: token}.call(t, "/odbayes.v1.ContingencyService/Furness", "{}")
		if (code != http.StatusUnauthorized) != admitted {
			t.Errorf("%q gets the status %d", token, code)
		}
	}
	furness := slices.Concat(fourZones, []string{"--point", "furness", "--server", server.Address})
	odbayes.Succeed(t, furness, "--token-file", clitest.File(t, "token", "# mine\nsecond\n"))

	refusal := fmt.Sprint(odbayes.Execute(t, furness, "--token-file", clitest.File(t, "token", "first\n\ntwo secrets\n")).Err)
	clitest.Mentions(t, refusal, "token, line 3: this is not one token")
	if strings.Contains(refusal, "secrets") {
		t.Errorf("the refusal quotes the line: %s", refusal)
	}
}
