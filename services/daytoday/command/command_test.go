package command_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/odbayes/odbayes/internal/testenv/clitest"
	"github.com/odbayes/odbayes/services/daytoday"
	"github.com/odbayes/odbayes/services/daytoday/command"
)

var odbayes = clitest.Of(daytoday.Family, command.Family)

const (
	twoRoutes = "route,origin,destination,links\nr1,A,B,x y\nr2,A,C,x z\nr3,C,B,w\n"
	dayHeader = "day,link,count\n"
)

func dayToDay(t *testing.T, args ...string) (summary, warnings string) {
	t.Helper()
	out := t.TempDir()
	o := odbayes.Succeed(t, []string{"daytoday", "--seed", "1", "--draws", "50", "--warmup", "10", "--out", out}, args...)
	return clitest.Content(t, out, "summary.csv") + clitest.Content(t, out, "hpd.csv"), o.Stderr
}

func TestSimulatedDaysCanBeFitted(t *testing.T) {
	dir := t.TempDir()
	odbayes.Succeed(t, []string{"daytoday", "simulate", "--days", "12", "--out", dir})
	in := func(name string) string { return filepath.Join(dir, name) }
	summary, _ := dayToDay(t, "--routes", in("routes.csv"), "--counts", in("counts.csv"), "--route-costs", in("route_costs.csv"), "--discount", "0.9", "--forecast", "2")
	clitest.Mentions(t, summary, "\ntrips,1,1,7,,", "\nmean_trips,14,2,8,,", "\nvolume,14,,,10,", "\ngeh,,,,4,", "\nnegative_share,", "label,lower,upper\nphi,,,,1,")
	clitest.Mentions(t, fmt.Sprint(odbayes.Execute(t, []string{"daytoday", "simulate", "--out", dir}).Err), "pass --overwrite")
}

func TestDatesAreOrderedAndContinuedAndGapsAreFilled(t *testing.T) {
	counts := dayHeader + "2026-03-04,x,100\n2026-03-04,y,\n2026-02-27,x,90\n2026-02-27,y,30\n2026-03-02,x,NA\n2026-03-02,y,35\n2026-03-02,q,1\n"
	summary, warnings := dayToDay(t, "--routes", clitest.File(t, "routes.csv", twoRoutes), "--counts", clitest.File(t, "counts.csv", counts), "--weekdays", "--forecast", "1")
	clitest.Mentions(t, summary, "mcse_mean\ntrips,2026-02-27,A,B,", "\nvolume,2026-03-02,,,x,", "\nvolume,2026-03-05,,,z,", "\nseason,,,,Friday,", "\ncounted_share,,C,B,,0,0,")
	clitest.Mentions(t, warnings, `the counts of 1 link were set aside`, `route of 1 pair, whose flows are only the prior, scaled with the rest: "C>B"`)
}

func TestThreeKindsOfNetworkGiveTheSameRoutes(t *testing.T) {
	gmns := filepath.Dir(clitest.File(t, "link.csv", "link_id,from_node_id,to_node_id,directed,length,free_speed\n1,1,3,1,10,10\n2,3,2,,40,20\n3,3,4,1,10,10\n4,4,2,true,20,10\n"))
	if err := os.WriteFile(filepath.Join(gmns, "node.csv"), []byte("node_id,zone_id\n3,1\n1,1\n2,2\n4,\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	tntp := "<NUMBER OF ZONES> 2\n<FIRST THRU NODE> 3\n<NUMBER OF LINKS> 4\n<END OF METADATA>\n\n~ init term ;\n" +
		"\t1\t3\t9\t5\t1\t0.15\t4\t0\t0\t1\t;\n 3 2 9 5 2 0.15 4 ;\n3 4 9 5 1 0.15 4;\n4 2 9 5 2 0.15 4\n"
	trips := clitest.File(t, "trips.tntp", "<NUMBER OF ZONES> 2\n<END OF METADATA>\n\nOrigin \t1\n  1 :  4.0;  2 :  100.0;\nOrigin 2\n 1 : 0.0;\n")
	for _, network := range []string{gmns, clitest.File(t, "net.tntp", tntp), clitest.File(t, "links.csv", "from,to,free_flow_time\n1,3,1\n3,2,2\n3,4,1\n4,2,2\n")} {
		got := odbayes.Succeed(t, []string{"daytoday", "routes", "--network", network, "--prior", trips}).Stdout
		if want := "route,origin,destination,links,share\n1>2:1,1,2,1 2,1\n1>2:2,1,2,1 3 4,0.1888756028\n"; got != want {
			t.Errorf("%s gives\n%s", filepath.Base(network), got)
		}
	}
	summary, warnings := dayToDay(t, "--network", gmns, "--counts", clitest.File(t, "counts.csv", dayHeader+"1,1,50\n2,1,60\n"))
	clitest.Mentions(t, summary, "\nvolume,2,,,4,")
	clitest.Mentions(t, warnings, `has no route for 1 pair, which are left out: "2>1"`)
}

func TestDayToDayErrorsNameTheCause(t *testing.T) {
	base := []string{"daytoday", "--routes", clitest.File(t, "routes.csv", twoRoutes+"r4,A,B,z\n"), "--counts", clitest.File(t, "counts.csv", dayHeader+"1,x,5\n")}
	for want, args := range map[string][]string{
		`counts.csv, line 3: count is "-1"`:                                               {"--counts", clitest.File(t, "counts.csv", dayHeader+"1,x,5\n2,x,-1\n")},
		`line 3: link "x" on day "1" is also on line 2`:                                   {"--counts", clitest.File(t, "counts.csv", dayHeader+"1,x,5\n1,x,6\n")},
		"counts.csv: no route crosses a link that has a count":                            {"--counts", clitest.File(t, "counts.csv", dayHeader+"1,nowhere,5\n")},
		`"01/02/2026" could have its day or its month first; say which with --date-order`: {"--counts", clitest.File(t, "counts.csv", dayHeader+"01/02/2026,x,5\n02/02/2026,x,6\n")},
		`"3/2/2026" is not spelled like those before it`:                                  {"--counts", clitest.File(t, "counts.csv", dayHeader+"2026-02-01,x,5\n3/2/2026,x,6\n")},
		`costs.csv: there is no cost on any day for 1 route`:                              {"--route-costs", clitest.File(t, "costs.csv", "day,route,cost\n1,r1,3\n")},
		"it and --evolution-variance both":                                                {"--discount", "0.9", "--evolution-variance", "1"},
		"--memory: it is the memory of --route-costs":                                     {"--memory", "2"},
	} {
		clitest.Mentions(t, strings.TrimSpace(fmt.Sprint(odbayes.Execute(t, base, args...).Err)), want)
	}
}
