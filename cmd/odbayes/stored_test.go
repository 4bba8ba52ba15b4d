package main

import (
	"encoding/json"
	"os"
	"path/filepath"
	"reflect"
	"strconv"
	"testing"

	"github.com/odbayes/odbayes/internal/files/runfolder"
	"github.com/odbayes/odbayes/internal/testenv"
	"github.com/odbayes/odbayes/internal/testenv/clitest"
)

// The folders under testdata/formatN are as a release wrote them, less their reports. Never change one: a new format adds its own.
func TestStoredRunsOpenWhole(t *testing.T) {
	for format := 1; format <= runfolder.FormatVersion; format++ {
		for name, picture := range map[string]string{
			"contingency": "Trips by band of cost", "transit": "Alighting chances", "gravity": "The deterrence curve",
			"daytoday": "the forecast begins", "taps": "The return curve", "denoise": "Released against denoised",
		} {
			dir := t.TempDir()
			testenv.Check(t, os.CopyFS(dir, os.DirFS(filepath.Join("testdata", "format"+strconv.Itoa(format), name))))
			checkShownAsStored(t, dir)
			odbayes.Succeed(t, []string{"report", dir})
			clitest.Mentions(t, clitest.Content(t, dir, "report.html"), picture, "Its density")
		}
	}
	odbayes.Succeed(t, []string{"transit", "--counts", "../../services/transit/command/example/counts.csv", "--draws", "5", "--prior", "testdata/format1/transit"})
}

// checkShownAsStored wants every field of run.json, and every cell of summary.csv, in what the program prints.
func checkShownAsStored(t *testing.T, dir string) {
	t.Helper()
	var stored, shown map[string]any
	testenv.Check(t, json.Unmarshal([]byte(clitest.Content(t, dir, "run.json")), &stored))
	testenv.Check(t, json.Unmarshal([]byte(odbayes.Succeed(t, []string{"report", dir, "--json"}).Stdout), &shown))
	for field, want := range stored {
		if !reflect.DeepEqual(shown[field], want) {
			t.Errorf("%s of %s is %v, not %v", field, stored["command"], shown[field], want)
		}
	}
	table, summary := clitest.Rows(t, clitest.Content(t, dir, "summary.csv")), shown["summary"].([]any)
	if len(summary) != len(table)-1 {
		t.Fatalf("%s has %d rows of %d", stored["command"], len(summary), len(table)-1)
	}
	for k, row := range table[1:] {
		for c, column := range table[0] {
			got := summary[k].(map[string]any)[column]
			// JSON has no infinity.
			if number, _ := strconv.ParseFloat(row[c], 64); got != row[c] && got != min(number, 1e300) && (got != nil || row[c] != "") {
				t.Errorf("%s, row %d: %s is %v, not %s", stored["command"], k+1, column, got, row[c])
			}
		}
	}
}
