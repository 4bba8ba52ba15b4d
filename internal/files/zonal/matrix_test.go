package zonal

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/odbayes/odbayes/internal/files/tabular"
	"github.com/odbayes/odbayes/internal/testenv/samples"
)

func TestAMatrixReadsTheSameLongOrSquare(t *testing.T) {
	const want = "01>01=10 01>2=20 2>01=30 2>2=45.5"
	for name, content := range map[string]string{
		"long":                "from,to,flow\n01,01,10\n01,2,20\n2,01,30\n2,2,45.5\n",
		"square":              ",01,2\n01,10,20\n2,30,45.5\n",
		"with a named corner": "zone;01;2\n01;10;20\n2;30;45,5\n",
		"as R writes it":      "\"01\",\"2\"\n\"01\",10,20\n\"2\",30,45.5\n",
		"with titles, totals": "Trips,,,\n,,,\nO/D,01,2,Total\n01,10,20,30\n2,30,45.5,75.5\nTotal,40,65.5,105.5\n",
		"with other totals":   ",01,2,Out\n01,10,20,30\n2,30,45.5,75.5\nIn,40,65.5,105.5\n",
		"with zeros lost":     ",1,2\n01,10,20\n2,30,45.5\n",
		"transposed":          "to \\ from,01,2\n01,10,30\n2,20,45.5\n",
		"in another order":    ",2,01\n01,20,10\n2,45.5,30\n",
		"xlsx":                samples.WorkbookOf(samples.Tab{Name: "OD", Rows: [][]samples.Cell{{}, {"", "", "01", 2}, {"", "01", 10, 20}, {"", 2, 30, 45.5}}}),
		"TNTP":                "<NUMBER OF ZONES> 2\n<END OF METADATA>\nOrigin 01\n01 : 10; 2 : 20;\nOrigin 2\n01 : 30; 2 : 45.5;\n",
	} {
		if m, err := Trips(new(tabular.Reader), samples.Write(t, content)); err != nil || spell(m) != want {
			t.Errorf("%s gives %s: %v", name, spell(m), err)
		}
	}
}

func TestWhatOnlyLooksSquareIsRefused(t *testing.T) {
	for content, want := range map[string]string{
		"1,2,3\n2,0,1\n3,1,0\n":           `there is no column`,
		"van,naar,km\n1,2,5\n2,1,5\n":     `name its heading with --columns origin=HEADING`,
		"destination,a,b\na,1,2\nb,3,4\n": "pass --square-rows",
		",a,b\na,1,2\nb,3,4,5\n":          "line 3: 3 values under 2 zones",
		",a,b\na,1,2\nb,3,four\n":         `line 3: cost is "four"`,
	} {
		if m, err := Costs(new(tabular.Reader), samples.Write(t, content)); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%q gives %s: %v", content, spell(m), err)
		}
	}
}

func TestASentinelCostIsNoticed(t *testing.T) {
	for _, c := range []struct {
		cost        string
		unreachable *float64
		want        float64
		notice      string
	}{
		{"999999", nil, math.Inf(1), "no way"},
		{"1e20", nil, math.Inf(1), "no way"},
		{"999", nil, 999, "taken as a true cost"},
		{"123456", nil, 123456, ""},
		{"999999", new(math.Inf(1)), 999999, ""},
		{"-1", new(-1.0), math.Inf(1), ""},
	} {
		r := &tabular.Reader{Options: tabular.Options{Unreachable: c.unreachable}}
		m, err := Costs(r, samples.Write(t, costsHeader+"a,a,"+c.cost+"\na,b,300\n"))
		if err != nil || m.GetValues()[0] != c.want || (c.notice == "") != (r.Notices == nil) || !strings.Contains(fmt.Sprint(r.Notices), c.notice) {
			t.Errorf("%s gives %v, with %q: %v", c.cost, m, r.Notices, err)
		}
	}
}

func TestColumnsAreMappedAndRowsPicked(t *testing.T) {
	path := samples.Write(t, "van,naar,Jaar,km,cost\na,b,2025,1,7\na,b,2026,2,7\n")
	r := &tabular.Reader{Input: "costs", Options: tabular.Options{Columns: map[string]string{"origin": "van", "destination": "NAAR", "costs.cost": "km"}, Where: map[string]string{"jaar": "2026"}}}
	if m, err := Costs(r, path); err != nil || spell(m) != "a>b=2" || r.Unused() != nil {
		t.Errorf("got %s: %v, %v", spell(m), err, r.Unused())
	}
	r.Columns["trips"] = "ritten"
	if err := r.Unused(); !strings.HasPrefix(fmt.Sprint(err), "--columns trips=ritten") {
		t.Errorf("a mapping that nothing used gives %v", err)
	}
}

func TestAnIdThatASpreadsheetChangedIsMatchedAndReported(t *testing.T) {
	r := new(tabular.Reader)
	if _, err := Margins(r, samples.Write(t, clean)); err != nil {
		t.Fatal(err)
	}
	if m, err := Costs(r, samples.Write(t, costsHeader+"7,SÈTE,1\n")); err != nil || spell(m) != "007>Sète=1" || len(r.Notices) != 1 {
		t.Errorf("got %s, with %q: %v", spell(m), r.Notices, err)
	}
	if m, err := Costs(r, samples.Write(t, costsHeader+"7,007,1\n")); err != nil || spell(m) != "7>007=1" {
		t.Errorf("a file that has both gives %s: %v", spell(m), err)
	}
}

func TestNodesStandForTheZonesOfEarlierFiles(t *testing.T) {
	r := new(tabular.Reader)
	if _, err := Trips(r, samples.Write(t, "o,d,trips\n1,3,5\n")); err != nil {
		t.Fatal(err)
	}
	zones, err := Locations(r, samples.Write(t, "node_id,x_coord,y_coord,zone_id\n9,9,0,1\n1,1,0,1\n3,3,0,0\n4,4,0,0\n"))
	if err != nil || len(zones) != 2 || zones[0].GetX() != 1 || zones[1].GetZone() != "3" {
		t.Errorf("got %v: %v", zones, err)
	}
}

// London and Paris are 343.6 km apart along a great circle.
func TestDegreesBecomeKilometres(t *testing.T) {
	at, err := Locations(new(tabular.Reader), samples.Write(t, "zone,lat,lon\nLondon,51.5074,-0.1278\nParis,48.8566,2.3522\nLyon,45.76,4.84\n"))
	if err != nil || math.Abs(math.Hypot(at[0].GetX()-at[1].GetX(), at[0].GetY()-at[1].GetY())-343.6) > 0.3 {
		t.Errorf("got %v: %v", at, err)
	}
}
