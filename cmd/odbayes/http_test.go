//go:build unix

package main

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"encoding/json"
	"io"
	"net/http"
	"slices"
	"strings"
	"testing"

	"google.golang.org/protobuf/encoding/protojson"

	"github.com/odbayes/odbayes/internal/testenv"
	"github.com/odbayes/odbayes/internal/testenv/clitest"
	"github.com/odbayes/odbayes/libs/client"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

const (
	samplePath  = "/odbayes.v1.ContingencyService/Sample"
	twoZones    = `"problem": {"margins": [{"zone": "a", "origins": 40, "destinations": 60}, {"zone": "b", "origins": 40, "destinations": 20}]}`
	shortSample = `{` + twoZones + `, "sampling": {"chains": 1, "draws": 20, "seed": 1}}`
)

// caller makes HTTP calls: a GET if there is no body. A call that gets no answer has status 0.
type caller struct {
	base, token string
	tls         *tls.Config
}

func (c caller) call(t *testing.T, path, body string) (status int, text string) {
	t.Helper()
	method := http.MethodPost
	if body == "" {
		method = http.MethodGet
	}
	request, err := http.NewRequestWithContext(t.Context(), method, c.base+path, strings.NewReader(body))
	if err != nil {
		t.Fatal(err)
	}
	if c.token != "" {
		request.Header.Set("Authorization", "Bearer "+c.token)
	}
	response, err := (&http.Transport{TLSClientConfig: c.tls, DisableKeepAlives: true}).RoundTrip(request)
	if err != nil {
		return 0, err.Error()
	}
	defer response.Body.Close()
	content, err := io.ReadAll(response.Body)
	if err != nil {
		t.Fatal(err)
	}
	return response.StatusCode, string(content)
}

// jsonLines reads a streamed body as a gRPC stream.
type jsonLines []string

func (l *jsonLines) Recv() (*pb.SampleResponse, error) {
	if len(*l) == 0 {
		return nil, io.EOF
	}
	var line struct{ Result json.RawMessage }
	if err := json.Unmarshal([]byte((*l)[0]), &line); err != nil {
		return nil, err
	}
	*l = (*l)[1:]
	response := new(pb.SampleResponse)
	return response, protojson.Unmarshal(line.Result, response)
}

func tripsOf(t *testing.T, stream client.Stream) (trips []int64) {
	t.Helper()
	run, err := client.Open(stream)
	if err != nil {
		t.Fatal(err)
	}
	for draw, err := range run.Draws() {
		if err != nil {
			t.Fatal(err)
		}
		trips = append(trips, draw.Counts("trips")...)
	}
	if _, err := run.Summary(); err != nil {
		t.Fatal(err)
	}
	return trips
}

func sampleByGRPC(ctx context.Context, t *testing.T, address string) client.Stream {
	t.Helper()
	request := new(pb.SampleContingencyRequest)
	if err := protojson.Unmarshal([]byte(shortSample), request); err != nil {
		t.Fatal(err)
	}
	conn, err := client.Dial(address)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = conn.Close() })
	stream, err := pb.NewContingencyServiceClient(conn).Sample(ctx, request)
	if err != nil {
		t.Fatal(err)
	}
	return stream
}

func TestHTTPGivesTheDrawsOfGRPCAndClearRefusals(t *testing.T) {
	server := testenv.Launch(t, "odbayes", "serve", "--http-listen", "127.0.0.1:0")
	c := caller{base: "http://" + server.HTTP}
	_, body := c.call(t, samplePath, shortSample)
	lines := jsonLines(slices.Collect(strings.Lines(body)))
	if got, want := tripsOf(t, &lines), tripsOf(t, sampleByGRPC(t.Context(), t, server.Address)); len(want) != 80 || !slices.Equal(got, want) {
		t.Errorf("HTTP gave %v, and gRPC %v", got, want)
	}

	for _, e := range []struct {
		path, body string
		status     int
		text       string
	}{
		{"/odbayes.v1.ContingencyService/Furness", `{` + twoZones + `}`, http.StatusOK, `"values"`},
		{"/odbayes.v1.ContingencyService/Furness", `{}`, http.StatusBadRequest, "problem"},
		{"/openapi.json", "", http.StatusOK, samplePath},
		{samplePath, `{` + twoZones + `, "sampling": {"chains": 65}}`, http.StatusBadRequest, "sampling.chains"},
		{samplePath, `{` + twoZones + `, "sampling": {"chain": 1}}`, http.StatusBadRequest, `unknown field \"chain\"`},
		{samplePath, shortSample[:50], http.StatusBadRequest, "SampleContingencyRequest"},
		{samplePath, shortSample + shortSample, http.StatusBadRequest, "2 JSON objects"},
	} {
		if status, text := c.call(t, e.path, e.body); status != e.status || !strings.Contains(text, e.text) {
			t.Errorf("%s with %.150s gave %d %.300s", e.path, e.body, status, text)
		}
	}
	stop(t, server)
}

func TestHTTPNeedsTheCertificateAndTokenToo(t *testing.T) {
	dir := testenv.Issue(t, t.TempDir())
	server := testenv.Launch(t, "odbayes-contingency", append(own("", dir),
		"--tls-client-ca", dir+"/ca.crt", "--token-file", clitest.File(t, "tokens", "right\n"), "--http-listen", "127.0.0.1:0")...)
	pair, err := tls.LoadX509KeyPair(dir+"/tls.crt", dir+"/tls.key")
	if err != nil {
		t.Fatal(err)
	}
	authority := x509.NewCertPool()
	authority.AppendCertsFromPEM([]byte(clitest.Content(t, dir, "ca.crt")))
	known, base := &tls.Config{RootCAs: authority, Certificates: []tls.Certificate{pair}}, "https://"+server.HTTP
	for c, want := range map[caller]int{
		{base, "right", known}:                           http.StatusOK,
		{base, "wrong", known}:                           http.StatusUnauthorized,
		{base, "", known}:                                http.StatusUnauthorized,
		{base, "right", &tls.Config{RootCAs: authority}}: 0,
	} {
		if status, text := c.call(t, samplePath, shortSample); status != want || strings.Contains(text, "draws") != (want == http.StatusOK) {
			t.Errorf("the token %q with %d certificates gave %d %.300s", c.token, len(c.tls.Certificates), status, text)
		}
	}
}
