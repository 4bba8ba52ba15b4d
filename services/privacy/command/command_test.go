package command_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/odbayes/odbayes/internal/testenv/clitest"
	"github.com/odbayes/odbayes/services/privacy"
	"github.com/odbayes/odbayes/services/privacy/command"
)

var odbayes = clitest.Of(privacy.Family, command.Family)

const tapHeader = "card,time,station\n"

// privately runs a privacy command, and returns all that it wrote and printed. It fails if that holds an id.
func privately(t *testing.T, args ...string) (summary, printed string) {
	t.Helper()
	out := t.TempDir()
	o := odbayes.Execute(t, append([]string{"privacy"}, args...), "--out", out)
	printed = fmt.Sprint(o.Stdout, o.Stderr, o.Err)
	files, err := os.ReadDir(out)
	if err != nil {
		t.Fatal(err)
	}
	outputs := map[string]string{"what is printed": printed}
	for _, file := range files {
		outputs[file.Name()] = clitest.Content(t, out, file.Name())
	}
	for name, text := range outputs {
		if strings.Contains(strings.ToLower(text), "secret") {
			t.Errorf("an id got out in %s:\n%s", name, text)
		}
	}
	return outputs["summary.csv"], printed
}

func TestTapsAreReadAlikeInAnyOrderAndSpelling(t *testing.T) {
	run := func(taps string, args ...string) (string, string) {
		return privately(t, append([]string{"taps", "--taps", clitest.File(t, "taps.csv", taps), "--seed", "1", "--draws", "20", "--save-draws"}, args...)...)
	}
	want, _ := run(tapHeader + "secret1,2026-03-02T07:00:00,A\nsecret1,2026-03-02T17:30:00,B\nsecret2,2026-03-03T08:00:00,B\nsecret2,2026-03-03T08:20:00,C\n")
	clitest.Mentions(t, want, "\ntrips,,A,B,,", "\nrho,,C,A,,", "\nreturn_chance,,,,8 to 16 h,")
	got, printed := run("token_id,event_timestamp,stop_id,fare_action\nsecret1,2026-03-02T18:30:00+01:00,B,Enter\nsecret2,2026-03-03T08:20:00Z,C,Transfer entrance\n" +
		"secret1,2026-03-02T07:00:04Z,A,Enter\nsecret1,2026-03-02T07:00:00Z,A,Enter\nsecret1,2026-03-02T07:40:00Z,B,Exit\n,2026-03-02T09:00:00Z,A,Enter\nsecret2,2026-03-03T08:00:00Z,B,Enter\n")
	if clitest.Mentions(t, printed, "1 tap dropped", "left out: 1 row of another action, and 1 with no card"); got != want {
		t.Error("TIDES gives another summary")
	}
	slashed := tapHeader + "secret1,02/03/2026 7:00 am,A\nsecret1,02/03/2026 17:30,B\nsecret2,03/03/2026 08:00,B\nsecret2,03/03/2026 08:20,C\n"
	if got, _ := run(slashed, "--date-order", "dmy"); got != want {
		t.Error("dates with slashes give another summary")
	}
	stations := clitest.File(t, "stations.csv", "station\nA\nB\n")
	for want, taps := range map[string]string{
		`line 2: the date "02/03/2026 7:00 am" could have its day or its month first`: strings.ReplaceAll(slashed, ",C", ",A"),
		"line 3: the time is unreadable":                                              tapHeader + "1,2026-03-02 07:00,A\n1,secret,B\n",
		`line 2: station "C" is not among those of --stations`:                        tapHeader + "secret,07:00,C\n",
		`there is no column "card"`:                                                   "secret,2026-03-02 07:00,A\n",
	} {
		_, printed := run(taps, "--stations", stations)
		clitest.Mentions(t, printed, want)
	}
}

func TestSimulationsCanBeFittedByTheThesissModels(t *testing.T) {
	taps, dir := t.TempDir(), t.TempDir()
	odbayes.Succeed(t, []string{"privacy", "simulate-taps", "--records", "300", "--out", taps})
	odbayes.Succeed(t, []string{"privacy", "simulate-release", "--stations", "3", "--out", dir})
	summary, printed := privately(t, "taps", "--taps", filepath.Join(taps, "taps.csv"), "--sampler", "reference", "--draws", "20")
	clitest.Mentions(t, summary+printed, "\nalpha,,,,,0.00", `in the order "1", "2", "3"`)
	summary, printed = privately(t, "denoise", "--release", filepath.Join(dir, "release.csv"), "--poisson")
	clitest.Mentions(t, summary+printed, "\ntrips,7,3,2,,", "\nlambda,,1,,,", "Converged", "The noise is taken from")
}

func TestARoundedAndSuppressedTableIsRecognised(t *testing.T) {
	release := []byte("origin,destination,trips\nA,A,-999\nA,B,S\n")
	for k := range 12 {
		release = fmt.Appendf(release, "B,Z%d,%d\n", k, 6+3*k)
	}
	summary, printed := privately(t, "denoise", "--release", clitest.File(t, "release.csv", string(release)))
	clitest.Mentions(t, printed, "1 value of -999 taken as suppressed", "taken to be below 6", "a multiple of 3")
	if row := clitest.Rows(t, summary)[1]; row[7] != "0" || row[9] != "5" {
		t.Errorf("a suppressed count is %v", row)
	}
}

func TestAReleaseCoversEveryCellAndCanBeDenoised(t *testing.T) {
	journeys := clitest.File(t, "journeys.csv", "rider,day,origin,destination\n"+strings.Repeat("secret1,2026-02-28,A,B\n", 5)+"secret2,2026-03-01,B,A\n")
	args := []string{"release", "--journeys", journeys, "--stations", clitest.File(t, "stations.csv", "station\nA\nB\nC\n"), "--days", "2026-02-28..2026-03-02", "--max-trips", "2", "--epsilon"}
	out := t.TempDir()
	clitest.Mentions(t, odbayes.Succeed(t, append([]string{"privacy"}, args...), "100", "--out", out).Stderr, "dropped 3 of 6 journeys")
	// At this epsilon any noise at all has a chance of 1e-20.
	table := clitest.Content(t, out, "release.csv")
	if clitest.Mentions(t, table, "\n2026-02-28,A,B,2\n", "\n2026-03-01,B,A,1\n", "\n2026-03-02,C,C,0\n"); len(clitest.Rows(t, table)) != 1+27 || strings.Contains(clitest.Content(t, out, "mechanism.json"), "dropped") {
		t.Error(table)
	}
	summary, _ := privately(t, "denoise", "--release", filepath.Join(out, "release.csv"), "--draws", "50")
	clitest.Mentions(t, summary, "\ntrips,2026-02-28,A,B,,2,0,")

	for want, more := range map[string][]string{
		"a release takes no --seed":   {"1", "--seed", "1"},
		"--epsilon: ":                 {"0"},
		"finite":                      {"inf"},
		"1 outside --days":            {"1", "--days", "2026-02-28..2026-02-28"},
		"would have a scale of 2e+09": {"1e-9"},
	} {
		_, printed := privately(t, append(args, more...)...)
		clitest.Mentions(t, printed, want)
	}
}

func TestDenoiseErrorsNameTheCause(t *testing.T) {
	base := []string{"privacy", "denoise", "--release", clitest.File(t, "release.csv", "day,origin,destination,trips\n1,A,B,-2.5\n1,B,A,7\n")}
	for want, args := range map[string][]string{
		"nothing says how":                {},
		"--sensitivity: ":                 {"--epsilon", "1", "--sensitivity", "-1"},
		"takes both --epsilon and --sens": {"--epsilon", "1"},
		"this noise gives whole numbers":  {"--epsilon", "1", "--sensitivity", "1", "--noise", "discrete-laplace"},
		"add --sampler reference":         {"--sigma", "1", "--proposal", "2"},
	} {
		clitest.Mentions(t, fmt.Sprint(odbayes.Execute(t, base, args...).Err), want)
	}
}

func TestAskingForAnExactDenoiserWarnsThatThereIsNone(t *testing.T) {
	args := []string{"privacy", "denoise", "--release", "example/release.csv", "--epsilon", "1", "--sensitivity", "10", "--draws", "5"}
	clitest.Mentions(t, odbayes.Succeed(t, args, "--sampler", "exact").Stderr, "no exact sampler", "only --poisson")
}
