package trust

import (
	"errors"
	"fmt"
	"log/slog"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"google.golang.org/grpc/credentials"

	"github.com/odbayes/odbayes/internal/testenv"
)

func filesIn(own, authority string) TLS {
	return TLS{Cert: own + "/tls.crt", Key: own + "/tls.key", CA: authority + "/ca.crt"}
}

// handshake returns the errors of both sides.
func handshake(t *testing.T, server, client credentials.TransportCredentials, host string) error {
	t.Helper()
	listener, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
	testenv.Check(t, err)
	defer listener.Close()
	near, err := new(net.Dialer).DialContext(t.Context(), "tcp", listener.Addr().String())
	testenv.Check(t, err)
	defer near.Close()
	far, err := listener.Accept()
	testenv.Check(t, err)
	defer far.Close()
	served := make(chan error)
	go func() {
		_, _, err := server.ServerHandshake(far)
		served <- err
	}()
	_, _, err = client.ClientHandshake(t.Context(), host, near)
	return errors.Join(err, <-served)
}

func TestBothSidesCheckTheOthersCertificateAsTheFilesNowAre(t *testing.T) {
	ours, theirs := testenv.Issue(t, t.TempDir()), testenv.Issue(t, t.TempDir())
	server, err := filesIn(ours, ours).Server()
	testenv.Check(t, err)
	for name, c := range map[string]struct {
		files    TLS
		host     string
		succeeds bool
	}{
		"the right files":          {filesIn(ours, ours), "127.0.0.1", true},
		"another name":             {filesIn(ours, ours), "127.0.0.2", false},
		"no certificate":           {TLS{CA: ours + "/ca.crt"}, "127.0.0.1", false},
		"a stranger's certificate": {filesIn(theirs, ours), "127.0.0.1", false},
		"another authority":        {filesIn(ours, theirs), "127.0.0.1", false},
	} {
		client, err := c.files.Client(false)
		testenv.Check(t, err)
		testenv.Issue(t, ours) // after both sides have first read it
		if err := handshake(t, server, client, c.host); (err == nil) != c.succeeds {
			t.Errorf("%s gives %v", name, err)
		}
	}
}

func TestAServerRefusesFilesThatCouldNotWork(t *testing.T) {
	dir, other := testenv.Issue(t, t.TempDir()), testenv.Issue(t, t.TempDir())
	cert, key := dir+"/tls.crt", dir+"/tls.key"
	for want, files := range map[string]TLS{
		"give both":            {Cert: cert},
		"needs a certificate":  {CA: dir + "/ca.crt"},
		"does not match":       {Cert: cert, Key: other + "/tls.key"},
		"holds no certificate": {Cert: cert, Key: key, CA: key},
		"check the path":       {Cert: cert, Key: key, CA: dir + "/absent"},
	} {
		if _, err := files.Server(); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestAChangedFileOfTokensKeepsOnlyItsSoundLines(t *testing.T) {
	path := filepath.Join(t.TempDir(), "tokens")
	testenv.Check(t, os.WriteFile(path, []byte("old\nkept\n"), 0o600))
	var log strings.Builder
	tokens, err := ReadTokens(path, slog.New(slog.NewTextHandler(&log, nil)))
	testenv.Check(t, err)
	admitted := func() (all []string) {
		for _, token := range []string{"old", "kept", "two", "two words", ""} {
			tokens.readAt = time.Time{}
			if tokens.Admit("Bearer " + token) {
				all = append(all, token)
			}
		}
		return all
	}
	testenv.Check(t, os.WriteFile(path, []byte("# old\ntwo words\nkept\n"), 0o600))
	if got := admitted(); !slices.Equal(got, []string{"kept"}) || strings.Count(log.String(), "line 2") != 1 {
		t.Errorf("it admits %q, and logged %s", got, &log)
	}
	testenv.Check(t, os.Remove(path))
	if got := admitted(); got != nil {
		t.Errorf("with no file, it admits %q", got)
	}
}

func FuzzTokens(f *testing.F) {
	f.Add("# staff tokens\r\n one # two\n\nthree four\n")
	f.Fuzz(func(t *testing.T, content string) {
		path := filepath.Join(t.TempDir(), "tokens")
		testenv.Check(t, os.WriteFile(path, []byte(content), 0o600))
		tokens, _ := readTokens(path)
		for _, token := range tokens {
			if len(strings.Fields(token)) != 1 || token[0] == '#' {
				t.Errorf("%q is taken for a token", token)
			}
		}
	})
}
