package cli

import (
	"fmt"
	"strings"
	"testing"
)

const towns = "../examples/gravity/"

var townArgs = []string{"gravity", "--flows", towns + "flows.csv", "--zones", towns + "zones.csv", "--seed", "1"}

// byPair writes a file with a row for every pair of towns.
func byPair(t *testing.T, header string, values func(i, j int) string) string {
	names := strings.Fields("Ashby Brook Carr Dale Eaton Firth")
	for i, origin := range names {
		for j, destination := range names {
			header += fmt.Sprintf("\n%s,%s,%s", origin, destination, values(i, j))
		}
	}
	return file(t, "pairs.csv", header)
}

func TestGravityConvergesOnItsExampleAndNamesItsOutputs(t *testing.T) {
	out := t.TempDir()
	o := succeed(t, townArgs, "--out", out, "--forecast-costs", towns+"bridge.csv", "--unobserved", file(t, "unknown.csv", "origin,destination\nCarr,Dale\n"))
	mentions(t, o.stdout, "Converged", "forecast_change")
	mentions(t, o.stderr, "flows.csv has trips for 1 pair that", "unknown.csv lists")
	mentions(t, content(t, out, "summary.csv"), "\ng,,,,cost,-0.1", "\ndispersion,,,,,", "\ntrips,,Carr,Dale,,", "\nexpected_trips,,Carr,Dale,,", "\norigin_effect,,Ashby,,,",
		"\nrandom_effect,,Ashby,Brook,,", "\ncheck,,,,pairs with no trips,", "\ndic,", "\nforecast_trips,,Carr,Eaton,,", "\nforecast_change,,,Ashby,,0,0,")
}

func TestGravityTakesEveryColumnOfCovariatesUnlessTold(t *testing.T) {
	covariates := byPair(t, "origin,destination,River crossing,toll", func(i, j int) string { return fmt.Sprint((i+j)%2, ",", i*j%5) })
	mentions(t, succeed(t, townArgs, "--mode", "--covariates", covariates, "--deterrence", "combined", "--intrazonal").stdout,
		"g, cost", "g, log_cost", "g, intrazonal", "g, river_crossing", "g, toll", "dispersion")
	if o := succeed(t, townArgs, "--mode", "--covariates", covariates, "--terms", "toll", "--dispersion", "inf"); strings.Contains(o.stdout, "river") || strings.Contains(o.stdout, "dispersion") {
		t.Error(o.stdout)
	}
}

func TestGravityWarnsOfAnEmptyDiagonal(t *testing.T) {
	flows := byPair(t, "origin,destination,trips", func(i, j int) string { return fmt.Sprint((i - j) * (i - j)) })
	mentions(t, succeed(t, townArgs, "--mode", "--flows", flows).stderr, "use --no-diagonal")
}

func TestGravityErrorsNameTheCause(t *testing.T) {
	for want, args := range map[string][]string{
		`zones.csv does not list 1 zone: "Nowhere"`:                {"--flows", file(t, "flows.csv", "origin,destination,trips\nAshby,Nowhere,3\nCarr,Ashby,1\n")},
		"flows.csv: the observed pairs have 0 trips":               {"--flows", file(t, "flows.csv", "origin,destination,trips\nAshby,Ashby,0\n")},
		`--intrazonal: "intrazonal" is the same for every`:         {"--intrazonal", "--no-diagonal"},
		`"toll" has no value for "Ashby" to "Brook"`:               {"--covariates", file(t, "tolls.csv", "origin,destination,toll\nAshby,Ashby,1\n")},
		`rates.csv: there is no usable value for 6 zones: "Ashby"`: {"--sampling-rates", file(t, "rates.csv", "zone,rate\nAshby,5\n")},
		"give both --scale-mean and --scale-shape":                 {"--scale-mean", "3"},
		"--g-bound: ":          {"--g-bound", "-1"},
		"--dispersion: ":       {"--dispersion", "0"},
		"add --forecast-costs": {"--fixed-origins"},
	} {
		mentions(t, fmt.Sprint(execute(t, townArgs, args...).err), want)
	}
}
