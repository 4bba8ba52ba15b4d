package command_test

import (
	"archive/zip"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/odbayes/odbayes/internal/testenv"
	"github.com/odbayes/odbayes/internal/testenv/clitest"
	"github.com/odbayes/odbayes/internal/testenv/stattest"
)

// rowsOf takes a letter for each stop, and then each stop's boardings and alightings.
func rowsOf(trip, stops string, counts ...int) (rows string) {
	for k, stop := range stops {
		rows += fmt.Sprintf("%s,%d,%c,%d,%d\n", trip, k+1, stop, counts[2*k], counts[2*k+1])
	}
	return rows
}

func TestAStopIsVisitedTwiceOnlyOnARealLoop(t *testing.T) {
	usual := visitsHeader + rowsOf("1", "ABCD", 5, 0, 3, 2, 1, 4, 0, 3) + rowsOf("2", "ABCD", 4, 0, 2, 1, 1, 3, 0, 3)
	for name, c := range map[string]struct {
		trip, warning string
		loop          bool
	}{
		"doors open twice": {rowsOf("3", "ABBCD", 5, 0, 0, 2, 3, 0, 1, 4, 0, 3), "recorded twice running", false},
		"two runs":         {rowsOf("3", "ABCDABCD", 5, 0, 3, 2, 1, 4, 0, 3, 1, 0, 0, 0, 0, 0, 0, 1), "start over", false},
		"interleaved":      {rowsOf("3", "CABDCD", 2, 0, 5, 0, 3, 2, 0, 2, 1, 4, 0, 3), "start over", false},
		"a circle":         {rowsOf("3", "ABCDA", 5, 0, 3, 2, 1, 4, 0, 1, 0, 2), "", true},
		"out and back":     {rowsOf("3", "ABCDCB", 5, 0, 3, 2, 1, 4, 0, 1, 0, 1, 0, 1), "", true},
	} {
		summary, warnings := summarise(t, usual+c.trip)
		clitest.Mentions(t, warnings, c.warning)
		if strings.Contains(summary, "(visit 2)") != c.loop || strings.Contains(warnings, "were changed") {
			t.Errorf("%s: the second visits are wrong, or counts changed: %s", name, warnings)
		}
	}
}

func TestShortTripsThatComeFirstDoNotUpsetTheOrderOfTheStops(t *testing.T) {
	summary, warnings := summarise(t, visitsHeader+rowsOf("1", "CD", 1, 0, 0, 1)+rowsOf("2", "AB", 1, 0, 0, 1)+
		rowsOf("3", "ABCD", 5, 0, 3, 2, 1, 4, 0, 3))
	if !strings.Contains(summary, "\nprobability,,A,D,") || strings.Contains(summary, "\nprobability,,C,A,") || strings.Contains(warnings, "way 2") {
		t.Errorf("the stops are out of order: %s", warnings)
	}
}

func TestPeriodsSplitTheTripsByTimeAndTypeOfDay(t *testing.T) {
	// The first date is a Friday.
	for name, starts := range map[string][3]string{
		"columns":    {"2026-03-06,07:30", "2026-03-06,24:40", "2026-03-07,8:15:00"},
		"timestamps": {",2026-03-06T07:30:00+09:00", ",2026-03-06T00:40:00+09:00", ",2026-03-07T08:15:00+09:00"},
		"numbers":    {"20260306,730", "20260306,2440", "20260307,815"},
	} {
		counts := []byte("trip,stop_sequence,stop,boardings,alightings,date,time\n")
		for k, start := range starts {
			counts = fmt.Appendf(counts, "%d,1,A,%d,0,%s\n%[1]d,2,B,0,%[2]d,\n", k, 1<<k, start)
		}
		summary, _ := summarise(t, string(counts), "--periods", "AM=07:00-10:00,Peak=weekday 7-10,night=23-5,weekend")
		for period, want := range map[string]float64{"AM": 5, "Peak": 1, "night": 2, "weekend": 4} {
			stattest.Near(t, name+" "+period, clitest.Mean(t, summary, "period_trips,"+period+",A,B,"), want, 0)
		}
	}
	untimed := []string{"transit", "--counts", clitest.File(t, "counts.csv", twoTrips), "--periods", "AM=7-10"}
	clitest.Mentions(t, fmt.Sprint(odbayes.Execute(t, untimed).Err), `--periods: "AM" needs each trip's time`)
}

// agency writes a feed, as a folder and as a zip, and counts for its twenty routes. spoil rewrites those of route 7.
func agency(t *testing.T, spoil func(trip string) string) (folder, archive, counts string) {
	t.Helper()
	files := map[string]string{
		"stops.txt":      "stop_id,stop_name,stop_lat,stop_lon\nA,Abbey,50,8\nB,Bridge,50.01,8\nC,Castle,50.02,8\nD,Dock,50.03,8\n",
		"routes.txt":     "route_id,route_short_name,route_long_name,route_type\n",
		"trips.txt":      "route_id,service_id,trip_id,direction_id\n",
		"stop_times.txt": "trip_id,arrival_time,departure_time,stop_id,stop_sequence\n",
	}
	counts = visitsHeader
	for route := 1; route <= 20; route++ {
		files["routes.txt"] += fmt.Sprintf("r%d,%[1]d,Harbour Line,3\n", route)
		for hour := 7; hour < 15; hour++ {
			trip := fmt.Sprintf("t%d-%d", route, hour)
			files["trips.txt"] += fmt.Sprintf("r%d,all,%s,0\n", route, trip)
			for k, stop := range "ABCD" {
				files["stop_times.txt"] += fmt.Sprintf("%s,%d:0%d:00,%[2]d:0%[3]d:00,%c,%[3]d\n", trip, hour, k, stop)
			}
			if route == 7 {
				counts += spoil(trip)
			} else {
				counts += rowsOf(trip, "ABCD", hour, 0, 3, 2, 1, 4, 0, hour-2)
			}
		}
	}
	folder, archive = t.TempDir(), filepath.Join(t.TempDir(), "feed.zip")
	var packed strings.Builder
	w := zip.NewWriter(&packed)
	for name, text := range files {
		testenv.Check(t, os.WriteFile(filepath.Join(folder, name), []byte(text), 0o666))
		member, err := w.Create("feed/" + name)
		testenv.Check(t, err)
		fmt.Fprint(member, text)
	}
	testenv.Check(t, w.Close())
	testenv.Check(t, os.WriteFile(archive, []byte(packed.String()), 0o666))
	return folder, archive, clitest.File(t, "counts.csv", counts)
}

func TestOneBrokenRouteOfTwentyGivesOneWarning(t *testing.T) {
	for name, spoil := range map[string]func(string) string{
		"negative counts": func(trip string) string { return rowsOf(trip, "ABCD", -5, 0, 3, 2, 1, 4, 0, 3) },
		"no alightings":   func(trip string) string { return rowsOf(trip, "ABCD", 9, 0, 3, 0, 1, 0, 0, 0) },
		"no order":        func(trip string) string { return trip + ",1,A,2,0\n" + trip + ",1,B,0,2\n" },
	} {
		folder, archive, counts := agency(t, spoil)
		out, args := t.TempDir(), []string{"--gtfs", archive}
		if name == "no order" {
			args = []string{"--gtfs", folder, "--periods", "AM=7-10", "--out", out}
		}
		o := odbayes.Succeed(t, []string{"transit", "--counts", counts, "--seed", "1", "--chains", "1"}, args...)
		if strings.Count(o.Stderr, "warning:") != 1 || strings.Count(o.Stdout, "Harbour Line to Dock") != 19 {
			t.Errorf("%s gives\n%s%s", name, o.Stderr, o.Stdout)
		}
		clitest.Mentions(t, o.Stderr, `route "7 Harbour Line to Dock" was left out`)
		if name != "no order" {
			continue
		}
		clitest.Mentions(t, clitest.Content(t, out, "report.html"), `href="#route-19"`, "From Abbey to Dock", "It peaks at Bridge")
		summary := clitest.Content(t, out, "summary.csv")
		// A hundredth of a degree of latitude is 1.112 km, and the three morning trips carry 7, 8 and 9 from the first stop.
		stattest.Near(t, "the distance", clitest.Mean(t, summary, "period_passenger_distance,AM,,,1 Harbour Line to Dock"), 1.112*(24+27+18), 0.1)
		stattest.Near(t, "the peak", clitest.Mean(t, summary, "period_peak_load,AM,,,1 Harbour Line to Dock"), 9, 0)
	}
}

func TestTheChanceOfPassingCapacityAgreesWithTheSavedDraws(t *testing.T) {
	const capacity, draws = 10, 200
	counts := visitsHeader + rowsOf("1", "ABC", 10, 0, 3, 2, 0, 12) + rowsOf("2", "ABC", 9, 0, 4, 3, 0, 10) + rowsOf("3", "ABC", 12, 0, 1, 6, 0, 5)
	out := t.TempDir()
	odbayes.Succeed(t, []string{
		"transit", "--counts", clitest.File(t, "counts.csv", counts), "--capacity", fmt.Sprint(capacity), "--seed", "1",
		"--chains", "1", "--draws", fmt.Sprint(draws), "--save-draws", "csv", "--save-variables", "load", "--out", out,
	})
	rows, over := clitest.Rows(t, clitest.Content(t, out, "draws.csv")), map[string]float64{}
	for _, row := range rows[1:] {
		// The last six columns are the three trips' loads on leaving A and B.
		for k, cell := range row[len(row)-6:] {
			if load, _ := strconv.Atoi(cell); load > capacity {
				over[string("AB"[k%2])] += 1.0 / (3 * draws)
			}
		}
	}
	for _, stop := range []string{"A", "B"} {
		chance := clitest.Mean(t, clitest.Content(t, out, "summary.csv"), "over_capacity,,"+stop+",,")
		stattest.Near(t, "the chance at "+stop, chance, over[stop], 1e-5)
		if thirds := 3 * chance; math.Abs(thirds-math.Round(thirds)) < 1e-3 {
			t.Errorf("the chance at %s is %v, as if the counts were certain", stop, chance)
		}
	}
}
