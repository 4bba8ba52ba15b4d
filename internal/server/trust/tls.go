// Package trust holds TLS and bearer tokens, for servers and for clients. Its files are read again
// as they are used, so rotating them needs no restart.
package trust

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net"
	"os"

	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/credentials/insecure"
)

// TLS names PEM files. With none, connections are in the clear.
type TLS struct {
	// Cert and Key are one's own. CA signs the other side's. A server that has one admits no client without.
	Cert, Key, CA string
}

func (t TLS) load(server bool) (*tls.Config, error) {
	config := &tls.Config{MinVersion: tls.VersionTLS12}
	if (t.Cert == "") != (t.Key == "") || (server && t.Cert == "") {
		return nil, errors.New("TLS needs a certificate and its key; give both")
	} else if t.Cert != "" {
		own, err := tls.LoadX509KeyPair(t.Cert, t.Key)
		if err != nil {
			return nil, fmt.Errorf("%s and %s: %w; give a PEM certificate and its key", t.Cert, t.Key, err)
		}
		config.Certificates = []tls.Certificate{own}
	}
	if t.CA == "" {
		return config, nil
	}
	pem, err := os.ReadFile(t.CA)
	if err != nil {
		return nil, fmt.Errorf("%w; check the path", err)
	}
	pool := x509.NewCertPool()
	if !pool.AppendCertsFromPEM(pem) {
		return nil, fmt.Errorf("%s holds no certificate; give the authority's, as PEM", t.CA)
	}
	config.RootCAs = pool
	config.ClientCAs = pool
	config.ClientAuth = tls.RequireAndVerifyClientCert
	return config, nil
}

// Server checks the files, and returns a server's credentials.
func (t TLS) Server() (credentials.TransportCredentials, error) {
	return t.credentials(true, t != TLS{})
}

// Listen puts a server's TLS, if it has any, on a listener for HTTP. It too reads its files for each handshake.
func (t TLS) Listen(plain net.Listener) net.Listener {
	if t == (TLS{}) {
		return plain
	}
	return tls.NewListener(plain,
		&tls.Config{GetConfigForClient: func(*tls.ClientHelloInfo) (*tls.Config, error) { return t.load(true) }})
}

// Client checks the files, and returns a client's credentials.
// With always, it uses TLS even with no files, and trusts the system's authorities.
func (t TLS) Client(always bool) (credentials.TransportCredentials, error) {
	return t.credentials(false, always || t != TLS{})
}

func (t TLS) credentials(server, wanted bool) (credentials.TransportCredentials, error) {
	if !wanted {
		return insecure.NewCredentials(), nil
	}
	config, err := t.load(server)
	return reloading{credentials.NewTLS(config), t}, err
}

// reloading reads its files for each handshake.
type reloading struct {
	credentials.TransportCredentials
	files TLS
}

func (r reloading) ClientHandshake(
	ctx context.Context, authority string, conn net.Conn,
) (net.Conn, credentials.AuthInfo, error) {
	config, err := r.files.load(false)
	if err != nil {
		return nil, nil, err
	}
	return credentials.NewTLS(config).ClientHandshake(ctx, authority, conn)
}

func (r reloading) ServerHandshake(conn net.Conn) (net.Conn, credentials.AuthInfo, error) {
	config, err := r.files.load(true)
	if err != nil {
		return nil, nil, err
	}
	return credentials.NewTLS(config).ServerHandshake(conn)
}

func (r reloading) Clone() credentials.TransportCredentials { return r }
