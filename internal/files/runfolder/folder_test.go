package runfolder_test

import (
	"bytes"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/odbayes/odbayes/internal/files/runfolder"
	"github.com/odbayes/odbayes/internal/testenv"
	"github.com/odbayes/odbayes/libs/client"
)

func runOf(seed uint64) *runfolder.Run {
	stats := client.Stats{Mean: 2.5, SD: 1, Lower: 1, Median: 2, Upper: 5, Rhat: math.Inf(1), ESSBulk: 9, ESSTail: 8, MCSEMean: 0.25}
	element := client.Element{Period: "'quoted", Origin: "=SUM(A1)", Destination: "two\nlines, and \"more\"", Label: "007"}
	return &runfolder.Run{
		Record: runfolder.Record{FormatVersion: runfolder.FormatVersion, Status: runfolder.Finished, Seed: seed, Integers: []string{"trips"}},
		Variables: []runfolder.Variable{
			{Name: "trips", Rows: []runfolder.Row{{Element: element, Stats: stats, Integer: true}}},
			{Name: "beta", Rows: []runfolder.Row{{Stats: stats}}, HPD: []client.Interval{{Lower: 1, Upper: 4}}},
		},
		Plots: runfolder.Plots{Traces: []runfolder.Trace{{Variable: "beta", Step: 1, Chains: [][]float64{{1, 2}}}}},
	}
}

// write leaves the run partial unless it is to finish.
func write(t *testing.T, dir string, run *runfolder.Run, finish bool) {
	t.Helper()
	folder, err := runfolder.Claim(dir, runfolder.Existing{Overwrite: true})
	testenv.Check(t, err)
	defer folder.Release()
	testenv.Check(t, folder.Begin(run.Record))
	if finish {
		testenv.Check(t, folder.Finish(run))
	}
}

func TestARunOpensAsItWasStoredUntilAnotherFinishes(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "runs", "one")
	first, second := runOf(math.MaxUint64), runOf(2)
	second.Variables, second.Traces = second.Variables[:1], nil // so the first run's hpd.csv must go
	for _, step := range []struct {
		written, want *runfolder.Run
	}{{first, first}, {second, first}, {second, second}} {
		write(t, dir, step.written, step.written == step.want)
		if got, err := runfolder.Open(dir); err != nil || !reflect.DeepEqual(got, step.want) {
			t.Errorf("got %+v, want %+v: %v", got, step.want, err)
		}
	}
}

func TestAFolderIsClaimedOnlyAsItsContentAllows(t *testing.T) {
	for _, c := range []struct {
		finished bool
		existing runfolder.Existing
		want     string
	}{
		{true, runfolder.Existing{}, "pass --overwrite"},
		{true, runfolder.Existing{Resume: true}, "no run to resume"},
		{false, runfolder.Existing{}, "pass --resume"},
	} {
		dir := t.TempDir()
		write(t, dir, runOf(5), c.finished)
		if _, err := runfolder.Claim(dir, c.existing); !strings.Contains(fmt.Sprint(err), c.want) {
			t.Errorf("%+v gives %v", c, err)
		}
		// The refusal has let go of the folder.
		folder, err := runfolder.Claim(dir, runfolder.Existing{Overwrite: true, Resume: true})
		testenv.Check(t, err)
		if resumes := folder.Earlier != nil; resumes == c.finished {
			t.Errorf("%+v resumes %+v", c, folder.Earlier)
		}
		folder.Release()
	}
}

func TestAnAlteredFolderIsRefusedByTheFileAtFault(t *testing.T) {
	for _, c := range []struct{ file, from, to, want string }{
		{"run.json", `"format_version": `, `"format_version": 9`, "has format 9"},
		{"run.json", `"format_version"`, `"format"`, "no format_version"},
		{"summary.csv", "q2.5", "lower", "its header differs"},
		{"summary.csv", "beta,,,,,2.5", "beta,,,,,", "line 4: a mean or a quantile is missing"},
		{"hpd.csv", ",4", ",four", "line 2"},
		{"plots.json", `"element":0`, `"element":1`, "does not fit the summary"},
	} {
		dir := t.TempDir()
		write(t, dir, runOf(5), true)
		path := filepath.Join(dir, c.file)
		text, err := os.ReadFile(path)
		testenv.Check(t, err)
		testenv.Check(t, os.WriteFile(path, bytes.Replace(text, []byte(c.from), []byte(c.to), 1), 0o600))
		if _, err := runfolder.Open(dir); !strings.HasPrefix(fmt.Sprint(err), path) || !strings.Contains(fmt.Sprint(err), c.want) {
			t.Errorf("%+v gives %v", c, err)
		}
	}
}

func TestALockNeverHasTwoHolders(t *testing.T) {
	dir := t.TempDir()
	var holders, turns atomic.Int32
	var group sync.WaitGroup
	for range 8 {
		group.Go(func() {
			for range 200 {
				lock, err := runfolder.LockFolder(dir)
				if err != nil {
					continue
				}
				if holders.Add(1) > 1 {
					t.Error("two hold the lock")
				}
				turns.Add(1)
				time.Sleep(10 * time.Microsecond)
				holders.Add(-1)
				lock.Release()
			}
		})
	}
	group.Wait()
	if turns.Load() == 0 {
		t.Error("nobody got the lock")
	}
}
