package zones_test

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/odbayes/odbayes/internal/contract/fault"
	"github.com/odbayes/odbayes/internal/contract/zones"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

// grid has the origins a and b, and the destinations b and c. Zone d is known, and has no trips.
func grid() *zones.Grid {
	g := zones.NewGrid("margins")
	g.Add("a", true, false)
	g.Add("b", true, true)
	g.Add("c", false, true)
	g.Add("d", false, false)
	return g
}

func ids(text string) []string { return strings.Fields(text) }

func TestAMatrixIsJoinedByIDWhateverItsOrderOrForm(t *testing.T) {
	for name, m := range map[string]*pb.Matrix{
		"dense": {Origins: ids("b d a"), Destinations: ids("c b"), Values: []float64{4, 3, 8, 9, 2, 0}},
		"sparse": {
			Origins: ids("b a"), Destinations: ids("a b c"),
			Rows: []uint32{1, 0, 0, 1}, Columns: []uint32{2, 1, 2, 0}, Values: []float64{2, 3, 4, 9},
		},
	} {
		if got, err := grid().Dense("survey", m, zones.Counts, 0); err != nil || !slices.Equal(got, []float64{0, 2, 3, 4}) {
			t.Errorf("%s gives %v: %v", name, got, err)
		}
	}
}

func TestABadMatrixIsRefusedWithItsReason(t *testing.T) {
	one := func(origins string, rows, columns []uint32, values ...float64) *pb.Matrix {
		return &pb.Matrix{Origins: ids(origins), Destinations: ids("b"), Rows: rows, Columns: columns, Values: values}
	}
	for want, c := range map[string]struct {
		matrix *pb.Matrix
		reason fault.Reason
	}{
		`does not list 1 zone: "A"`:  {one("A", nil, nil, 1), fault.UnknownZone},
		`zone "a" is listed twice`:   {one("a a", nil, nil, 1, 2), fault.Duplicate},
		`"a" to "b" is listed twice`: {one("a", []uint32{0, 0}, []uint32{0, 0}, 1, 2), fault.Duplicate},
		"2 values for 1 origins":     {one("a", nil, nil, 1, 2), fault.InvalidValue},
		"row 1, column 0":            {one("a", []uint32{1}, []uint32{0}, 1), fault.InvalidValue},
		"is NaN":                     {one("a", nil, nil, math.NaN()), fault.InvalidValue},
		"is -1":                      {one("a", nil, nil, -1), fault.InvalidValue},
		"between 0 and 1e12":         {one("a", nil, nil, 1e12+1), fault.InvalidValue},
	} {
		_, err := grid().Entries("survey", c.matrix, zones.Counts)
		if mistake, ok := errors.AsType[*fault.Error](err); !ok || mistake.Reason != c.reason || !strings.Contains(mistake.Message, want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestAPairWithNoFiniteCostCanHaveNoTrips(t *testing.T) {
	costs := &pb.Matrix{Origins: ids("a b"), Destinations: ids("b c"), Rows: []uint32{0, 0}, Columns: []uint32{0, 1}, Values: []float64{5, math.Inf(1)}}
	g, every := grid(), func(int) bool { return true }
	var warnings fault.Warnings
	if _, err := g.Costs(&pb.GravityProblem{Costs: costs}, g.Allowed(true), every, &warnings); !strings.Contains(fmt.Sprint(err), `1 pair, the first being "b" to "c"`) {
		t.Errorf("an unlisted pair gives %v", err)
	}
	allowed := g.Allowed(true)
	joined, err := g.Costs(&pb.GravityProblem{Costs: costs, ForbidUnlisted: true}, allowed, every, &warnings)
	if err != nil || joined[0] != 5 || !slices.Equal(allowed, []bool{true, false, false, false}) {
		t.Fatalf("the costs are %v, on %v: %v", joined, allowed, err)
	}
	flows := &pb.Matrix{Origins: ids("a d"), Destinations: ids("b c"), Values: []float64{1, 2, 4, 0}}
	counts, err := g.Counts("flows", flows, allowed, &warnings)
	if err != nil || !slices.Equal(counts, []float64{1, 0, 0, 0}) || len(warnings) != 2 || !strings.HasPrefix(warnings[1].Message, "6 trips") {
		t.Errorf("the counts are %v, with %v: %v", counts, warnings, err)
	}
}

func TestAZoneWithNoLocationHasNoDistance(t *testing.T) {
	got, err := grid().Distances("zones", []*pb.Location{{Zone: "b", X: 3, Y: 4}, {Zone: "a"}})
	if err != nil || fmt.Sprint(got) != "[5 NaN 0 NaN]" {
		t.Errorf("got %v: %v", got, err)
	}
}
