//go:build unix

package cli

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"errors"
	"net"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"google.golang.org/grpc/health/grpc_health_v1"

	"github.com/odbayes/odbayes/libs/client"
)

// issue writes a new authority to ca.pem, and cert.pem and key.pem, which it signs for loopback.
func issue(t *testing.T, dir string) string {
	t.Helper()
	var errs [8]error
	var authority, leaf, key []byte
	public, private, _ := ed25519.GenerateKey(nil)
	leafPublic, leafPrivate, _ := ed25519.GenerateKey(nil)
	root := &x509.Certificate{Subject: pkix.Name{CommonName: "authority"}, NotAfter: time.Now().Add(time.Hour), IsCA: true, BasicConstraintsValid: true, KeyUsage: x509.KeyUsageCertSign}
	authority, errs[0] = x509.CreateCertificate(rand.Reader, root, root, public, private)
	leaf, errs[1] = x509.CreateCertificate(rand.Reader, &x509.Certificate{NotAfter: root.NotAfter, IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)}}, root, leafPublic, private)
	key, errs[2] = x509.MarshalPKCS8PrivateKey(leafPrivate)
	for k, block := range []*pem.Block{{Type: "CERTIFICATE", Bytes: authority}, {Type: "CERTIFICATE", Bytes: leaf}, {Type: "PRIVATE KEY", Bytes: key}} {
		errs[3+k] = os.WriteFile(filepath.Join(dir, []string{"ca.pem", "cert.pem", "key.pem"}[k]), pem.EncodeToMemory(block), 0o600)
	}
	if err := errors.Join(errs[:]...); err != nil {
		t.Fatal(err)
	}
	return dir
}

func own(prefix, dir string) []string {
	return []string{"--" + prefix + "tls-cert", dir + "/cert.pem", "--" + prefix + "tls-key", dir + "/key.pem"}
}

func TestOnlyTheRightCertificateAndTokenGetData(t *testing.T) {
	inner, outer, stranger := issue(t, t.TempDir()), issue(t, t.TempDir()), issue(t, t.TempDir())
	serviceArgs := slices.Concat(own("", inner), []string{"--tls-client-ca", inner + "/ca.pem"})
	one, two := launch(t, "odbayes-contingency", serviceArgs...), launch(t, "odbayes-contingency", serviceArgs...)
	gateway := launch(t, "odbayes-gateway", slices.Concat(own("", outer), own("backend-", inner), []string{
		"--contingency", one.address + "," + two.address, "--backend-tls-ca", inner + "/ca.pem", "--tls-client-ca", outer + "/ca.pem",
		"--token-file", file(t, "tokens", "first\nsecond\n"), "--health-listen", "127.0.0.1:0", "--metrics-listen", "127.0.0.1:0",
	})...)
	base := slices.Concat(exampleArgs, []string{"--draws", "10", "--patience", "1ms", "--server", gateway.address})
	trusting, token := []string{"--tls-ca", outer + "/ca.pem"}, []string{"--token-file", file(t, "token", "second")}
	right := slices.Concat(trusting, own("", outer), token)
	mentions(t, succeed(t, base, right...).stdout, "from 1")
	for name, args := range map[string][]string{
		"no TLS":                     token,
		"no certificate":             slices.Concat(trusting, token),
		"a stranger's certificate":   slices.Concat(trusting, own("", stranger), token),
		"trust in a stranger":        slices.Concat(right, []string{"--tls-ca", stranger + "/ca.pem"}),
		"no token":                   slices.Concat(trusting, own("", outer)),
		"a wrong token":              slices.Concat(right, []string{"--token-file", file(t, "token", "secon")}),
		"a way round to the service": slices.Concat(right, []string{"--server", one.address, "--tls-ca", inner + "/ca.pem"}),
	} {
		if o := execute(t, base, args...); o.err == nil || o.stdout != "" {
			t.Errorf("a caller with %s got %q", name, o.stdout)
		}
	}

	// The old authority is now unknown to the caller, so this passes only if the gateway has reloaded.
	issue(t, outer)
	succeed(t, base, right...)

	conn, err := client.Dial(gateway.health)
	if err != nil {
		t.Fatal(err)
	}
	defer conn.Close()
	if health, err := grpc_health_v1.NewHealthClient(conn).Check(t.Context(), &grpc_health_v1.HealthCheckRequest{}); health.GetStatus() != grpc_health_v1.HealthCheckResponse_SERVING {
		t.Errorf("a probe in the clear gets %v, %v", health, err)
	}
	_, metrics := caller{base: "http://" + gateway.metrics}.call(t, "/metrics", "")
	mentions(t, metrics, `odbayes_reason="UNAUTHENTICATED"`, "go_goroutines")
}
