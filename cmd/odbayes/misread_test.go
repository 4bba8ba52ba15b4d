package main

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/odbayes/odbayes/internal/testenv"
	"github.com/odbayes/odbayes/internal/testenv/clitest"
	"github.com/odbayes/odbayes/internal/testenv/stattest"
)

// files has contents by name. A bar parts their lines.
type files map[string]string

// A spelling is one untidy form of an input. It must give what the tidy form gives, unless it differs,
// and print what it says, or else no new message.
type spelling struct {
	text, flags, says string
	beside            files
	differs           bool
}

// An untidy input takes the place of the file called in.
type untidy struct {
	command, in, tidy string
	beside            files
	spellings         []spelling
}

// run returns the results, and the messages with any error.
func (u untidy) run(t *testing.T, s spelling) (results, messages string) {
	t.Helper()
	t.Chdir(t.TempDir())
	for _, all := range []files{u.beside, s.beside, {u.in: s.text}} {
		for name, text := range all {
			testenv.Check(t, os.WriteFile(name, []byte(strings.ReplaceAll(text, "|", "\n")+"\n"), 0o600))
		}
	}
	o := odbayes.Execute(t, strings.Fields(u.command), strings.Fields(s.flags)...)
	for _, name := range []string{"summary.csv", "release.csv"} {
		if content, err := os.ReadFile(filepath.Join("out", name)); err == nil {
			o.Stdout = string(content)
		}
	}
	return o.Stdout, strings.ReplaceAll(fmt.Sprint(o.Stderr, o.Err), "<nil>", "")
}

func (u untidy) check(t *testing.T) {
	t.Helper()
	want, usual := u.run(t, spelling{text: u.tidy})
	if want == "" || strings.Contains(usual, "warning: "+u.in+":") {
		t.Fatalf("the tidy form gives %q and says %s", want, usual)
	}
	for _, s := range u.spellings {
		got, said := u.run(t, s)
		if (got != want) != s.differs || !strings.Contains(said, s.says) || (s.says == "" && said != usual) {
			t.Errorf("%.70q gives\n%.300s\nand says %s", s.text, got, said)
		}
	}
}

const (
	briefly    = " --seed 1 --chains 1 --draws 20 --warmup 5 --out out"
	pairHeader = "origin,destination,trips|"
	tidyTrips  = "1,1,50|1,2,21|1,3,9|2,1,18|2,2,60|2,3,25|3,1,7|3,2,30|3,3,44"
	tidyCosts  = "origin,destination,cost|1,1,1|1,2,5|1,3,9|2,1,5|2,2,1|2,3,4|3,1,9|3,2,4|3,3,2"
	visumRows  = "3|1 2|3|* a row|50 21|9 18 60 25|7 30 44"
)

func TestTablesOfTripsInEveryLayout(t *testing.T) {
	spaced := strings.ReplaceAll(tidyTrips, ",", " \t ")
	split := "origin,destination,fare,trips|1,1,full,40|1,1,half,10|" + strings.NewReplacer("1,1,50|", "").Replace(tidyTrips)
	for pair := range strings.FieldsSeq("1,2 1,3 2,1 2,2 2,3 3,1 3,2 3,3") {
		split = strings.Replace(split, "|"+pair+",", "|"+pair+",full,", 1)
	}
	relations, journeys := "", ""
	for row := range strings.SplitSeq(tidyTrips, "|") {
		var from, to, trips int
		_, err := fmt.Sscanf(row, "%d,%d,%d", &from, &to, &trips)
		testenv.Check(t, err)
		relations += fmt.Sprintf(`<tazRelation from="%d" to="%d" count="%g"/>|`, from, to, float64(trips)/2)
		journeys += strings.Repeat(fmt.Sprintf("|%d,%d", from, to), trips)
	}
	untidy{
		command: "gravity --mode --costs costs --flows in", in: "in", beside: files{"costs": tidyCosts}, tidy: pairHeader + tidyTrips,
		spellings: []spelling{
			{text: tidyTrips, says: "no header"},
			{text: spaced, says: "no header"},
			{text: "  from  to  flow|" + spaced},
			{text: "t matrices|a matrix=mf1 name=am default=7|1 1:50 2:21|1 3:9|c note|2 1: 18 2: 60 3: 25|3 2 30 3 44"},
			{text: "a mo1 x 0|1 all: 4|a mf2 am 0|" + spaced + "|a mf3 pm 0|1 1: 2", flags: "--sheet am"},
			{text: "$ON;D0|" + spaced + "|$NAMES|1 \"Mill\""},
			{text: "$VMR|* mode|4|7.00 8.00|1.00|" + visumRows},
			{text: "$V;D2|0 24|0.5|3|1 2 3|100 42 18 36 120 50 14 60 88"},
			{text: "$V|0 24|1|3|1 2 3|50 21", says: "line 6 ends the matrix after 2", differs: true},
			{text: `<data><interval begin="0">` + relations + `</interval><interval begin="9">` + relations + "</interval></data>", says: `"begin" were added`},
			{text: "nach \\ von,1,2,3|1,50,18,7|2,21,60,30|3,9,25,44", says: "rows are destinations"},
			{text: "Destino/Origen,1,2,3|1,50,18,7|2,21,60,30|3,9,25,44", says: "rows are destinations"},
			{text: "mistä / mihin,1,2,3|1,50,21,9|2,18,60,25|3,7,30,44", says: "--square-rows"},
			{text: "name,zone,1,2,3|Mill,1,50,21,9|Quay,2,18,60,25|Rise,3,7,30,44", says: "without any names"},
			{text: "3 x 3,,,1,2,3|,Name,,Mill,Quay,Rise|,,Sum,75,111,78|1,Mill,80,50,21,9|2,Quay,103,18,60,25|3,Rise,81,7,30,44", says: "holds totals"},
			{text: ",Mill,Quay,Rise|zone,1,2,3|1,50,21,9|2,18,60,25|3,7,30,44"},
			{text: "1,2,3,index|50,21,9,1|18,60,25,2|7,30,44,3", says: "by its ids"},
			{text: pairHeader + "Every zone,1,75|Every zone,2,111|Every zone,3,78|" + tidyTrips, says: `"Every zone" are totals`},
			{text: pairHeader + tidyTrips + "|1,All zones,81|2,All zones,100|3,All zones,81", says: `"All zones" are totals`},
			{text: pairHeader + strings.Replace(tidyTrips, "|2,1", "|1 Total,,80|2,1", 1) + "|Grand Total,,264", says: "are totals"},
			{text: pairHeader + strings.Replace(tidyTrips, "|2,1", "|Total,Total,264|2,1", 1), says: "left out"},
			{text: pairHeader + strings.NewReplacer("|1,2,", "|1.0,2.00,", "|3,1,", "|3,1.0,").Replace(tidyTrips), says: "taken as the same"},
			{text: split, says: `"fare" were added`},
			{text: split + "|1,1,all,50", says: `"fare" were added`},
			{text: "origin,destination,a,b|" + strings.Replace(tidyTrips, "50", "20,30", 1), flags: "--columns trips=a+b"},
			{text: "origin,destination" + journeys + "|2,|unknown,1", says: "2 rows with no origin"},
			{text: pairHeader + tidyTrips + "|1,1,50", says: "is also on line 2", differs: true},
			{text: "home,work,people|" + tidyTrips, says: "--columns", differs: true},
			{text: ",h,w,n|0,1,1,5|1,1,2,6|2,2,1,7|3,2,2,8|4,3,1,9|5,3,2,1", says: "--columns", differs: true},
			{text: "origin,destination,people|" + tidyTrips, says: `no column "trips"`, differs: true},
		},
	}.check(t)
}

func TestWhereTakesSeveralValues(t *testing.T) {
	const zones = "zone,origins,destinations,area|1,5,7,north|2,7,5,south"
	untidy{
		command: "contingency --point furness --margins in", in: "in", tidy: zones,
		spellings: []spelling{
			{text: zones + "|3,1,1,west", flags: "--where area=north --where area=south"},
			{text: zones, flags: "--where area=north --where Area=south --where area=east", says: `no row has the value "east"`},
		},
	}.check(t)
}

func TestCostsThatStandForNoWay(t *testing.T) {
	with := func(first, second string) string {
		return strings.NewReplacer("1,3,9", "1,3,"+first, "3,1,9", "3,1,"+second).Replace(tidyCosts)
	}
	untidy{
		command: "gravity --mode --forbid-unlisted --flows flows --costs in", in: "in", tidy: with("inf", "inf"),
		beside: files{"flows": pairHeader + strings.NewReplacer("|1,3,9", "", "|3,1,7", "").Replace(tidyTrips)},
		spellings: []spelling{
			{text: with("65535", "65535"), says: "no way"},
			{text: with("9999", "3.4e38"), says: "9999, the cost of 1 pair"},
			{text: with("NULL", ""), says: "not listed"},
			{text: with("0", "0"), flags: "--unreachable 0"},
			{text: with("0", "9"), says: "--unreachable 0", differs: true},
			{text: with("4321", "4330"), says: "--unreachable 4321"},
		},
	}.check(t)
}

func TestPositionsInEveryForm(t *testing.T) {
	const places = "1,8.5,47.25|2,8.75,47.5|3,8.625,47.625"
	square := func(x, y float64) string {
		return fmt.Sprintf("[[%v,%v],[%v,%[2]v],[%[3]v,%v],[%[1]v,%[4]v],[%[1]v,%[2]v]]", x-0.125, y-0.125, x+0.125, y+0.125)
	}
	areas := `{"type":"FeatureCollection","crs":{"properties":{"name":"EPSG:4258"}},"features":[` +
		`{"id":1,"geometry":{"type":"Polygon","coordinates":[` + square(8.5, 47.25) + `]}},` +
		`{"id":2,"geometry":{"type":"MultiPolygon","coordinates":[[` + square(8.5, 47.5) + `],[` + square(9, 47.5) + `]]}},` +
		`{"id":3,"geometry":{"type":"GeometryCollection","geometries":[{"type":"Polygon","coordinates":[` + square(8.625, 47.625) + `]}]}}]}`
	u := untidy{
		command: "gravity --mode --flows flows --zones in", in: "zones", beside: files{"flows": pairHeader + tidyTrips, "in": "zone,lon,lat|" + places},
	}
	want, _ := u.run(t, spelling{})
	u.in = "in"
	for _, s := range []spelling{
		{text: areas, says: "projected"},
		{text: "zone,x (degrees),y|" + places, says: "projected"},
		{text: "zone,x,y,srid|" + strings.ReplaceAll(places+"|", "|", ",4269|"), says: "projected"},
		{text: "Node X Y ;|" + strings.NewReplacer(",", "  ", "|", ";|").Replace(places), flags: "--columns longitude=X,latitude=Y"},
		{text: "~ node\tX\tY\t;|" + strings.NewReplacer(",", " ", "|", " ;|").Replace(places), flags: "--columns longitude=X,latitude=Y"},
		{text: strings.ReplaceAll(places, ",", "\t"), says: "look like degrees", differs: true},
		{text: "zone,easting,northing|" + places, says: "look like degrees", differs: true},
		{text: "zone,lon,lat|1,8.5,47.25|2,0,0|3,8.6,47.6", says: `zone "2", the first at 0, 0`, differs: true},
		{text: "zone,x,y|1,510,720|2,0.0,0.0|3,530,700", says: `zone "2"`, differs: true},
	} {
		if got, said := u.run(t, s); (got != want) != s.differs || !strings.Contains(said, s.says) {
			t.Errorf("%.70q gives\n%s\nand says %s", s.text, got, said)
		}
	}
}

func TestNetworksKeepToTheirRules(t *testing.T) {
	const header = "link,from,to,free_flow_time"
	untidy{
		command: "daytoday routes --network in", in: "in", tidy: header + "|a,1,2,4|a reversed,2,1,4|b,2,3,5|c,3,1,6",
		spellings: []spelling{
			{text: header + ",dir|a,1,2,4,0|b,2,3,5,1|c,1,3,6,-1", says: "two-way or reversed"},
			{text: header + ",oneway|a,1,2,4,no|b,2,3,5,yes|c,3,1,6,yes", says: "two-way or reversed"},
			{text: header + ",direction|a,1,2,4,NB|a reversed,2,1,4,SB|b,2,3,5,EB|c,3,1,6,WB", says: "not understood"},
			{text: "link,from,to,cost,travel_time|a,1,2,9,4|a reversed,2,1,0,4|b,2,3,0,5|c,3,1,0,6", says: "were not used"},
			{text: "link,from,to,cost,length,speed|a,1,2,9,8,2|a reversed,2,1,0,4,1|b,2,3,0,5,1|c,3,1,0,6,1", says: "were not used"},
			{text: header + ",toll|a,1,2,4,0|a reversed,2,1,4,0|b,2,3,5,2.5|c,3,1,6,0", says: "line 4, were not used"},
			{text: header + "|a,1,2,4|a reversed,2,1,4|b,2,3,5|c,3,1,6|d,1,3,NA", says: "line 6"},
			{text: header + ",closed|a,1,2,4,|a reversed,2,1,4,|b,2,3,5,|c,3,1,6,|d,1,3,1,true", says: "line 6"},
		},
	}.check(t)
	const links, nodes = "link_id,from_node_id,to_node_id,length,allowed_uses,facility_type|", "node_id,zone_id,node_type|"
	const roads = "p,1,4,1,,connector|q,4,5,9,,road|r,5,2,1,,connector|s,4,3,1,,connector"
	untidy{
		command: "daytoday routes --prior prior --network link.csv", in: "link.csv", tidy: links + roads,
		beside: files{"node.csv": nodes + "1,A,|2,B,|3,C,|4,,|5,,", "prior": pairHeader + "A,B,1"},
		spellings: []spelling{
			{text: links + roads + "|t,3,5,1,,connector"},
			{text: links + roads + "|t,3,5,1,,road", beside: files{"node.csv": nodes + "1,A,|2,B,|4,C,|3,C,Centroid|5,,"}},
			{text: links + roads + `|t,4,5,1,"walk, bike",path`, says: "1 link left out"},
			{text: links + roads + "|t,4,5,1,slow,path", beside: files{"use_group.csv": `use_group,uses|slow,"feet,bike"|feet,walk`}, says: "1 link left out"},
			{text: links + roads, beside: files{"movement.csv": "mvmt_id|1"}, says: "movement.csv: it was not read"},
		},
	}.check(t)
	untidy{
		command: "daytoday routes --network link.csv", in: "node.csv", tidy: nodes + "1,1,|2,2,|4,,|5,,", beside: files{"link.csv": links + roads},
		spellings: []spelling{{text: nodes + "1,1,|2,2,|4,0,|5,0,"}, {text: nodes + "1,1,|2,2,|4,-1,|5,NA,"}},
	}.check(t)
}

func TestLinkCountsInEveryLayout(t *testing.T) {
	days := untidy{
		command: "daytoday --routes routes --counts in" + briefly, in: "in",
		beside: files{"routes": "route,origin,destination,links|r,A,B,L1|s,C,D,7"},
		tidy:   "day,link,count|2026-03-02,L1,30|2026-03-02,7,20|2026-03-03,L1,34",
		spellings: []spelling{
			{text: "day,link,count|2026-03-02,l1,30|2026-03-02,007,20|2026-03-03,l1,34", says: "taken as the same"},
			{text: "day,link,count|2026-03-02,L1,30|2026-03-02,7.0,20|2026-03-03,L1,34", says: "taken as the same"},
			{text: "Datum;L1;7;Total|2026-03-02;30;20;50|2026-03-03;34;;34", says: "a column for each link"},
			{text: "7,L1,date|20,30,2026-03-02|,34,2026-03-03", says: "a column for each link"},
			{text: "site,name,2026-03-02,2026-03-03|L1,Mill,30,34|7,Quay,20,NA", says: "a column for each day"},
			{text: "Tag,link,count|2026-03-02,L1,30|2026-03-02,7,20|2026-03-03,L1,34", says: `"Tag" was read as the day`},
			{text: "day,link,class,count|2026-03-02,L1,car,25|2026-03-02,L1,van,5|2026-03-02,7,car,20|2026-03-03,L1,car,34", says: `"class"`},
			{text: "day,link,count,is_upper_bound|2026-03-02,L1,30,0|2026-03-02,7,20,|2026-03-03,L1,34,no|2026-03-03,7,900,Y", says: "line 5"},
			{text: "day,link,count,bound|2026-03-02,L1,30,|2026-03-02,7,20,|2026-03-03,L1,34,|2026-03-03,7,900,upper", says: "line 5"},
			{text: "link,count|L1,3|7,4|L1,3", says: `line 4: link "L1" is also on line 2`, differs: true},
			{text: "link,lane,count|7,1,3|7,2,4", says: `link "7" is also on line 2`, differs: true},
		},
	}
	days.check(t)
	hours := days
	hours.tidy, hours.spellings = "day,link,count|2026-03-02 22:00,L1,30|2026-03-02 23:00,L1,34|2026-03-03 00:00,L1,31", []spelling{
		{text: "date,hour,link,count|2026-03-02,22,L1,30|2026-03-02,23,L1,34|2026-03-02,24,L1,31", says: "read together"},
		{text: "date,time,link,count|2 Mar 2026,2200,L1,30|2 Mar 2026,2300,L1,34|3 Mar 2026,0,L1,31", says: "read together"},
		{text: "d,h,link,count|2026-03-02,10 PM,L1,30|2026-03-02,11 pm,L1,34|2026-03-03,12 AM,L1,31", flags: "--columns day=d+h"},
		{text: "date,slot,link,count|2026-03-02,22:00-23:00,L1,30|2026-03-02,23:00-24:00,L1,34|2026-03-03,00:00-01:00,L1,31", says: "read together"},
	}
	hours.check(t)
	for next, labels := range map[string][2]string{
		"2026-02-01": {"2025-12-01", "2026-01-01"}, "2026-02-28": {"2025-12-31", "2026-01-31"}, "2026-01": {"2025-11", "2025-12"},
		"Jan 2026": {"Nov 2025", "Dec 2025"}, "202602": {"202512", "202601"}, "2026Q1": {"2025Q3", "2025Q4"},
		"2027-W01": {"2026-W52", "2026-W53"}, "2026-03-30T00:00:00+02:00": {"2026-03-28T00:00:00+01:00", "2026-03-29T00:00:00+02:00"},
	} {
		got, _ := days.run(t, spelling{text: "day,link,count|" + labels[0] + ",L1,5|" + labels[1] + ",L1,6", flags: "--forecast 1"})
		clitest.Mentions(t, got, "\ntrips,"+next+",A,B")
	}
	turns := untidy{
		command: "daytoday --network net --prior prior --counts in" + briefly, in: "in",
		beside: files{"net": "link,from,to|in,A,J|left,J,B|right,J,C", "prior": pairHeader + "A,B,500|A,C,500"},
	}
	for _, text := range []string{"from,to,count|in,left,900|in,right,200", "ib_link_id,ob_link_id,count|IN,left,900|in,right,200"} {
		got, _ := turns.run(t, spelling{text: text})
		stattest.Near(t, "the left turn", clitest.Mean(t, got, "trips,1,A,B,"), 900, 0.05*900)
	}
}

func TestStopVisitsAsAgenciesWriteThem(t *testing.T) {
	const header = "trip,stop_sequence,stop,boardings,alightings"
	const others = "|u,1,A,9,0|u,2,B,3,4|u,3,C,2,5|u,4,D,0,5|v,1,A,8,0|v,2,B,4,3|v,3,C,1,4|v,4,D,0,6"
	const first = "|t,1,A,7,0|t,2,B,4,2|t,3,C,0,3|t,4,D,0,6"
	visits := untidy{
		command: "transit --totals-only --counts in" + briefly, in: "in", tidy: header + first + others,
		spellings: []spelling{
			{text: header + strings.ReplaceAll(first, ",0", ",–") + others, says: "a dash"},
			{text: header + ",boarding_2,distance" + strings.ReplaceAll(first+others+"|", "|", ",NA,NaN|")[len(",NA,NaN"):]},
			{text: header + strings.Replace(first, "B,4", "B,255", 1) + others, says: "255 at B on trip t"},
			{text: header + strings.Replace(first, "0,3", "0,48", 1) + others, says: "48 at C on trip t"},
			{text: header + ",schedule_relationship" + first + "|t,5,E,0,0,Skipped" + others, says: "not served"},
			{text: header + ",schedule_relationship|t,0,Z,,,3" + first + others + "|w,1,A,0,0,1|w,2,B,0,0,1", says: "3 stops"},
		},
	}
	visits.check(t)
	distances := func(name, values string) string {
		v := strings.Fields(values)
		return header + "," + name + fmt.Sprintf("|t,1,A,7,0,%s|t,2,B,4,2,%s|t,3,C,0,3,%s|t,4,D,0,6,%s", v[0], v[1], v[2], v[3])
	}
	visits.tidy, visits.spellings = distances("distance", "0 500 700 600"), []spelling{
		{text: distances("shape_dist_traveled", "0 500 1200 1800")},
		{text: distances("distance", "0 500 1200 1800"), says: "from the start"},
		{text: distances("km", "90 590 1290 1890"), flags: "--columns distance_from_start=km"},
	}
	visits.check(t)
	for _, s := range []spelling{
		{text: header + ",route|t,1,A,5,0,x|t,2,B,0,5,x|t,3,B,8,0,y|t,4,A,0,8,y"},
		{text: header + ",direction|t,1,A,5,0,x|t,2,B,0,5,x|t,3,B,8,0,y|t,4,A,0,8,y"},
		{text: header + "|t,1,A,5,0|t,2,B,0,5|u,1,B,8,0|u,2,A,0,8", beside: files{"trips.txt": "trip_id,route_id|t,x|u,y"}},
		{text: header + "|t,1,A,5,0|t,2,B,0,5|u,1,B,8,0|u,2,A,0,8", beside: files{"trips_performed.csv": "trip_id_performed,route_id|t,x|u,y"}},
	} {
		got, _ := visits.run(t, s)
		clitest.Mentions(t, got, "total_trips,,A,B,x,5,", "total_trips,,B,A,y,8,")
	}
	for _, mean := range []float64{0.1, 0.45} {
		text := header + repeated(20, fmt.Sprintf("|#,1,A,%v,0|#,2,B,0,%[1]v", mean))
		got, _ := visits.run(t, spelling{text: text})
		stattest.Near(t, "the total of small averages", clitest.Mean(t, got, "total_trips,,A,B,"), 20*mean, 1e-9)
	}
}

// repeated numbers the copies of some rows, in place of #.
func repeated(copies int, rows string) string {
	var text strings.Builder
	for k := range copies {
		text.WriteString(strings.ReplaceAll(rows, "#", fmt.Sprint(k+1)))
	}
	return text.String()
}

// tapsOf spells four riders' two entries on each of two days. The form takes the card, the day, the hour and the station.
func tapsOf(header string, forms ...string) string {
	for k := range 16 {
		for _, form := range forms {
			header += "|" + strings.NewReplacer("$c", fmt.Sprint("k", k/4), "$d", fmt.Sprint("2026-03-0", 2+k/2%2),
				"$h", []string{"08", "17"}[k%2], "$s", "AB"[k%2:][:1], "$o", "BA"[k%2:][:1]).Replace(form)
		}
	}
	return header
}

func TestTapsAsFareSystemsWriteThem(t *testing.T) {
	const header, entry, exit = "card,time,station", "$c,$d $h:00,$s", "$c,$d $h:20,$o"
	untidy{
		command: "privacy taps --taps in" + briefly, in: "in", tidy: tapsOf(header, entry),
		spellings: []spelling{
			{text: tapsOf(header+",event", entry+",Check-in", exit+",Check-out"), says: `"event" was read as telling`},
			{text: tapsOf(header+",is_exit", entry+",false", exit+",true"), says: `"is_exit" was read as telling`},
			{text: tapsOf(header+",code", entry+",21", exit+",22"), says: "--where 'code=21'", differs: true},
			{text: tapsOf(header, entry, "0000,$d $h:05,$o"), says: "16 with no card"},
			{text: tapsOf(header, entry, "CASH,$d $h:05,$o", "$c,$d $h:30,-1", "$c,$d $h:40,Unknown"), says: "48 with no card"},
			{text: tapsOf("card,time,station,fecha", "$c,$h:00,$s,$d"), says: `"fecha" was read as the date`},
			{text: tapsOf("card,hour,station,date", "$c,$h00,$s,$d")},
			{text: tapsOf(header+",num_riders", entry+",2"), says: `"num_riders" is above 1`},
			{text: tapsOf(header+",group_size", entry+",3"), says: `"group_size" is above 1`},
			{text: tapsOf("fare_media_id,time,station", "3,$d $h:00,$s"), says: "token_id is missing", differs: true},
			{text: tapsOf(header, "Bank card,$d $h:00,$s", "Paper ticket,$d $h:05,$s"), says: "kinds of fare medium", differs: true},
			{text: tapsOf(header, "4.1E+15,$d $h:00,$s"), says: "exponent form", differs: true},
			{text: tapsOf(header, "410234000000,$d $h:00,$s"), says: "end in zeros", differs: true},
		},
	}.check(t)
}

func TestAReleaseProtectsPeopleAndKeepsToItsLists(t *testing.T) {
	const header, journey = "rider,day,origin,destination", "$c,$d,$s,$o"
	numbered := header + repeated(12, "|j#,2026-03-02,A,B")
	untidy{
		command: "privacy release --stations stations --days 2026-03-02..2026-03-03 --epsilon 1000 --max-trips 4 --out out --journeys in",
		in:      "in", beside: files{"stations": "station|A|B"}, tidy: tapsOf(header, journey),
		spellings: []spelling{
			{text: tapsOf(header, journey, "$c,$d,Z,$o"), says: "16 at a station outside"},
			{text: tapsOf(header, journey, "$c,2026-04-01,$s,$o", "n/a,$d,$s,$o"), says: "16 journeys with no rider, 16 outside"},
			{text: strings.NewReplacer("2026-03-02", "46083", "2026-03-03", "46084").Replace(tapsOf(header, journey)), says: "since 1900"},
			{text: strings.Replace(tapsOf(header, journey), ",A,", ",a,", 1), says: "differ only in case"},
			{text: numbered, says: "no id under \"rider\" repeats", differs: true},
			{text: strings.ReplaceAll(numbered, "|j", "|"), says: "a journey, and not a person", differs: true},
			{text: tapsOf(header, `"6,03E+12",$d,$s,$o`), says: "exponent form", differs: true},
		},
	}.check(t)
}

func TestEveryMarkOfASuppressedCount(t *testing.T) {
	const shown = pairHeader + "A,B,40|B,A,31|A,A,"
	u := untidy{command: "privacy denoise --sigma 1 --release in" + briefly, in: "in"}
	want, _ := u.run(t, spelling{text: shown + "S", flags: "--suppressed-below 10"})
	for mark, flags := range map[string]string{"< 10": "", "≤9": "", "1-9": "", "[c]": "--suppressed-below 10", "n.p.": "--suppressed-below 10", ":": "--suppressed-below 10"} {
		if got, said := u.run(t, spelling{text: shown + mark, flags: flags}); got != want || got == "" {
			t.Errorf("%s gives %.200s and says %s", mark, got, said)
		}
	}
}

func TestCheckSaysWhatItReadAndWritesNothing(t *testing.T) {
	u := untidy{in: "in", beside: files{"costs": tidyCosts, "stations": "station|A|B", "routes": "route,origin,destination,links|r,A,B,x"}}
	for command, c := range map[string][2]string{
		"gravity --costs costs --flows in --out out":           {"from,to,flow,note|" + tidyTrips, "trips (from \"flow\"): from 7 to 60, total 264\n  not used: [\"note\"]"},
		"gravity --mode --costs costs --flows in":              {pairHeader + tidyTrips, "in: 9 rows"},
		"daytoday track --routes routes --counts in --out out": {"day,link,count|1,x,4|2,x,5", `day: 2 values: "1", "2"`},
		"privacy release --stations stations --days 2026-03-02..2026-03-03 --epsilon 1 --max-trips 4 --out out --journeys in": {
			tapsOf("rider,day,origin,destination", "$c,$d,$s,$o"), "rider: 4 ids\n",
		},
	} {
		u.command = command + " --check"
		got, said := u.run(t, spelling{text: c[0]})
		clitest.Mentions(t, got+said, c[1], "The inputs can be used")
		if _, err := os.Stat("out"); err == nil {
			t.Errorf("%s made its folder", command)
		}
	}
	u.command = "contingency --check --margins in"
	_, said := u.run(t, spelling{text: "zone,origins,destinations|1,5,9"})
	clitest.Mentions(t, said, "origins total 5 but destinations total 9")
}
