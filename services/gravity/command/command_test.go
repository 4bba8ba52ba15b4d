package command_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/odbayes/odbayes/internal/testenv/clitest"
	"github.com/odbayes/odbayes/services/gravity"
	"github.com/odbayes/odbayes/services/gravity/command"
)

var odbayes = clitest.Of(gravity.Family, command.Family)

const towns = "example/"

var townArgs = []string{"gravity", "--flows", towns + "flows.csv", "--zones", towns + "zones.csv", "--seed", "1"}

// byPair writes a file with a row for every pair of towns.
func byPair(t *testing.T, header string, values func(i, j int) string) string {
	names := strings.Fields("Ashby Brook Carr Dale Eaton Firth")
	for i, origin := range names {
		for j, destination := range names {
			header += fmt.Sprintf("\n%s,%s,%s", origin, destination, values(i, j))
		}
	}
	return clitest.File(t, "pairs.csv", header)
}

func TestGravityConvergesOnItsExampleAndNamesItsOutputs(t *testing.T) {
	out := t.TempDir()
	o := odbayes.Succeed(t, townArgs, "--out", out, "--forecast-costs", towns+"bridge.csv", "--unobserved", clitest.File(t, "unknown.csv", "origin,destination\nCarr,Dale\n"))
	clitest.Mentions(t, o.Stdout, "Converged", "forecast_change")
	clitest.Mentions(t, o.Stderr, "flows.csv has trips for 1 pair that", "unknown.csv lists")
	clitest.Mentions(t, clitest.Content(t, out, "summary.csv"), "\ng,,,,cost,-0.1", "\ndispersion,,,,,", "\ntrips,,Carr,Dale,,", "\nexpected_trips,,Carr,Dale,,", "\norigin_effect,,Ashby,,,",
		"\nrandom_effect,,Ashby,Brook,,", "\ncheck,,,,pairs with no trips,", "\ndic,", "\nforecast_trips,,Carr,Eaton,,", "\nforecast_change,,,Ashby,,0,0,")
}

func TestGravityTakesEveryColumnOfCovariatesUnlessTold(t *testing.T) {
	covariates := byPair(t, "origin,destination,River crossing,toll", func(i, j int) string { return fmt.Sprint((i+j)%2, ",", i*j%5) })
	clitest.Mentions(t, odbayes.Succeed(t, townArgs, "--mode", "--covariates", covariates, "--deterrence", "combined", "--intrazonal").Stdout,
		"g, cost", "g, log_cost", "g, intrazonal", "g, river_crossing", "g, toll", "dispersion")
	if o := odbayes.Succeed(t, townArgs, "--mode", "--covariates", covariates, "--terms", "toll", "--dispersion", "inf"); strings.Contains(o.Stdout, "river") || strings.Contains(o.Stdout, "dispersion") {
		t.Error(o.Stdout)
	}
}

func TestGravityWarnsOfAnEmptyDiagonal(t *testing.T) {
	flows := byPair(t, "origin,destination,trips", func(i, j int) string { return fmt.Sprint((i - j) * (i - j)) })
	clitest.Mentions(t, odbayes.Succeed(t, townArgs, "--mode", "--flows", flows).Stderr, "use --no-diagonal")
}

func TestGravityErrorsNameTheCause(t *testing.T) {
	for want, args := range map[string][]string{
		`zones.csv does not list 1 zone: "Nowhere"`:                {"--flows", clitest.File(t, "flows.csv", "origin,destination,trips\nAshby,Nowhere,3\nCarr,Ashby,1\n")},
		"flows.csv: the observed pairs have 0 trips":               {"--flows", clitest.File(t, "flows.csv", "origin,destination,trips\nAshby,Ashby,0\n")},
		`--intrazonal: "intrazonal" is the same for every`:         {"--intrazonal", "--no-diagonal"},
		`"toll" has no value for "Ashby" to "Brook"`:               {"--covariates", clitest.File(t, "tolls.csv", "origin,destination,toll\nAshby,Ashby,1\n")},
		`rates.csv: there is no usable value for 6 zones: "Ashby"`: {"--sampling-rates", clitest.File(t, "rates.csv", "zone,rate\nAshby,5\n")},
		"give both --scale-mean and --scale-shape":                 {"--scale-mean", "3"},
		"--g-bound: ":          {"--g-bound", "-1"},
		"--dispersion: ":       {"--dispersion", "0"},
		"add --forecast-costs": {"--fixed-origins"},
	} {
		clitest.Mentions(t, fmt.Sprint(odbayes.Execute(t, townArgs, args...).Err), want)
	}
}

// lineFlows has towns a unit apart, whose flows are a function of the cost.
func lineFlows(t *testing.T, flow func(cost float64) float64) []string {
	cost := func(i, j int) float64 { return 1 + 3*math.Abs(float64(i-j)) }
	return []string{
		"gravity", "--seed", "1", "--draws", "100", "--warmup", "50",
		"--costs", byPair(t, "origin,destination,cost", func(i, j int) string { return fmt.Sprint(cost(i, j)) }),
		"--flows", byPair(t, "origin,destination,trips", func(i, j int) string { return fmt.Sprintf("%.0f", flow(cost(i, j))) }),
	}
}

func TestABetterFormIsNamedAndAutoTakesIt(t *testing.T) {
	args := lineFlows(t, func(cost float64) float64 { return 20_000 / (cost * cost) })
	o := odbayes.Succeed(t, args)
	clitest.Mentions(t, o.Stderr, "warning: the power form fits clearly better than the exponential", "--deterrence to auto")
	clitest.Mentions(t, o.Stdout, "The data disagree")
	o = odbayes.Succeed(t, args, "--deterrence", "auto", "--out", t.TempDir())
	clitest.Mentions(t, o.Stdout, "of the power form", "aic\n  power", "\n  combined", "\n  exponential", "The data agree")
}

func TestACurveThatRisesWithCostIsAMisfit(t *testing.T) {
	o := odbayes.Succeed(t, lineFlows(t, func(cost float64) float64 { return 100 * math.Exp(cost/10) }))
	clitest.Mentions(t, o.Stderr, "the fitted flow rises with cost")
	clitest.Mentions(t, o.Stdout, "The data disagree")
}

func TestAForecastPrintsItsTotalAndItsLossesBesideItsGains(t *testing.T) {
	changed := clitest.File(t, "costs.csv", "origin,destination,cost\nAshby,Brook,1\nAshby,Carr,20\n")
	o := odbayes.Succeed(t, lineFlows(t, func(cost float64) float64 { return 1000 * math.Exp(-cost/5) }), "--forecast-costs", changed)
	clitest.Mentions(t, o.Stdout, "forecast_total_change", "forecast_percent_change", "largest gains\n  → Brook", "largest losses\n  → Carr")
}
