package command_test

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/spf13/cobra"

	"github.com/odbayes/odbayes/internal/testenv"
	"github.com/odbayes/odbayes/internal/testenv/clitest"
	"github.com/odbayes/odbayes/libs/numerics/random"
)

// corridor has four stations in a line, with a counter at each entry, exit and segment.
func corridor(t *testing.T, days int, spoil func(day int, link string, count float64) float64) (routes string, counts []string) {
	t.Helper()
	text, stream := []byte("route,origin,destination,links\n"), random.New(1, 0)
	var paths [][]string
	for from := range 4 {
		for to := from + 1; to < 4; to++ {
			path := []string{fmt.Sprint("in", from), fmt.Sprint("out", to)}
			for segment := from; segment < to; segment++ {
				path = append(path, fmt.Sprint("seg", segment))
			}
			paths = append(paths, path)
			text = fmt.Appendf(text, "%d%d,%[1]d,%[2]d,%s\n", from, to, strings.Join(path, " "))
		}
	}
	for day := 1; day <= days; day++ {
		volumes, level := map[string]float64{}, math.Exp(0.2*stream.Normal())
		for k, path := range paths {
			flow := float64(stream.Poisson(level * float64(100+60*k)))
			for _, link := range path {
				volumes[link] += flow
			}
		}
		var rows []byte
		for link := range strings.FieldsSeq("in0 in1 in2 out1 out2 out3 seg0 seg1 seg2") {
			rows = fmt.Appendf(rows, "%d,%s,%v\n", day, link, spoil(day, link, volumes[link]))
		}
		counts = append(counts, string(rows))
	}
	return clitest.File(t, "routes.csv", string(text)), counts
}

func unspoilt(_ int, _ string, count float64) float64 { return count }

func countsFile(t *testing.T, days []string) string {
	t.Helper()
	return clitest.File(t, "counts.csv", dayHeader+strings.Join(days, ""))
}

func TestABadCounterIsNamedWithItsDaysAndNotFitted(t *testing.T) {
	for want, spoil := range map[string]func(day int, count float64) float64{
		"reads 0.6 times what the other counts imply on 20 days (1 to 20)": func(_ int, x float64) float64 { return 0.6 * x },
		"drifts from":                      func(day int, x float64) float64 { return x * (1 - 0.02*float64(day)) },
		"is stuck at 777 on 6 days (15 to": func(day int, x float64) float64 { return map[bool]float64{true: 777, false: x}[day >= 15] },
		"reads 0, where":                   func(day int, x float64) float64 { return map[bool]float64{true: 0, false: x}[day >= 15] },
		"on 1 day (20)":                    func(day int, x float64) float64 { return map[bool]float64{true: 4 * x, false: x}[day == 20] },
	} {
		truth := 0.0
		routes, counts := corridor(t, 20, func(day int, link string, count float64) float64 {
			if link != "seg1" {
				return count
			}
			truth = count
			return spoil(day, count)
		})
		summary, warnings := dayToDay(t, "--routes", routes, "--counts", countsFile(t, counts))
		clitest.Mentions(t, warnings, `warning: link "seg1" `, want)
		if got := clitest.Mean(t, summary, "volume,20,,,seg1"); math.Abs(got-truth) > 0.01*truth || strings.Count(warnings, "warning: link") != 1 {
			t.Errorf("%s: the last volume is %v, want %v, and the warnings are %s", want, got, truth, warnings)
		}
	}
}

func TestSoundCountersAreNotNamed(t *testing.T) {
	stream := random.New(2, 0)
	for _, noise := range []float64{0, 0.02, 0.1} {
		routes, counts := corridor(t, 40, func(_ int, _ string, count float64) float64 { return count * (1 + noise*stream.Normal()) })
		summary, warnings := dayToDay(t, "--routes", routes, "--counts", countsFile(t, counts), "--last-days", "1")
		if strings.Contains(warnings, "were not fitted") || strings.Contains(warnings, "contradict") {
			t.Errorf("with a noise of %v: %s", noise, warnings)
		}
		if good := clitest.Mean(t, summary, "geh_under_5,,,,"); noise < 0.05 && good != 1 {
			t.Errorf("with a noise of %v, only %v of the counts are fitted well", noise, good)
		}
	}
}

func TestHeldOutCountsAreScoredAndChangeNoFlow(t *testing.T) {
	routes, counts := corridor(t, 6, unspoilt)
	summary, _ := dayToDay(t, "--routes", routes, "--counts", countsFile(t, counts), "--holdout", "0.1")
	_, rest, _ := strings.Cut(summary, "\nheld_out_geh,,,,")
	held, _, _ := strings.Cut(rest, ",")
	_, doubled := corridor(t, 6, func(_ int, link string, count float64) float64 {
		return map[bool]float64{true: 2, false: 1}[link == held] * count
	})
	other, _ := dayToDay(t, "--routes", routes, "--counts", countsFile(t, doubled), "--holdout", "0.1")
	if clitest.Mean(t, summary, "trips,3,0,2,") != clitest.Mean(t, other, "trips,3,0,2,") {
		t.Errorf("the counts of %q change the flows", held)
	}
	// The other counts imply any one.
	if clitest.Mean(t, summary, "held_out_error,,,,") > 0.01 || math.Abs(clitest.Mean(t, other, "held_out_error,,,,")-0.5) > 0.03 {
		t.Error("the held-out errors are not about 0 and a half")
	}
}

func TestTrackingCarriesOnFromItsFolderAndReadsStandardInput(t *testing.T) {
	routes, counts := corridor(t, 12, unspoilt)
	whole, parts := t.TempDir(), t.TempDir()
	track := []string{"daytoday", "track", "--history", "5"}
	o := odbayes.Succeed(t, track, "--routes", routes, "--counts", countsFile(t, counts), "--out", whole)
	if strings.Count(o.Stdout, "mean trips, from 9 counts") != 7 {
		t.Errorf("it prints %s", o.Stdout)
	}

	odbayes.Succeed(t, track, "--routes", routes, "--counts", countsFile(t, counts[:8]), "--out", parts)
	// A command that is killed may have written part of a day.
	torn := clitest.Content(t, parts, "trips.csv") + "9,0,1,12"
	testenv.Check(t, os.WriteFile(filepath.Join(parts, "trips.csv"), []byte(torn), 0o666))
	piped := clitest.Program(func() *cobra.Command {
		command := odbayes()
		command.SetIn(strings.NewReader(dayHeader + strings.Join(counts[6:], "")))
		return command
	})
	clitest.Mentions(t, piped.Succeed(t, track, "--counts", "-", "--out", parts).Stderr, "Skipped 2 days")
	for _, name := range []string{"trips.csv", "links.csv"} {
		if clitest.Content(t, parts, name) != clitest.Content(t, whole, name) {
			t.Errorf("%s differs", name)
		}
	}
	changed := odbayes.Execute(t, track, "--routes", routes, "--trend", "--counts", countsFile(t, counts), "--out", parts)
	clitest.Mentions(t, fmt.Sprint(changed.Err), "tracks another problem")
}
