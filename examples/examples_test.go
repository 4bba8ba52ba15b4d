package examples

import (
	"cmp"
	"encoding/json"
	"fmt"
	"math"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/combin"

	"github.com/odbayes/odbayes/internal/testenv"
	"github.com/odbayes/odbayes/internal/testenv/stattest"
)

// check compares an estimate from 20,000 draws with the exact mean of f. In both requests, 60 of the 80 trips end at
// Hill and none is favoured, so the trips within Hill are hypergeometric. At least a quarter of the draws are effective.
func check(t *testing.T, name string, got float64, leavingHill int, f func(within float64) float64) {
	t.Helper()
	choose := func(n, k int) float64 { return combin.GeneralizedBinomial(float64(n), float64(k)) }
	var mean, square float64
	for n := leavingHill - 20; n <= leavingHill; n++ {
		chance, x := choose(60, n)*choose(20, leavingHill-n)/choose(80, leavingHill), f(float64(n))
		mean, square = mean+chance*x, square+chance*x*x
	}
	stattest.Near(t, name, got, mean, 5*math.Sqrt((square-mean*mean)/5000))
}

func above(x, limit float64) float64 {
	if x > limit {
		return 1
	}
	return 0
}

func TestTheBridgeServiceAgreesWithTheClosedForm(t *testing.T) {
	program := filepath.Join(t.TempDir(), "bridge")
	testenv.Output(t, exec.CommandContext(t.Context(), "go", "build", "-o", program, "./bridge"))
	service := testenv.Start(t, exec.CommandContext(t.Context(), program, "--listen", "127.0.0.1:0", "--odbayes", testenv.Launch(t, "odbayes", "serve").Address))
	body, err := os.Open("bridge/request.json")
	testenv.Check(t, err)
	request, err := http.NewRequestWithContext(t.Context(), http.MethodPost, "http://"+service.Address, body)
	testenv.Check(t, err)
	response, err := http.DefaultClient.Do(request)
	testenv.Check(t, err)
	defer response.Body.Close()
	var answer struct {
		Overload float64 `json:"overload_chance"`
		Minutes  float64 `json:"mean_minutes"`
	}
	testenv.Check(t, json.NewDecoder(response.Body).Decode(&answer))
	volume := func(within float64) float64 { return (40 - within) + (60 - within) }
	check(t, "overload", answer.Overload, 40, func(n float64) float64 { return above(volume(n), 44) })
	check(t, "minutes", answer.Minutes, 40, func(n float64) float64 { return 3 + 0.45*math.Pow(volume(n)/44, 4) })
}

func python(t *testing.T, request string) string {
	t.Helper()
	interpreter := cmp.Or(os.Getenv("PYTHON"), "/usr/bin/python3")
	testenv.Needs(t, interpreter, "-c", "import grpc, google.protobuf")
	return testenv.Output(t, exec.CommandContext(t.Context(), interpreter, "python/client.py", request, testenv.Launch(t, "odbayes", "serve").Address))
}

func TestThePythonClientAgreesWithTheClosedForm(t *testing.T) {
	var chance float64
	_, err := fmt.Sscanf(python(t, "python/request.json"), "Hill to Hill: %f", &chance)
	testenv.Check(t, err)
	// The other candidate is Port to Hill, and the first wins a tie.
	check(t, "the busiest pair", chance, 41, func(n float64) float64 { return above(n, 29.5) })
}

// Nearly all trips must go from the first zone to the last. The rest of the table is too large for one message, and sparse if few.
func TestThePythonClientJoinsLargeAndSparseDraws(t *testing.T) {
	for zones, each := range map[int]int{30: 1, 1100: 3000} {
		margins := []string{`{"zone": "first", "origins": 1e8}`}
		for zone := range zones {
			margins = append(margins, fmt.Sprintf(`{"zone": "%d", "origins": %d, "destinations": %[2]d}`, zone, each))
		}
		path := filepath.Join(t.TempDir(), "request.json")
		testenv.Check(t, os.WriteFile(path, []byte(`{"sampling": {"seed": 1, "chains": 1, "warmup": 0, "draws": 2}, "problem": {"margins": [`+
			strings.Join(margins, ",")+`, {"zone": "last", "destinations": 1e8}]}}`), 0o600))
		if got := python(t, path); got != "first to last: 1.0000\n" {
			t.Errorf("%d zones give %s", zones, got)
		}
	}
}
