package command_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/odbayes/odbayes/internal/testenv/clitest"
	"github.com/odbayes/odbayes/services/transit"
	"github.com/odbayes/odbayes/services/transit/command"
)

var odbayes = clitest.Of(transit.Family, command.Family)

const visitsHeader = "trip,stop_sequence,stop,boardings,alightings\n"

// transit runs the command on a file, and returns its summary and its warnings.
func summarise(t *testing.T, counts string, args ...string) (summary, warnings string) {
	t.Helper()
	out := t.TempDir()
	o := odbayes.Succeed(t, []string{"transit", "--counts", clitest.File(t, "counts.txt", counts), "--seed", "1", "--draws", "200", "--out", out}, args...)
	return clitest.Content(t, out, "summary.csv"), o.Stderr
}

func TestTransitReadsThreeLayoutsAlike(t *testing.T) {
	want, _ := summarise(t, visitsHeader+"T,1,A,5,0\nT,2,B,3,2\nT,3,C,1,4\nT,4,D,0,3\n")
	layouts := map[string]string{
		"GTFS-ride": "trip_id,stop_id,stop_sequence,record_use,boardings,alightings,service_date\n" +
			"T,D,40,0,0,3,20260105\nT,A,5,0,5,0,20260105\nT,X,7,1,,,20260105\nT,B,10,0,3,2,20260105\nT,C,30,0,1,4,20260105\n",
		"TIDES": "service_date,trip_id_performed,trip_stop_sequence,stop_id,distance,boarding_1,alighting_1,boarding_2,alighting_2\n" +
			"2026-01-05,T,1,A,,4,0,1,\n2026-01-05,T,2,B,,3,,,2\n2026-01-05,T,3,C,,1,1,0,3\n2026-01-05,T,4,D,,0,3,,\n",
	}
	for name, counts := range layouts {
		if got, _ := summarise(t, counts); got != want {
			t.Errorf("%s gives another summary", name)
		}
	}
}

func TestTransitTakesCountersAsTheyReport(t *testing.T) {
	summary, warnings := summarise(t, visitsHeader+strings.Join([]string{
		"full,1,A,5,0\nfull,2,B,3,2\nfull,3,C,1,4\nfull,4,D,0,3",
		"negative,1,A,1,0\nnegative,2,B,0,0\nnegative,3,C,0,9\nnegative,4,D,0,0",
		"skips,1,A,2,0\nskips,2,C,0,1\nskips,3,D,0,1",
		"loops,1,A,2,0\nloops,2,B,0,0\nloops,3,A,0,2",
		"back,1,D,2,0\nback,2,C,0,1\nback,3,A,0,1",
		"broken,1,A,-3,0\nbroken,2,B,0,1",
		"lone,1,A,3,0",
		"twice,1,A,1,0\ntwice,1,B,0,1\n",
	}, "\n"), "--model", "classic")
	clitest.Mentions(t, warnings, `trip "broken" was left out: at its stop number 1, "A", a count is -3`, `trip "lone" was left out`,
		`trip "twice" was left out: lines`, `trip "back" runs against`, "1 of 5 trips", "8 of the")
	clitest.Mentions(t, summary, "\ntrips,loops,A,A (visit 2),,2,0,", "\ncorrection,negative,,,alightings at C,-7,", "\ncorrection,negative,,,boardings at A,1,",
		"\ntotal_trips,,D,C,way 2,1,0,", "\nload,full,,,B,6,0,")
	if strings.Contains(summary, "trips,skips,A,B") {
		t.Error("a skipped stop has trips")
	}
}

func TestThroughRidersExplainAnImbalanceWithoutChangingACount(t *testing.T) {
	summary, warnings := summarise(t, visitsHeader+"T,1,A,1,2\nT,2,B,0,4\nT,3,C,3,0\n", "--through-riders")
	clitest.Mentions(t, summary, "\nload,T,,,(before),5,0,", "\ntrips,T,C,(after),,3,0,")
	if strings.Contains(warnings, "were changed") {
		t.Error(warnings)
	}
}

func TestAnEarlierRunAsThePriorIsTheSameAsPooling(t *testing.T) {
	const first, second = "S,1,A,5,0\nS,2,B,3,2\nS,3,C,0,6\n", "T,1,A,9,0\nT,2,B,1,1\nT,3,C,0,9\n"
	earlier := t.TempDir()
	odbayes.Succeed(t, []string{"transit", "--counts", clitest.File(t, "first.csv", visitsHeader+first), "--out", earlier})
	chained, _ := summarise(t, visitsHeader+second, "--prior", earlier)
	pooled, _ := summarise(t, visitsHeader+first+second)
	for _, summary := range []string{chained, pooled} {
		clitest.Mentions(t, summary, "\nposterior_alighted,,,,B,4,0,", "\nposterior_stayed,,,,B,12,0,")
	}
}

func TestDistancesMayBeGapsOrPositions(t *testing.T) {
	for _, distances := range [][]float64{{0, 1, 3, 2, 1}, {10, 11, 14, 16, 17}} {
		counts := []byte(strings.Replace(visitsHeader, "\n", ",distance\n", 1))
		for k, moves := range []string{"2,0", "0,0", "1,1", "0,0", "0,2"} {
			counts = fmt.Appendf(counts, "T,%d,S%d,%s,%v\n", k, k, moves, distances[k])
		}
		summary, _ := summarise(t, string(counts))
		clitest.Mentions(t, summary, "\npassenger_distance,,,,,14,0,")
	}
}

func TestTransitErrorsNameTheCause(t *testing.T) {
	for counts, want := range map[string]string{
		"trip_id,stop_id,stop_sequence,boardings\nT,A,1,5\n": `line 1: there is no column "alightings"`,
		visitsHeader + "T,1,A,5,\nT,2,B,0,\n":                `counts.csv: no trip can be used; for one, trip "T" was left out: it has no counts of alightings`,
	} {
		clitest.Mentions(t, fmt.Sprint(odbayes.Execute(t, []string{"transit", "--counts", clitest.File(t, "counts.csv", counts)}).Err), want)
	}
}

const twoTrips = visitsHeader + "S,1,A,50,0\nS,2,B,30,10\nS,3,C,10,40\nS,4,D,0,40\nT,1,A,9,0\nT,2,B,4,1\nT,3,C,1,6\nT,4,D,0,7\n"

func TestHigherOrdersLabelTheirChancesAndChainAsPriors(t *testing.T) {
	earlier := t.TempDir()
	odbayes.Succeed(t, []string{"transit", "--counts", clitest.File(t, "counts.csv", twoTrips), "--order", "7", "--out", earlier})
	summary, warnings := summarise(t, twoTrips, "--order", "2", "--prior", earlier)
	clitest.Mentions(t, summary, "\nalighting_chance,,,,C after 1,", "\nalighting_chance,,,,C after 2+,", "\nposterior_alighted,,,,B after 1,23,0,")
	if strings.Contains(warnings, "set aside") {
		t.Error(warnings)
	}
	_, warnings = summarise(t, twoTrips, "--prior", earlier)
	clitest.Mentions(t, warnings, "3 chances for a stop, a route or an --order that this run lacks")
}

func TestASurveyIsJoinedByStopAndItsStraysAreReported(t *testing.T) {
	const header = "origin,destination,trips\n"
	summary, warnings := summarise(t, twoTrips, "--survey", clitest.File(t, "survey.csv", header+"A,C,3\nB,D,5\nD,A,2\nA,Z,1\n"))
	clitest.Mentions(t, summary, "\ndispersion,", "\nlength_exponent,")
	clitest.Mentions(t, warnings, `survey.csv has 3 riders on 2 journeys that no counted trip could carry, such as "D" to "A"`)
	counts := []string{"transit", "--counts", clitest.File(t, "counts.csv", twoTrips)}
	clitest.Mentions(t, fmt.Sprint(odbayes.Execute(t, counts, "--survey", clitest.File(t, "survey.csv", header+"X,Y,3\n")).Err), "survey.csv: it has no rider whose journey")
	clitest.Mentions(t, fmt.Sprint(odbayes.Execute(t, counts, "--order", "1", "--trip-dispersion", "3").Err), "only to the first order with --survey")
}

func TestCountingErrorsRefuseCountsThatWouldTakeHours(t *testing.T) {
	counts := clitest.File(t, "counts.csv", visitsHeader+"T,1,A,9e8,0\nT,2,B,9e8,9e8\nT,3,C,0,9e8\n")
	clitest.Mentions(t, fmt.Sprint(odbayes.Execute(t, []string{"transit", "--counts", counts, "--counting-error", "0.5", "--model", "classic"}).Err), "--counting-error: the counts are too many or too large")
}

func TestAskingForAnExactSamplerWithASurveyWarnsThatThereIsNone(t *testing.T) {
	_, warnings := summarise(t, twoTrips, "--sampler", "exact", "--survey", clitest.File(t, "survey.csv", "origin,destination,trips\nA,C,5\n"))
	clitest.Mentions(t, warnings, "there is no exact sampler with")
}
