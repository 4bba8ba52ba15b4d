package command_test

import (
	"fmt"
	"regexp"
	"testing"

	"github.com/odbayes/odbayes/internal/testenv/clitest"
	"github.com/odbayes/odbayes/services/contingency"
	"github.com/odbayes/odbayes/services/contingency/command"
)

var odbayes = clitest.Of(contingency.Family, command.Family)

const example = "example/"

var exampleArgs = []string{"contingency", "--margins", example + "margins.csv", "--costs", example + "costs.csv"}

func TestTheExamplePrintsItsTableWithIntervals(t *testing.T) {
	o := odbayes.Succeed(t, exampleArgs, "--beta", "0.1", "--seed", "1")
	if row := regexp.MustCompile(`(?m)^from \d(\s+\d+\.\d \[\d+, \d+\]){4}$`); len(row.FindAllString(o.Stdout, -1)) != 4 {
		t.Errorf("there is no four-by-four table in:\n%s", o.Stdout)
	}
	clitest.Mentions(t, o.Stdout, "Converged", "seed 1", "mean_cost")
}

func TestErrorsSpeakOfFilesAndFlags(t *testing.T) {
	uneven := clitest.File(t, "uneven.csv", "zone,origins,destinations\n1,10412,1\n2,0,10397\n3,0,0\n4,0,0\n")
	stray := clitest.File(t, "stray.csv", "origin,destination,trips\n1,9,5\n")
	cases := map[string][]string{
		"uneven.csv: origins total 10,412 but destinations total 10,398; name the side to keep with --balance origins or --balance destinations": {"--margins", uneven},
		"stray.csv: " + example + `margins.csv does not list 1 zone: "9"`:                                                                        {"--seed-matrix", stray},
		"absent.csv: no such file":       {"--known", "absent.csv"},
		"--chains: must be less than":    {"--chains", "99"},
		"choose origins or destinations": {"--balance", "rows"},
		`"csv" belongs to no flag`:       {"csv"},
		"add --out DIR":                  {"--save-draws"},
		"--cost-bands: 2 follows 5":      {"--cost-bands", "5,2"},
	}
	for want, args := range cases {
		clitest.Mentions(t, fmt.Sprint(odbayes.Execute(t, exampleArgs, args...).Err), want)
	}
}

func TestAShortRunWarnsAndStillSucceeds(t *testing.T) {
	o := odbayes.Succeed(t, exampleArgs, "--beta", "0.1", "--draws", "30", "--sampler", "reference")
	clitest.Mentions(t, o.Stdout, "Not converged")
	clitest.Mentions(t, o.Stderr, "warning: the chains have not converged", "raise --draws or --thin")
}

func TestACostAsACovariateGivesTheSameFurnessTable(t *testing.T) {
	want := odbayes.Succeed(t, exampleArgs, "--beta", "0.1", "--point", "furness").Stdout
	got := odbayes.Succeed(t, exampleArgs, "--covariates", example+"costs.csv", "--coefficients", "cost=-0.1", "--point", "furness").Stdout
	if got != want || len(clitest.Rows(t, got)) != 17 {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
}

func TestSumsAndTripLengthsReachTheSummary(t *testing.T) {
	sums := clitest.File(t, "sums.csv", "label,origin,destination,weight\nfrom 1,1,1,1\nfrom 1,1,2,1\nfrom 1,1,3,1\nfrom 1,1,4,1\n")
	out := t.TempDir()
	odbayes.Succeed(t, exampleArgs, "--trip-lengths", example+"trip_lengths.csv", "--model", "classic", "--sums", sums, "--draws", "50", "--out", out)
	clitest.Mentions(t, clitest.Content(t, out, "summary.csv"), "\nbeta,,,,,0.08", "\ntrip_length_share,,,,20 to 24,", "\nsums,,,,from 1,400,0,")
}
