package zones

import (
	"math"
	"slices"

	"github.com/odbayes/odbayes/internal/contract/fault"
	"github.com/odbayes/odbayes/internal/contract/wording"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

// MaxCost keeps the squares of costs, and their sums, finite. A greater one rules its pair out.
const MaxCost = 1e100

// CostSource is a problem that may state its costs, as a matrix or by locations.
type CostSource interface {
	GetCosts() *pb.Matrix
	GetZones() []*pb.Location
	GetForbidUnlisted() bool
}

// Allowed marks the cells that can hold trips, before costs are considered.
func (g *Grid) Allowed(noDiagonal bool) []bool {
	allowed := make([]bool, g.Cells())
	for cell := range allowed {
		allowed[cell] = !noDiagonal || !g.Intrazonal(cell)
	}
	return allowed
}

// Costs joins a problem's costs, or returns nil if it has none. A cell with no finite cost is no
// longer allowed, and gets 0. If it matters, leaving it out is an error unless the problem says not.
func (g *Grid) Costs(
	given CostSource, allowed []bool, matters func(cell int) bool, warnings *fault.Warnings,
) ([]float64, error) {
	field, costs, err := g.joinCosts(given)
	if err != nil || costs == nil {
		return nil, err
	}
	unlisted, first := 0, 0
	for cell, cost := range costs {
		if math.IsNaN(cost) && allowed[cell] && matters(cell) {
			unlisted++
			if unlisted == 1 {
				first = cell
			}
		}
		if !(cost <= MaxCost) || !allowed[cell] {
			allowed[cell], costs[cell] = false, 0
		}
	}
	switch {
	case unlisted == 0:
	case given.GetForbidUnlisted():
		warnings.Add(fault.DataRepaired, "`costs` leaves out %s, which can therefore have no trips",
			wording.Count(unlisted, "pair"))
	case g.Intrazonal(first):
		return nil, fault.New(fault.Missing, field,
			"there is no cost for %s, the first being %s; "+
				"list them, or use `no_diagonal` if trips within a zone are not counted",
			wording.Count(unlisted, "pair"), g.Pair(first))
	default:
		return nil, fault.New(fault.Missing, field,
			"there is no cost for %s, the first being %s; "+
				"list them in both directions, or use `forbid_unlisted` if they can have no trips",
			wording.Count(unlisted, "pair"), g.Pair(first))
	}
	return costs, nil
}

// joinCosts gives NaN where there is no cost.
func (g *Grid) joinCosts(given CostSource) (field string, costs []float64, err error) {
	switch m, locations := given.GetCosts(), given.GetZones(); {
	case m != nil && len(locations) > 0:
		err = fault.New(fault.Conflict, "problem.zones", "`costs` and `zones` both give the costs; keep one")
	case m != nil:
		field = "problem.costs"
		costs, err = g.Dense(field, m, Costs, math.NaN())
	case len(locations) > 0:
		field = "problem.zones"
		costs, err = g.Distances(field, locations)
	}
	return field, costs, err
}

// Counts joins the counted trips of a problem's field. Those on cells that are not allowed are set aside.
func (g *Grid) Counts(name string, m *pb.Matrix, allowed []bool, warnings *fault.Warnings) ([]float64, error) {
	entries, err := g.Entries("problem."+name, m, Counts)
	if err != nil {
		return nil, err
	}
	counts := make([]float64, g.Cells())
	var aside float64
	var example string
	for _, entry := range entries {
		if entry.Cell != Outside && allowed[entry.Cell] {
			counts[entry.Cell] = entry.Value
		} else if aside += entry.Value; entry.Value > 0 && example == "" {
			example = entry.Pair()
		}
	}
	if aside > 0 {
		warnings.Add(fault.DataRepaired, "%s in `%s` set aside, on pairs that can have no trips, such as %s",
			wording.Count(aside, "trip"), name, example)
	}
	return counts, nil
}

// Find returns the cell of each pair, or Outside.
func (g *Grid) Find(field string, origins, destinations []string) (cells []int, err error) {
	if _, err := g.locate(field, slices.Compact(slices.Sorted(slices.Values(slices.Concat(origins, destinations))))); err != nil {
		return nil, err
	}
	for k, origin := range origins {
		cell := Outside
		if row, col := g.places[origin].row, g.places[destinations[k]].col; row >= 0 && col >= 0 {
			cell = row*len(g.Destinations) + col
		}
		cells = append(cells, cell)
	}
	return cells, nil
}

// Set marks some ids.
func Set(ids []string) map[string]bool {
	members := make(map[string]bool, len(ids))
	for _, id := range ids {
		members[id] = true
	}
	return members
}
