package benchmark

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
	"github.com/odbayes/odbayes/internal/files/tabular"
	"github.com/odbayes/odbayes/internal/files/zonal"
	"github.com/odbayes/odbayes/libs/numerics/table"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

// City is a census table of flows, with the inputs that a planner would have.
type City struct {
	dir        string
	Margins    []*pb.Margin
	NoDiagonal bool
	// Grid has the zones with trips. The slices over its cells follow.
	Grid                 *zones.Grid
	Costs, survey, Truth []float64
	Space                *table.Space

	costMatrix, SurveyMatrix, FlowMatrix *pb.Matrix
	Locations                            []*pb.Location
}

var withoutDiagonal = []string{"austria", "australia", "kansas", "herault"}

// CityFolder finds a set, and reads nothing.
func (b *Options) CityFolder(name string) *City {
	return &City{dir: filepath.Join(b.Data, "zones", name), NoDiagonal: slices.Contains(withoutDiagonal, name)}
}

// ReadCosts gives the costs, or else the locations.
func (c *City) ReadCosts() (costs *pb.Matrix, locations []*pb.Location, err error) {
	if _, err = os.Stat(c.Path("zones.csv")); err == nil {
		locations, err = zonal.Locations(new(tabular.Reader), c.Path("zones.csv"))
	} else {
		costs, err = zonal.Costs(new(tabular.Reader), c.Path("costs.csv"))
	}
	return costs, locations, err
}

// ReadCity reads a whole set.
func (b *Options) ReadCity(ctx context.Context, name string) (*City, error) {
	c := b.CityFolder(name)
	var r tabular.Reader
	var errs [7]error
	c.Margins, errs[0] = zonal.Margins(&r, c.Path("margins.csv"))
	if errs[0] != nil {
		return nil, errs[0]
	}
	c.layOut()
	c.costMatrix, c.Locations, errs[1] = c.ReadCosts()
	if c.Locations != nil {
		c.Costs, errs[2] = c.Grid.Distances("zones", c.Locations)
	} else {
		c.Costs, errs[2] = c.Grid.Dense("costs", c.costMatrix, zones.Costs, 0)
	}
	if _, err := os.Stat(c.Path("survey.csv")); err == nil {
		c.SurveyMatrix, c.survey, errs[3] = c.Trips("survey.csv")
	}
	_, c.Truth, errs[4] = c.Trips("flows.csv")
	c.Space, errs[5] = c.spaceOf(ctx)
	return c, errors.Join(errs[:]...)
}

// Path is that of one of the set's files.
func (c *City) Path(name string) string { return filepath.Join(c.dir, name) }

func (c *City) layOut() {
	c.Grid = zones.NewGrid("margins")
	for _, m := range c.Margins {
		c.Grid.Add(m.GetZone(), m.GetOrigins() > 0, m.GetDestinations() > 0)
	}
}

// Trips reads a file of trips, as a matrix and over the grid.
func (c *City) Trips(name string) (*pb.Matrix, []float64, error) {
	m, err := zonal.Trips(new(tabular.Reader), c.Path(name))
	if err != nil {
		return nil, nil, err
	}
	cells, err := c.Grid.Dense(name, m, zones.Counts, 0)
	return m, cells, err
}

func (c *City) spaceOf(ctx context.Context) (*table.Space, error) {
	var origins, destinations []int64
	for _, m := range c.Margins {
		origins = append(origins, int64(m.GetOrigins()))
		destinations = append(destinations, int64(m.GetDestinations()))
	}
	allowed := make([]bool, c.Grid.Cells())
	for cell := range allowed {
		allowed[cell] = !c.NoDiagonal || !c.Grid.Intrazonal(cell)
	}
	empty := func(n int64) bool { return n == 0 }
	return table.NewSpace(ctx, slices.DeleteFunc(origins, empty), slices.DeleteFunc(destinations, empty), allowed)
}

// Problem has the totals and the costs.
func (c *City) Problem() *pb.ContingencyProblem {
	return &pb.ContingencyProblem{Margins: c.Margins, Costs: c.costMatrix, Zones: c.Locations, NoDiagonal: c.NoDiagonal}
}

// FitGravity calibrates the doubly constrained model exp(−βc − α log c) to the survey by maximum
// likelihood, with α = 0 unless power is set. A cost of 0 counts as half the least other one.
func (c *City) FitGravity(ctx context.Context, power bool) (beta float64, expected []float64, err error) {
	least := floats.Min(slices.DeleteFunc(slices.Clone(c.Costs), func(cost float64) bool { return cost == 0 }))
	unit := floats.Sum(c.survey) / floats.Dot(c.survey, c.Costs)
	balancer, logWeight := table.NewBalancer(c.Space), make([]float64, len(c.Costs))
	loss := func(x []float64) (sum float64) {
		alpha := 0.0
		beta = x[0] * unit
		if power {
			alpha = x[1]
		}
		for cell, cost := range c.Costs {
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

// GrowSurvey scales the survey to the totals. A trace in each cell lets empty zones meet theirs.
func (c *City) GrowSurvey(ctx context.Context) []float64 {
	balancer, logWeight := table.NewBalancer(c.Space), make([]float64, len(c.survey))
	for cell, n := range c.survey {
		logWeight[cell] = math.Log(n + 1e-6)
	}
	balancer.Balance(ctx, logWeight, 1e-9)
	return balancer.Expected
}

// CPC is the common part of a table and the truth.
func (c *City) CPC(expected []float64) float64 {
	var s Score
	for cell, mean := range expected {
		s.Add(c.Truth[cell], mean)
	}
	return s.CPC()
}
