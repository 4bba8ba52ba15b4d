package service

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"google.golang.org/protobuf/proto"

	"github.com/odbayes/odbayes/internal/contract/fault"
	"github.com/odbayes/odbayes/internal/run/inference"
	"github.com/odbayes/odbayes/internal/testenv/stattest"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

type change = func(*pb.ContingencyProblem)

// changed is Example 2 with a stated beta, after a change.
func changed(edit change) *pb.ContingencyProblem {
	problem := example2()
	problem.Beta = new(0.1)
	edit(problem)
	return problem
}

func forbid(p *pb.ContingencyProblem, cells ...int) {
	for _, cell := range cells {
		p.Costs.Values[cell] = math.Inf(1)
	}
}

// unlist makes the costs sparse, without some cells.
func unlist(p *pb.ContingencyProblem, cells ...int) {
	dense := p.GetCosts().GetValues()
	p.Costs.Values = nil
	for cell, cost := range dense {
		if !slices.Contains(cells, cell) {
			p.Costs.Rows, p.Costs.Columns = append(p.Costs.Rows, uint32(cell/4)), append(p.Costs.Columns, uint32(cell%4))
			p.Costs.Values = append(p.Costs.Values, cost)
		}
	}
}

var mistakes = []struct {
	name   string
	edit   change
	reason fault.Reason
	field  string
	says   string
}{
	{"totals differ", func(p *pb.ContingencyProblem) { p.Margins[0].Origins += 14 }, fault.Unbalanced, "margins", "origins total 1,976 but destinations total 1,962; name the side to keep with `balance`"},
	{"no trips", func(p *pb.ContingencyProblem) { p.Margins = margins(make([]int64, 4), make([]int64, 4)) }, fault.InvalidValue, "margins", "at least one trip"},
	{"an origin is blocked", func(p *pb.ContingencyProblem) { forbid(p, 1, 2, 3) }, fault.Infeasible, "margins", `400 trips from "z1" may go only to "z1", with room for 260`},
	{"a destination is blocked", func(p *pb.ContingencyProblem) { forbid(p, 7, 11, 15) }, fault.Infeasible, "margins", `802 trips to "z4" may come only from "z1", with 400`},
	{"a zone is cut off", func(p *pb.ContingencyProblem) { forbid(p, 4, 5, 6, 7) }, fault.Infeasible, "margins", `from "z2" have no destination`},
	{"a zone twice", func(p *pb.ContingencyProblem) { p.Margins[1].Zone = "z1" }, fault.Duplicate, "margins", `"z1" is listed twice`},
	{"a negative cost", func(p *pb.ContingencyProblem) { p.Costs.Values[6] = -1 }, fault.InvalidValue, "costs", `"z2" to "z3" is -1`},
	{"a NaN cost", func(p *pb.ContingencyProblem) { p.Costs.Values[6] = math.NaN() }, fault.InvalidValue, "costs", `"z2" to "z3" is NaN`},
	{"a pair twice", func(p *pb.ContingencyProblem) { unlist(p); p.Costs.Columns[1] = 0 }, fault.Duplicate, "costs", `"z1" to "z1" is listed twice`},
	{"an index out of range", func(p *pb.ContingencyProblem) { unlist(p); p.Costs.Rows[1] = 9 }, fault.InvalidValue, "costs", "row 9"},
	{"a short matrix", func(p *pb.ContingencyProblem) { p.Costs.Values = p.GetCosts().GetValues()[:15] }, fault.InvalidValue, "costs", "15 values"},
	{"a zone only in the costs", func(p *pb.ContingencyProblem) { p.Costs.Origins[3] = "z04" }, fault.UnknownZone, "costs", `"z04"`},
	{"a zone only in the margins", func(p *pb.ContingencyProblem) { p.Costs = square(3, tinyCosts...) }, fault.UnknownZone, "costs", `"z4"`},
	{"a zone with no location", func(p *pb.ContingencyProblem) { p.Costs, p.Zones = nil, []*pb.Location{{Zone: "z1"}} }, fault.UnknownZone, "zones", `"z2", "z3", "z4"`},
	{"a missing cost", func(p *pb.ContingencyProblem) { unlist(p, 2) }, fault.Missing, "costs", "`forbid_unlisted`"},
	{"a missing diagonal", func(p *pb.ContingencyProblem) { unlist(p, 0, 5, 10, 15) }, fault.Missing, "costs", "`no_diagonal`"},
	{"the log of a zero cost", func(p *pb.ContingencyProblem) { p.Costs.Values[5], p.Alpha = 0, new(1.0) }, fault.InvalidValue, "alpha", `"z2" to "z2" is 0`},
	{"beta without costs", func(p *pb.ContingencyProblem) { p.Costs = nil }, fault.Missing, "costs", "`beta` needs costs"},
	{"two priors", func(p *pb.ContingencyProblem) { p.SeedMatrix = one("z1", "z1", 1) }, fault.Conflict, "beta", "`seed_matrix` and `beta`"},
	{"known trips past a total", func(p *pb.ContingencyProblem) { p.Known = one("z1", "z1", 300) }, fault.Infeasible, "known", `to zone "z1" add up to 300`},
	{"known trips on a zero", func(p *pb.ContingencyProblem) { p.Known, p.NoDiagonal = one("z1", "z1", 3), true }, fault.Conflict, "known", `"z1" to "z1" has 3 trips`},
	{"a covariate with gaps", func(p *pb.ContingencyProblem) {
		p.Covariates = []*pb.Covariate{{Name: "toll", Values: one("z1", "z1", 1)}}
	}, fault.Missing, "covariates[0]", `"toll" has no value`},
	{"overlapping bands", func(p *pb.ContingencyProblem) {
		p.Beta, p.TripLengths = nil, []*pb.TripLengthCount{{Upper: 9}, {Lower: 8, Upper: 30}}
	}, fault.Duplicate, "trip_lengths", "overlap"},
	{"a survey and a seed", func(p *pb.ContingencyProblem) {
		p.Beta, p.Survey, p.SeedMatrix = nil, one("z1", "z1", 1), one("z1", "z1", 1)
	}, fault.Conflict, "survey", "`seed_matrix` and `survey`"},
	{"an empty survey", func(p *pb.ContingencyProblem) { p.Survey = one("z1", "z1", 0) }, fault.Missing, "survey", "no trips"},
	{"a dispersion alone", func(p *pb.ContingencyProblem) { p.Beta, p.Dispersion = nil, new(2.0) }, fault.Missing, "beta", "give `beta`, `survey` or `known`"},
	{"an improper posterior", func(p *pb.ContingencyProblem) {
		p.Beta, p.Margins, p.Costs = nil, margins([]int64{5, 7}, []int64{5, 7}), square(2, 0, 1, 1, 0)
	}, fault.Missing, "beta", "no bound on beta"},
}

func TestMistakesNameTheFieldAndTheZones(t *testing.T) {
	for _, m := range mistakes {
		_, _, err := Prepare(t.Context(), &pb.SampleContingencyRequest{Problem: changed(m.edit), Model: pb.Model_MODEL_CLASSIC})
		got, ok := errors.AsType[*fault.Error](err)
		if !ok || got.Reason != m.reason || got.Field != "problem."+m.field || !strings.Contains(got.Message, m.says) {
			t.Errorf("%s: got %v", m.name, err)
		}
	}
}

func furness(t *testing.T, problem *pb.ContingencyProblem) *pb.FurnessResponse {
	t.Helper()
	response, err := server{}.Furness(t.Context(), &pb.FurnessRequest{Problem: problem})
	if err != nil {
		t.Fatal(err)
	}
	return response
}

func TestFractionsAreRoundedForSamplingButNotForFurness(t *testing.T) {
	problem := changed(func(p *pb.ContingencyProblem) {
		p.Margins = margins([]float64{1.5, 1.5, 1.5, 1.5}, []float64{0.4, 0.4, 2.6, 2.6})
		p.Known = one("z1", "z3", 0.7)
	})
	p, err := newProblem(t.Context(), problem, true)
	if said := fmt.Sprint(p.warnings); err != nil || !strings.Contains(said, "8 fractional totals") || !strings.Contains(said, "1 value in") {
		t.Errorf("the warnings are %s: %v", said, err)
	}
	trips := furness(t, problem).GetTrips().GetValues()
	stattest.Near(t, "the first row", floats.Sum(trips[:4]), 1.5, 1e-8)
	stattest.Near(t, "the first column", trips[0]+trips[4]+trips[8]+trips[12], 0.4, 1e-8)
	stattest.Near(t, "the known cell", trips[2], 0.7, 1e-8)
}

func TestRepairsAreMadeAndReported(t *testing.T) {
	cases := []struct {
		edit  change
		total float64
		says  string
	}{
		{func(p *pb.ContingencyProblem) { p.Margins[0].Origins, p.Balance = 500, pb.Balance_BALANCE_ORIGINS }, 2062, "destination totals scaled from 1,962"},
		{func(p *pb.ContingencyProblem) { p.Margins[0].Origins, p.Balance = 500, pb.Balance_BALANCE_DESTINATIONS }, 1962, "origin totals scaled from 2,062"},
		{func(p *pb.ContingencyProblem) { unlist(p, 2); p.ForbidUnlisted = true }, 1962, "leaves out 1 pair"},
	}
	for _, c := range cases {
		response := furness(t, changed(c.edit))
		stattest.Near(t, c.says+": the total", floats.Sum(response.GetTrips().GetValues()), c.total, 1e-6)
		if w := response.GetWarnings(); len(w) != 1 || w[0].GetKind() != pb.WarningKind_WARNING_KIND_DATA_REPAIRED || !strings.Contains(w[0].GetMessage(), c.says) {
			t.Errorf("the warnings are %v, want one that says %q", w, c.says)
		}
	}
}

func TestZonesAreJoinedByNameAndNotByPosition(t *testing.T) {
	want := furness(t, changed(func(*pb.ContingencyProblem) {}))
	got := furness(t, changed(func(p *pb.ContingencyProblem) {
		slices.Reverse(p.GetCosts().GetOrigins())
		slices.Reverse(p.GetCosts().GetDestinations())
		slices.Reverse(p.GetCosts().GetValues())
	}))
	if !proto.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestLocationsGiveStraightLineCosts(t *testing.T) {
	problem := &pb.ContingencyProblem{
		Margins: margins([]int64{4, 6}, []int64{6, 4}), Beta: new(0.3), NoDiagonal: true,
		Zones: []*pb.Location{{Zone: "z2", X: 4, Y: 6}, {Zone: "z1", X: 1, Y: 2}},
	}
	stattest.Near(t, "the mean cost", furness(t, problem).GetMeanCost(), 5, 1e-12)
}

func TestZonesThatOnlySendOrOnlyReceiveMakeARectangularTable(t *testing.T) {
	trips := furness(t, &pb.ContingencyProblem{Margins: margins([]int64{2, 4, 6, 0, 0}, []int64{0, 0, 0, 9, 3})}).GetTrips()
	if !slices.Equal(trips.GetDestinations(), []string{"z4", "z5"}) || !floats.EqualApprox(trips.GetValues(), []float64{1.5, 0.5, 3, 1, 4.5, 1.5}, 1e-9) {
		t.Errorf("got %v", trips)
	}
}

func TestFurnessGrowsASeedMatrixAndKeepsItsZeros(t *testing.T) {
	seed := []float64{0, 2, 3, 4, 5, 6, 7, 8, 9}
	// The seed with its rows scaled by 1, 2 and 3 is the only table of this form with these totals.
	want := []float64{0, 2, 3, 8, 10, 12, 21, 24, 27}
	got := furness(t, &pb.ContingencyProblem{Margins: margins([]int64{5, 30, 72}, []int64{29, 36, 42}), SeedMatrix: square(3, seed...)})
	if !floats.EqualApprox(got.GetTrips().GetValues(), want, 1e-8) {
		t.Errorf("got %v, want %v", got.GetTrips().GetValues(), want)
	}
}

func TestJointModeMatchesADirectSearch(t *testing.T) {
	seed := []float64{9, 2, 0, 5}
	problem := &pb.ContingencyProblem{Margins: margins([]int64{40, 40}, []int64{60, 20}), SeedMatrix: square(2, seed...), Concentration: new(1.5)}
	mode, err := server{}.JointMode(t.Context(), &pb.JointModeRequest{Problem: problem})
	if err != nil || len(mode.GetWarnings()) > 0 {
		t.Fatal(err, mode.GetWarnings())
	}
	best, top := 0.0, math.Inf(-1)
	for first := 20.0001; first < 40; first += 1e-4 {
		density := 0.0
		for cell, n := range []float64{first, 40 - first, 60 - first, first - 20} {
			density += (n+seed[cell]+0.5)*math.Log(n+seed[cell]+0.5) - n*math.Log(n)
		}
		if density > top {
			best, top = first, density
		}
	}
	stattest.Near(t, "T11", mode.GetTrips().GetValues()[0], best, 1e-4)
	stattest.Near(t, "p11", mode.GetProportions().GetValues()[0], (best+9.5)/98, 1e-5)
}

func TestDerivedVariablesAreThoseOfEachDraw(t *testing.T) {
	weights := []float64{0, 0, 1, 1, 0, 0, 1, 0.5, -1, 0, 0, 0, 0, 0, 0, 7}
	request := &pb.SampleContingencyRequest{
		Problem:   changed(func(p *pb.ContingencyProblem) { forbid(p, 1); p.Known = one("z4", "z4", 400) }),
		Sums:      []*pb.WeightedSum{{Label: "river", Weights: square(4, weights...)}},
		CostBands: []float64{5, 13},
	}
	model := prepare(t, request)
	draws := stattest.Collect(t, model, 1, inference.Schedule{Draws: 20, Thin: 1})
	next, costs := draws.Tables(model.Variables()[0], 16), example2().GetCosts().GetValues()
	for d := range 20 {
		table, shares := asFloats(next()), make([]float64, 3)
		for cell, cost := range costs {
			shares[int(2-stattest.AtMost(5)(cost)-stattest.AtMost(13)(cost))] += table[cell] / 1962
		}
		stattest.Near(t, "the sum", draws["sums"][0][d], floats.Dot(table, weights), 1e-9)
		stattest.Near(t, "the mean cost", draws["mean_cost"][0][d], floats.Dot(table, costs)/1962, 1e-9)
		for band, share := range shares {
			stattest.Near(t, "a band's share", draws["trip_length_share"][band][d], share, 1e-9)
		}
	}
}

func TestMistakesAboutAMeanCostNameTheCure(t *testing.T) {
	for says, edit := range map[string]change{
		"in the unit of the costs": func(p *pb.ContingencyProblem) { p.MeanCost = new(500.0) },
		"give `mean_cost`":         func(p *pb.ContingencyProblem) { p.MeanCostSd = new(1.0) },
		"different priors":         func(p *pb.ContingencyProblem) { p.MeanCost, p.SeedMatrix = new(9.0), smallSurvey() },
		"mean_cost":                func(p *pb.ContingencyProblem) { p.MeanCost, p.Beta = new(9.0), new(0.1) },
	} {
		problem := example2()
		edit(problem)
		if _, _, err := Prepare(t.Context(), &pb.SampleContingencyRequest{Problem: problem}); !strings.Contains(fmt.Sprint(err), says) {
			t.Errorf("got %v, want %q", err, says)
		}
	}
}
