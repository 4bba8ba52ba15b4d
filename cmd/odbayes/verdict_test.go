package main

import (
	"encoding/json"
	"strings"
	"testing"

	"github.com/odbayes/odbayes/internal/families"
	"github.com/odbayes/odbayes/internal/files/runfolder"
	"github.com/odbayes/odbayes/internal/testenv/clitest"
)

func storedVerdict(t *testing.T, run string) *runfolder.Verdict {
	t.Helper()
	var record runfolder.Record
	if err := json.Unmarshal([]byte(clitest.Content(t, run, "run.json")), &record); err != nil || record.Verdict == nil {
		t.Fatalf("%s has no verdict: %v", run, err)
	}
	return record.Verdict
}

func TestEveryFamilyGivesEachPartOfTheVerdict(t *testing.T) {
	for _, e := range families.Commands {
		for _, run := range runExample(t, e, plainCSV, "--draws", "1", "--chains", "1") {
			v := storedVerdict(t, run)
			if v.Grade != runfolder.Failed || v.Converged || v.Data == "" || v.Prior == "" || v.Reason == "" || v.Remedy == "" {
				t.Errorf("%s has the verdict %+v", nameOf(e), v)
			}
			clitest.Mentions(t, clitest.Content(t, run, "report.html"), "on the prior")
		}
	}
}

func TestAConvergedRunWhoseDataDisagreeDoesNotOpenGreen(t *testing.T) {
	out := t.TempDir()
	unfair := clitest.File(t, "survey.csv", "origin,destination,trips\n1,1,60\n1,2,50\n1,3,40\n1,4,40\n2,2,3\n3,3,2\n4,4,4\n")
	o := odbayes.Succeed(t, fourZones, "--survey", unfair, "--dispersion", "5", "--out", out)
	if !strings.HasPrefix(o.Stdout, "Verdict: Do not rely on these figures. The data disagree") {
		t.Errorf("it prints\n%s", o.Stdout)
	}
	clitest.Mentions(t, o.Stderr, "warning: ", "is no fair sample")
	if v := storedVerdict(t, out); !v.Converged || v.Grade != runfolder.Failed {
		t.Errorf("the verdict is %+v", v)
	}
}
