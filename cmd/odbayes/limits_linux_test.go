package main

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/odbayes/odbayes/internal/testenv"
)

// evenZones is a request for a table whose zones each send and receive five trips.
func evenZones(zones int, sampling string) string {
	margins := make([]string, zones)
	for zone := range margins {
		margins[zone] = fmt.Sprintf(`{"zone": "%d", "origins": 5, "destinations": 5}`, zone)
	}
	return `{"sampling": {"warmup": 10, ` + sampling + `}, "problem": {"margins": [` + strings.Join(margins, ",") + `]}}`
}

// The kernel ends a server that passes its cap, so the largest requests show that a refusal comes before the allocation.
func TestEachLimitHoldsUnderAMemoryCap(t *testing.T) {
	testenv.Program(t, "odbayes") // the compiler should not have the limit
	t.Setenv("GOMEMLIMIT", "128MiB")
	server := testenv.Launch(t, "odbayes", "serve", "--http-listen", "127.0.0.1:0", "--max-request-mib", "1", "--max-cells", "160000", "--max-draws", "1000", "--max-chains", "8")
	if err := unix.Prlimit(server.Command.Process.Pid, unix.RLIMIT_DATA, &unix.Rlimit{Cur: 512 << 20, Max: 512 << 20}, nil); err != nil {
		t.Fatal(err)
	}
	const brief, one = `"draws": 10`, `"draws": 10, "chains": 1`
	padded := func(size int) string { return shortSample + strings.Repeat(" ", size-len(shortSample)) }
	for flag, bodies := range map[string][3]string{
		"--max-request-mib is 1":  {padded(1 << 20), padded(1<<20 + 1), padded(1<<20 + 1<<16)},
		"--max-cells is 160,000":  {evenZones(400, one), evenZones(401, one), evenZones(19_000, one)},
		"--max-draws is 1,000":    {evenZones(5, `"draws": 990`), evenZones(5, `"draws": 991`), evenZones(5, `"draws": 1000000, "thin": 1000`)},
		"--max-chains is 8":       {evenZones(5, `"draws": 10, "chains": 8`), evenZones(5, `"draws": 10, "chains": 9`), evenZones(400, `"draws": 10, "chains": 64`)},
		"--max-memory-mib is 128": {evenZones(242, brief), evenZones(243, brief), evenZones(400, `"draws": 990, "chains": 8`)},
	} {
		for k, body := range bodies {
			status, text := caller{base: "http://" + server.HTTP}.call(t, samplePath, body)
			if admitted := k == 0; admitted != strings.Contains(text, `"summary"`) || admitted == (status == http.StatusTooManyRequests && strings.Contains(text, flag)) {
				t.Errorf("where %s, request %d gave %d %.300s", flag, k, status, text)
			}
		}
	}
	stop(t, server)
}
