package cli

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/odbayes/odbayes/internal/files/runfolder"
	"github.com/odbayes/odbayes/internal/testenv/stattest"
)

func TestTheExamplePrintsItsTableWithIntervals(t *testing.T) {
	o := succeed(t, exampleArgs, "--beta", "0.1", "--seed", "1")
	if row := regexp.MustCompile(`(?m)^from \d(\s+\d+\.\d \[\d+, \d+\]){4}$`); len(row.FindAllString(o.stdout, -1)) != 4 {
		t.Errorf("there is no four-by-four table in:\n%s", o.stdout)
	}
	mentions(t, o.stdout, "Converged", "seed 1", "mean_cost")
}

func TestTheRunFolder(t *testing.T) {
	out := filepath.Join(t.TempDir(), "new", "run")
	known := file(t, "known.csv", "origin,destination,trips\n1,2,100.2\n")
	succeed(t, exampleArgs, "--beta", "0.1", "--no-diagonal", "--known", known, "--seed", "5", "--out", out, "--save-draws")

	summary := content(t, out, "summary.csv")
	mentions(t, summary, "variable,period,origin,destination,label,mean,sd,q2.5,median,q97.5,rhat,ess_bulk,ess_tail,mcse_mean\ntrips,,1,2,,100,0,100,100,100,,,,\n")
	if strings.Count(summary, "\ntrips,") != 12 {
		t.Errorf("structural zeros should have no row:\n%s", summary)
	}

	draws := rows(t, content(t, out, "draws.csv"))
	if got := strings.Join(draws[0][:5], " "); got != ".chain .iteration .draw trips[1,2] trips[1,3]" || len(draws) != 4001 {
		t.Fatalf("%d rows, headed %s", len(draws), got)
	}
	mean := 0.0
	for _, row := range draws[1:] {
		n, _ := strconv.Atoi(row[4])
		mean += float64(n) / 4000
	}
	reported, _ := strconv.ParseFloat(rows(t, summary)[2][5], 64)
	stattest.Near(t, "the mean of the saved draws", mean, reported, 1e-9)

	var record runfolder.Record
	if err := json.Unmarshal([]byte(content(t, out, "run.json")), &record); err != nil {
		t.Fatal(err)
	}
	digest := fmt.Sprintf("%x", sha256.Sum256([]byte(content(t, example, "margins.csv"))))
	if record.FormatVersion != 1 || record.Seed != 5 || record.Settings.Draws != 1000 || record.Settings.Flags["beta"] != "0.1" ||
		record.Inputs[0].SHA256 != digest || record.Warnings[0].Kind != "data_repaired" || record.SamplingSeconds <= 0 {
		t.Errorf("got %+v", record)
	}
}

func TestARunIsReplacedOnlyWhenAskedAndOnlyByOneThatFinishes(t *testing.T) {
	out := t.TempDir()
	args := slices.Concat(exampleArgs, []string{"--beta", "0.1", "--draws", "20", "--out", out})
	succeed(t, args, "--save-draws")
	first := content(t, out, "summary.csv")
	mentions(t, fmt.Sprint(execute(t, args).err), "--overwrite")
	if execute(t, args, "--overwrite", "--margins", "absent.csv").err == nil || content(t, out, "summary.csv") != first {
		t.Error("a run that failed replaced the earlier one")
	}
	succeed(t, args, "--overwrite")
	if left, _ := os.ReadDir(out); content(t, out, "summary.csv") == first || len(left) != 5 {
		t.Errorf("the folder holds %v, or the old summary", left)
	}
}

func TestErrorsSpeakOfFilesAndFlags(t *testing.T) {
	uneven := file(t, "uneven.csv", "zone,origins,destinations\n1,10412,1\n2,0,10397\n3,0,0\n4,0,0\n")
	stray := file(t, "stray.csv", "origin,destination,trips\n1,9,5\n")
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
		mentions(t, fmt.Sprint(execute(t, exampleArgs, args...).err), want)
	}
}

func TestAShortRunWarnsAndStillSucceeds(t *testing.T) {
	o := succeed(t, exampleArgs, "--beta", "0.1", "--draws", "30", "--sampler", "reference")
	mentions(t, o.stdout, "Not converged")
	mentions(t, o.stderr, "warning: the chains have not converged", "raise --draws or --thin")
}

func TestACostAsACovariateGivesTheSameFurnessTable(t *testing.T) {
	want := succeed(t, exampleArgs, "--beta", "0.1", "--point", "furness").stdout
	got := succeed(t, exampleArgs, "--covariates", example+"costs.csv", "--coefficients", "cost=-0.1", "--point", "furness").stdout
	if got != want || len(rows(t, got)) != 17 {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
}

func TestSumsAndTripLengthsReachTheSummary(t *testing.T) {
	sums := file(t, "sums.csv", "label,origin,destination,weight\nfrom 1,1,1,1\nfrom 1,1,2,1\nfrom 1,1,3,1\nfrom 1,1,4,1\n")
	out := t.TempDir()
	succeed(t, exampleArgs, "--trip-lengths", example+"trip_lengths.csv", "--sums", sums, "--draws", "50", "--out", out)
	mentions(t, content(t, out, "summary.csv"), "\nbeta,,,,,0.08", "\ntrip_length_share,,,,20 to 24,", "\nsums,,,,from 1,400,0,")
}
