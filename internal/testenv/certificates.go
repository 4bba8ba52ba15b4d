package testenv

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"net"
	"os"
	"path/filepath"
	"testing"
	"time"
)

// Issue writes a new authority to ca.crt, and tls.crt and tls.key, which it signs for loopback. It returns the folder.
func Issue(t *testing.T, dir string) string {
	t.Helper()
	public, private, _ := ed25519.GenerateKey(nil)
	leafPublic, leafPrivate, _ := ed25519.GenerateKey(nil)
	root := &x509.Certificate{
		Subject:               pkix.Name{CommonName: "authority"},
		NotAfter:              time.Now().Add(time.Hour),
		IsCA:                  true,
		BasicConstraintsValid: true,
		KeyUsage:              x509.KeyUsageCertSign,
	}
	authority, err := x509.CreateCertificate(rand.Reader, root, root, public, private)
	Check(t, err)
	leaf, err := x509.CreateCertificate(rand.Reader,
		&x509.Certificate{NotAfter: root.NotAfter, IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)}}, root, leafPublic,
		private)
	Check(t, err)
	key, err := x509.MarshalPKCS8PrivateKey(leafPrivate)
	Check(t, err)
	for name, block := range map[string]*pem.Block{
		"ca.crt":  {Type: "CERTIFICATE", Bytes: authority},
		"tls.crt": {Type: "CERTIFICATE", Bytes: leaf},
		"tls.key": {Type: "PRIVATE KEY", Bytes: key},
	} {
		Check(t, os.WriteFile(filepath.Join(dir, name), pem.EncodeToMemory(block), 0o600))
	}
	return dir
}
