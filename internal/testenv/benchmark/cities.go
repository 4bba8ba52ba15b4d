package main

import (
	"context"
	"errors"
	"math"
	"os"
	"path/filepath"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"

	"github.com/odbayes/odbayes/internal/contract/zones"
	"github.com/odbayes/odbayes/internal/files/formats"
	"github.com/odbayes/odbayes/libs/numerics/table"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

// city is a census table of flows, with the inputs that a planner would have.
type city struct {
	dir        string
	margins    []*pb.Margin
	noDiagonal bool
	// grid has the zones with trips. The slices over its cells follow.
	grid                 *zones.Grid
	costs, survey, truth []float64
	space                *table.Space

	costMatrix, surveyMatrix, flowMatrix *pb.Matrix
	locations                            []*pb.Location
}

var withoutDiagonal = []string{"austria", "australia", "kansas", "herault"}

func (b *bench) cityFolder(name string) *city {
	return &city{dir: filepath.Join(b.data, "zones", name), noDiagonal: slices.Contains(withoutDiagonal, name)}
}

func (c *city) readCosts() (costs *pb.Matrix, locations []*pb.Location, err error) {
	if _, err = os.Stat(c.path("zones.csv")); err == nil {
		locations, err = new(formats.Reader).Locations(c.path("zones.csv"))
	} else {
		costs, err = new(formats.Reader).Costs(c.path("costs.csv"))
	}
	return costs, locations, err
}

func (b *bench) city(ctx context.Context, name string) (*city, error) {
	c := b.cityFolder(name)
	var r formats.Reader
	var errs [7]error
	if c.margins, errs[0] = r.Margins(c.path("margins.csv")); errs[0] != nil {
		return nil, errs[0]
	}
	c.layOut()
	if c.costMatrix, c.locations, errs[1] = c.readCosts(); c.locations != nil {
		c.costs, errs[2] = c.grid.Distances("zones", c.locations)
	} else {
		c.costs, errs[2] = c.grid.Dense("costs", c.costMatrix, zones.Costs, 0)
	}
	c.surveyMatrix, c.survey, errs[3] = c.trips("survey.csv")
	_, c.truth, errs[4] = c.trips("flows.csv")
	c.space, errs[5] = c.spaceOf(ctx)
	return c, errors.Join(errs[:]...)
}

func (c *city) path(name string) string { return filepath.Join(c.dir, name) }

func (c *city) layOut() {
	c.grid = zones.NewGrid("margins")
	for _, m := range c.margins {
		c.grid.Add(m.GetZone(), m.GetOrigins() > 0, m.GetDestinations() > 0)
	}
}

func (c *city) trips(name string) (*pb.Matrix, []float64, error) {
	m, err := new(formats.Reader).Trips(c.path(name))
	if err != nil {
		return nil, nil, err
	}
	cells, err := c.grid.Dense(name, m, zones.Counts, 0)
	return m, cells, err
}

func (c *city) spaceOf(ctx context.Context) (*table.Space, error) {
	var origins, destinations []int64
	for _, m := range c.margins {
		origins, destinations = append(origins, int64(m.GetOrigins())), append(destinations, int64(m.GetDestinations()))
	}
	allowed := make([]bool, c.grid.Cells())
	for cell := range allowed {
		allowed[cell] = !c.noDiagonal || !c.grid.Intrazonal(cell)
	}
	empty := func(n int64) bool { return n == 0 }
	return table.NewSpace(ctx, slices.DeleteFunc(origins, empty), slices.DeleteFunc(destinations, empty), allowed)
}

// problem has the totals and the costs.
func (c *city) problem() *pb.ContingencyProblem {
	return &pb.ContingencyProblem{Margins: c.margins, Costs: c.costMatrix, Zones: c.locations, NoDiagonal: c.noDiagonal}
}

// fitGravity calibrates the doubly constrained model exp(−βc − α log c) to the survey by maximum
// likelihood, with α = 0 unless power is set. A cost of 0 counts as half the least other one.
func (c *city) fitGravity(ctx context.Context, power bool) (beta float64, expected []float64, err error) {
	least := floats.Min(slices.DeleteFunc(slices.Clone(c.costs), func(cost float64) bool { return cost == 0 }))
	unit := floats.Sum(c.survey) / floats.Dot(c.survey, c.costs)
	balancer, logWeight := table.NewBalancer(c.space), make([]float64, len(c.costs))
	loss := func(x []float64) (sum float64) {
		alpha := 0.0
		if beta = x[0] * unit; power {
			alpha = x[1]
		}
		for cell, cost := range c.costs {
			logWeight[cell] = -beta*cost - alpha*math.Log(max(cost, least/2))
		}
		balancer.Balance(ctx, logWeight, 1e-9)
		for cell, n := range c.survey {
			if n > 0 {
				sum -= n * math.Log(balancer.Expected[cell])
			}
		}
		return sum
	}
	start := []float64{1}
	if power {
		start = []float64{0.5, 1}
	}
	settings := &optimize.Settings{Converger: &optimize.FunctionConverge{Absolute: 1e-3, Iterations: 15}}
	best, err := optimize.Minimize(optimize.Problem{Func: loss}, start, settings, &optimize.NelderMead{SimplexSize: 0.3})
	if err != nil {
		return 0, nil, err
	}
	loss(best.X)
	return beta, balancer.Expected, nil
}

// growSurvey scales the survey to the totals. A trace in each cell lets empty zones meet theirs.
func (c *city) growSurvey(ctx context.Context) []float64 {
	balancer, logWeight := table.NewBalancer(c.space), make([]float64, len(c.survey))
	for cell, n := range c.survey {
		logWeight[cell] = math.Log(n + 1e-6)
	}
	balancer.Balance(ctx, logWeight, 1e-9)
	return balancer.Expected
}

func (c *city) cpc(expected []float64) float64 {
	var s score
	for cell, mean := range expected {
		s.add(c.truth[cell], mean)
	}
	return s.cpc()
}
