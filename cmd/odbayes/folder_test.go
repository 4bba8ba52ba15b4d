package main

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/parquet-go/parquet-go"

	"github.com/odbayes/odbayes/internal/files/runfolder"
	"github.com/odbayes/odbayes/internal/testenv"
	"github.com/odbayes/odbayes/internal/testenv/clitest"
	"github.com/odbayes/odbayes/internal/testenv/stattest"
)

var fourZones = slices.Concat(exampleArgs, []string{"--beta", "0.1"})

// savedDraws returns the lines of a CSV file of draws, sorted, since the chains' turns depend on timing.
func savedDraws(t *testing.T, path ...string) []string {
	t.Helper()
	return slices.Sorted(strings.Lines(clitest.Content(t, path...)))[1:]
}

// parquetDraws spells the four-zone example's draws as savedDraws does.
func parquetDraws(t *testing.T, path ...string) (lines []string) {
	t.Helper()
	draws, err := parquet.ReadFile[struct {
		Chain     int32     `parquet:".chain"`
		Iteration int32     `parquet:".iteration"`
		Draw      int32     `parquet:".draw"`
		Trips     []int64   `parquet:"trips,list"`
		MeanCost  float64   `parquet:"mean_cost"`
		Shares    []float64 `parquet:"trip_length_share,list"`
	}](filepath.Join(path...))
	if err != nil {
		t.Fatal(err)
	}
	for _, d := range draws {
		lines = append(lines, strings.NewReplacer(" ", ",", "[", "", "]", "").Replace(fmt.Sprintln(d.Chain, d.Iteration, d.Draw, d.Trips, d.MeanCost, d.Shares)))
	}
	slices.Sort(lines)
	return lines
}

func names(t *testing.T, dir string) string {
	t.Helper()
	paths, _ := filepath.Glob(filepath.Join(dir, "*"))
	return strings.ReplaceAll(strings.Join(paths, " "), dir+string(filepath.Separator), "")
}

func TestDrawsTracesAndTheMeanTableAgree(t *testing.T) {
	out := t.TempDir()
	odbayes.Succeed(t, fourZones, "--out", out, "--save-draws", "--no-diagonal")
	if csv := savedDraws(t, out, "draws.csv"); len(csv) != 4000 || !slices.Equal(csv, parquetDraws(t, out, "draws.parquet")) {
		t.Error("the two files of draws differ")
	}
	clitest.Mentions(t, clitest.Content(t, out, "draws_index.csv"), "label,position\ntrips,,1,2,,1\n", "\nmean_cost,,,,,1\n")
	run, err := runfolder.Open(out)
	if err != nil || len(run.Traces) < 3 {
		t.Fatalf("got %v: %v", run, err)
	}
	trace := run.Traces[0]
	if run.Rows("trips")[trace.Element].Mean != runfolder.Largest(run.Rows("trips"), 1)[0].Mean {
		t.Errorf("the first trace is of element %d, which is not the largest", trace.Element)
	}
	for _, draw := range clitest.Rows(t, clitest.Content(t, out, "draws.csv"))[1:] {
		chain, _ := strconv.Atoi(draw[0])
		if iteration, _ := strconv.Atoi(draw[1]); (iteration-1)%trace.Step == 0 && fmt.Sprint(trace.Chains[chain-1][(iteration-1)/trace.Step]) != draw[3+trace.Element] {
			t.Fatalf("the trace differs at draw %v", draw[:2])
		}
	}
	table := clitest.Rows(t, clitest.Content(t, out, "mean_table.csv"))
	if strings.Join(table[0], " ") != "origin/destination 1 2 3 4" || table[2][2] != "0" || table[2][1] != clitest.Rows(t, clitest.Content(t, out, "summary.csv"))[4][5] {
		t.Errorf("the mean table is %v", table)
	}
	odbayes.Succeed(t, exampleArgs, "--seed-matrix", filepath.Join(out, "mean_table.csv"), "--point", "furness")
}

func TestOnlyTheChosenDrawsAreSaved(t *testing.T) {
	out := t.TempDir()
	odbayes.Succeed(t, fourZones, "--out", out, "--draws", "5", "--save-draws", "csv", "--save-variables", "mean_cost")
	if !strings.HasPrefix(clitest.Content(t, out, "draws.csv"), ".chain,.iteration,.draw,mean_cost\n") || strings.Contains(names(t, out), "parquet") {
		t.Errorf("the folder holds %s, with\n%s", names(t, out), clitest.Content(t, out, "draws.csv"))
	}
	clitest.Mentions(t, fmt.Sprint(odbayes.Execute(t, fourZones, "--out", t.TempDir(), "--save-draws", "--save-variables", "cost").Err), `--save-variables: this model has no variable "cost"`)
}

// finishes checks a partial run, resumes it, and compares it with one that was left alone.
func finishes(t *testing.T, args []string, out string) {
	t.Helper()
	var record runfolder.Record
	if err := json.Unmarshal([]byte(clitest.Content(t, out, "run.partial.json")), &record); err != nil || record.Status != "partial" {
		t.Fatalf("got %+v: %v", record, err)
	}
	whole := t.TempDir()
	odbayes.Succeed(t, args, "--out", whole, "--seed", fmt.Sprint(record.Seed))
	want := savedDraws(t, whole, "draws.csv")
	held := savedDraws(t, out, "draws.partial.csv")
	if len(held) == 0 || len(held) == len(want) {
		t.Fatalf("the partial run holds %d draws of %d", len(held), len(want))
	}
	for _, line := range slices.Concat(held, parquetDraws(t, out, "draws.partial.parquet")) {
		if _, found := slices.BinarySearch(want, line); !found {
			t.Fatalf("%q is no draw of the run", line)
		}
	}
	clitest.Mentions(t, fmt.Sprint(odbayes.Execute(t, args, "--out", out).Err), "pass --resume")
	clitest.Mentions(t, fmt.Sprint(odbayes.Execute(t, []string{"report", out}).Err), "unfinished")
	clitest.Mentions(t, fmt.Sprint(odbayes.Execute(t, args, "--out", out, "--resume", "--beta", "0.2").Err), "its --beta was 0.1")
	clitest.Mentions(t, fmt.Sprint(odbayes.Execute(t, args, "--out", out, "--resume", "--costs", clitest.File(t, "costs.csv", clitest.Content(t, example, "costs.csv")+"\n")).Err), "its --costs was a file with")
	odbayes.Succeed(t, args, "--out", out, "--resume")
	if !slices.Equal(savedDraws(t, out, "draws.csv"), want) || !slices.Equal(parquetDraws(t, out, "draws.parquet"), want) ||
		clitest.Content(t, out, "summary.csv") != clitest.Content(t, whole, "summary.csv") || names(t, out) != names(t, whole) {
		t.Errorf("the resumed run differs; it holds %s", names(t, out))
	}
}

// interrupt stops a run once it has saved some draws.
func interrupt(t *testing.T, args []string, out string) {
	t.Helper()
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	go func() {
		for ; ctx.Err() == nil; time.Sleep(time.Millisecond) {
			if info, err := os.Stat(filepath.Join(out, "draws.partial.csv")); err == nil && info.Size() > 10_000 {
				cancel()
			}
		}
	}()
	command := program()
	command.SetArgs(slices.Concat(args, []string{"--out", out}))
	command.SetErr(io.Discard)
	clitest.Mentions(t, fmt.Sprint(command.ExecuteContext(ctx)), "interrupted; what was done is in", "--resume")
}

var longRun = slices.Concat(fourZones, []string{"--save-draws", "--chains", "2", "--draws", "30000"})

func TestAnInterruptedRunIsReadableAndResumes(t *testing.T) {
	out := t.TempDir()
	interrupt(t, longRun, out)
	if !slices.Equal(savedDraws(t, out, "draws.partial.csv"), parquetDraws(t, out, "draws.partial.parquet")) {
		t.Error("the two files hold different draws")
	}
	finishes(t, longRun, out)
}

func TestResumingRefusesDrawsThatItWouldNotHaveMade(t *testing.T) {
	out := t.TempDir()
	interrupt(t, longRun, out)
	path := filepath.Join(out, "draws.partial.csv")
	if err := os.WriteFile(path, []byte(strings.TrimSuffix(clitest.Content(t, path), "\n")+"1\n1,"), 0o600); err != nil {
		t.Fatal(err)
	}
	clitest.Mentions(t, fmt.Sprint(odbayes.Execute(t, longRun, "--out", out, "--resume").Err), "draws.partial.csv holds other draws")
}

func TestTextStaysText(t *testing.T) {
	const formula, markup = "=HYPERLINK(1)", "<script>x</script>"
	out, margins := t.TempDir(), clitest.File(t, "margins.csv", "zone,origins,destinations\n"+formula+",50,60\n"+markup+",60,50\n-7,1,1\n")
	odbayes.Succeed(t, []string{"contingency", "--margins", margins, "--out", out, "--save-draws", "--draws", "10"})
	tables := []string{odbayes.Succeed(t, []string{"contingency", "--margins", margins, "--point", "furness"}).Stdout}
	for _, name := range []string{"summary.csv", "mean_table.csv", "draws_index.csv"} {
		tables = append(tables, clitest.Content(t, out, name))
	}
	for _, table := range tables {
		if cells := slices.Concat(clitest.Rows(t, table)...); slices.Contains(cells, formula) || !slices.Contains(cells, "'"+formula) || !slices.Contains(cells, "-7") {
			t.Errorf("a formula is not quoted, or a number is, in\n%s", table)
		}
	}
	if page := clitest.Content(t, out, "report.html"); strings.Contains(page, "<script") || !strings.Contains(page, "&lt;script&gt;") {
		t.Error("the report does not escape a zone's id")
	}
	odbayes.Succeed(t, []string{"contingency", "--margins", margins, "--seed-matrix", filepath.Join(out, "mean_table.csv"), "--point", "furness"})
}

func TestJSONHasTheRecordAndTheSummary(t *testing.T) {
	out := t.TempDir()
	printed := odbayes.Succeed(t, fourZones, "--json", "--draws", "50", "--out", out).Stdout
	var got struct {
		runfolder.Record
		Summary []struct {
			Variable, Destination string
			Mean                  float64
		}
	}
	if err := json.Unmarshal([]byte(printed), &got); err != nil || got.Status != "finished" || got.Summary[1].Destination != "2" || got.Summary[1].Mean < 50 {
		t.Errorf("got %+v: %v", got, err)
	}
	if stored := odbayes.Succeed(t, []string{"report", out, "--json"}).Stdout; stored != printed {
		t.Errorf("the stored run gives\n%s\nand the run gave\n%s", stored, printed)
	}
	if point := odbayes.Succeed(t, fourZones, "--json", "--point", "furness").Stdout; !json.Valid([]byte(point)) {
		t.Error(point)
	}
}

func TestRReproducesTheSummaryFromTheDraws(t *testing.T) {
	testenv.Needs(t, "Rscript", "-e", "library(posterior)")
	out := t.TempDir()
	odbayes.Succeed(t, townArgs, "--out", out, "--save-draws=csv", "--draws", "200")
	printed, err := exec.CommandContext(t.Context(), "Rscript", "testdata/summarise.R", filepath.Join(out, "draws.csv")).Output()
	ours, theirs := clitest.Rows(t, clitest.Content(t, out, "summary.csv")), clitest.Rows(t, string(printed))
	if err != nil || len(ours) != len(theirs) {
		t.Fatalf("R gives %d rows for our %d: %v", len(theirs), len(ours), err)
	}
	for k, row := range ours[1:] {
		for c, cell := range row[5:] {
			want, _ := strconv.ParseFloat(theirs[k+1][c+1], 64)
			got, _ := strconv.ParseFloat(cell, 64)
			stattest.Near(t, theirs[k+1][0]+" "+ours[0][5+c], got, want, 1e-6*max(want, -want, 1e-6))
		}
	}
}

func TestTheRunFolder(t *testing.T) {
	out := filepath.Join(t.TempDir(), "new", "run")
	known := clitest.File(t, "known.csv", "origin,destination,trips\n1,2,100.2\n")
	odbayes.Succeed(t, exampleArgs, "--beta", "0.1", "--no-diagonal", "--known", known, "--seed", "5", "--out", out, "--save-draws")

	summary := clitest.Content(t, out, "summary.csv")
	clitest.Mentions(t, summary, "variable,period,origin,destination,label,mean,sd,q2.5,median,q97.5,rhat,ess_bulk,ess_tail,mcse_mean\ntrips,,1,2,,100,0,100,100,100,,,,\n")
	if strings.Count(summary, "\ntrips,") != 12 {
		t.Errorf("structural zeros should have no row:\n%s", summary)
	}

	draws := clitest.Rows(t, clitest.Content(t, out, "draws.csv"))
	if got := strings.Join(draws[0][:5], " "); got != ".chain .iteration .draw trips[1,2] trips[1,3]" || len(draws) != 4001 {
		t.Fatalf("%d rows, headed %s", len(draws), got)
	}
	mean := 0.0
	for _, row := range draws[1:] {
		n, _ := strconv.Atoi(row[4])
		mean += float64(n) / 4000
	}
	reported, _ := strconv.ParseFloat(clitest.Rows(t, summary)[2][5], 64)
	stattest.Near(t, "the mean of the saved draws", mean, reported, 1e-9)

	var record runfolder.Record
	if err := json.Unmarshal([]byte(clitest.Content(t, out, "run.json")), &record); err != nil {
		t.Fatal(err)
	}
	digest := fmt.Sprintf("%x", sha256.Sum256([]byte(clitest.Content(t, example, "margins.csv"))))
	if record.FormatVersion != 1 || record.Seed != 5 || record.Settings.Draws != 1000 || record.Settings.Flags["beta"] != "0.1" ||
		record.Inputs[0].SHA256 != digest || record.Warnings[0].Kind != "data_repaired" || record.SamplingSeconds <= 0 {
		t.Errorf("got %+v", record)
	}
}

func TestARunIsReplacedOnlyWhenAskedAndOnlyByOneThatFinishes(t *testing.T) {
	out := t.TempDir()
	args := slices.Concat(exampleArgs, []string{"--beta", "0.1", "--draws", "20", "--out", out})
	odbayes.Succeed(t, args, "--save-draws")
	first := clitest.Content(t, out, "summary.csv")
	clitest.Mentions(t, fmt.Sprint(odbayes.Execute(t, args).Err), "--overwrite")
	if odbayes.Execute(t, args, "--overwrite", "--margins", "absent.csv").Err == nil || clitest.Content(t, out, "summary.csv") != first {
		t.Error("a run that failed replaced the earlier one")
	}
	odbayes.Succeed(t, args, "--overwrite")
	if left, _ := os.ReadDir(out); clitest.Content(t, out, "summary.csv") == first || len(left) != 5 {
		t.Errorf("the folder holds %v, or the old summary", left)
	}
}
