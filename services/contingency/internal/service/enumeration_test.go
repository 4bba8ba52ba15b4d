package service

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/odbayes/odbayes/internal/testenv"
	"github.com/odbayes/odbayes/internal/testenv/stattest"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

// A layout is the constraints on a table of three zones.
type layout struct {
	name                  string
	origins, destinations []int64
	noDiagonal            bool
	// blocked has an infinite cost, and known holds one trip. Cell 0 stands for none.
	blocked, known int
}

var layouts = []layout{
	{name: "full", origins: []int64{4, 3, 2}, destinations: []int64{2, 3, 4}},
	{name: "no diagonal", origins: []int64{3, 4, 3}, destinations: []int64{4, 3, 3}, noDiagonal: true},
	{name: "a zone with no trips", origins: []int64{5, 0, 4}, destinations: []int64{3, 0, 6}},
	{name: "an infinite cost and a known cell", origins: []int64{4, 4, 3}, destinations: []int64{3, 3, 5}, blocked: 6, known: 1},
}

var (
	tinyCosts  = []float64{1, 2.5, 4, 2, 1.5, 3, 5, 3.5, 0.5}
	tinyValues = []float64{2, 0.5, 1, 3, 1, 0.25, 1, 4, 2}
	tinyBands  = []*pb.TripLengthCount{{Upper: 2, Trips: 5}, {Lower: 2, Upper: 3.5, Trips: 3}, {Lower: 3.5, Upper: math.Inf(1), Trips: 1}}
)

func (l layout) allowed() []bool {
	allowed := make([]bool, 9)
	for cell := range allowed {
		allowed[cell] = (!l.noDiagonal || cell%4 != 0) && (l.blocked == 0 || cell != l.blocked)
	}
	return allowed
}

func (l layout) problem() *pb.ContingencyProblem {
	p := &pb.ContingencyProblem{Margins: margins(l.origins, l.destinations), NoDiagonal: l.noDiagonal, Costs: square(3, slices.Clone(tinyCosts)...)}
	if l.blocked > 0 {
		p.Costs.Values[l.blocked] = math.Inf(1)
	}
	if l.known > 0 {
		p.Known = one(zoneIDs(3)[l.known/3], zoneIDs(3)[l.known%3], 1)
	}
	return p
}

func (l layout) tables() [][]int64 {
	return slices.DeleteFunc(stattest.Tables(l.origins, l.destinations, l.allowed()), func(table []int64) bool { return l.known > 0 && table[l.known] != 1 })
}

// furness scales exp(−βc) by turns to the totals that the known cell leaves.
func (l layout) furness(beta float64) []float64 {
	expected, totals := make([]float64, 9), asFloats(slices.Concat(l.origins, l.destinations))
	for cell, ok := range l.allowed() {
		if l.known > 0 && cell == l.known {
			totals[cell/3]--
			totals[3+cell%3]--
		} else if ok {
			expected[cell] = math.Exp(-beta * tinyCosts[cell])
		}
	}
	lines := [][3]int{{0, 1, 2}, {3, 4, 5}, {6, 7, 8}, {0, 3, 6}, {1, 4, 7}, {2, 5, 8}}
	for turn := range 6000 {
		line := lines[turn%6]
		scale := totals[turn%6] / max(expected[line[0]]+expected[line[1]]+expected[line[2]], 1e-300)
		for _, cell := range line {
			expected[cell] *= scale
		}
	}
	return expected
}

// product is the log of Π term(cell, T) / T!, given the log of each term.
func product(table []int64, logTerm func(cell int, n float64) float64) (sum float64) {
	for cell, n := range table {
		sum += logTerm(cell, float64(n)) - stattest.LogGamma(float64(n)+1)
	}
	return sum
}

func proportional(logProportion func(cell int) float64) func(layout, []int64) float64 {
	return func(_ layout, table []int64) float64 {
		return product(table, func(cell int, n float64) float64 { return n * logProportion(cell) })
	}
}

// integrateBeta is the log weight of eq. 3.5, with β integrated out on a grid.
func integrateBeta(bands []*pb.TripLengthCount) func(layout, []int64) float64 {
	return func(l layout, table []int64) float64 {
		var terms []float64
		for beta := -15.0; beta <= 15; beta += 0.02 {
			total, byBand := 0.0, make([]float64, len(bands))
			for cell, ok := range l.allowed() {
				if weight := math.Exp(-beta * tinyCosts[cell]); ok {
					total += weight
					if k := slices.IndexFunc(bands, func(b *pb.TripLengthCount) bool { return tinyCosts[cell] <= b.GetUpper() }); k >= 0 {
						byBand[k] += weight
					}
				}
			}
			term := product(table, func(cell int, n float64) float64 { return n * (-beta*tinyCosts[cell] - math.Log(total)) })
			for k, band := range bands {
				term += band.GetTrips() * math.Log(byBand[k]/total)
			}
			terms = append(terms, term)
		}
		return floats.LogSumExp(terms)
	}
}

var priors = []struct {
	name      string
	state     func(*pb.ContingencyProblem)
	logWeight func(layout, []int64) float64
}{
	{"uniform", func(p *pb.ContingencyProblem) { p.Beta = new(0.0) }, proportional(func(int) float64 { return 0 })},
	{
		"given proportions", func(p *pb.ContingencyProblem) { p.Proportions = square(3, tinyValues...) },
		proportional(func(cell int) float64 { return math.Log(tinyValues[cell]) }),
	},
	{
		"exponential and power", func(p *pb.ContingencyProblem) { p.Beta, p.Alpha = new(0.2), new(0.5) },
		proportional(func(cell int) float64 { return -0.2*tinyCosts[cell] - 0.5*math.Log(tinyCosts[cell]) }),
	},
	{
		"logit", func(p *pb.ContingencyProblem) {
			p.Covariates = []*pb.Covariate{{Values: square(3, tinyValues...), Coefficient: 0.3}, {Values: square(3, tinyCosts...), Coefficient: -0.4}}
		},
		proportional(func(cell int) float64 { return 0.3*tinyValues[cell] - 0.4*tinyCosts[cell] }),
	},
	{
		"Dirichlet", func(p *pb.ContingencyProblem) { p.SeedMatrix, p.Concentration = square(3, tinyValues...), new(0.5) },
		func(_ layout, table []int64) float64 {
			return product(table, func(cell int, n float64) float64 { return stattest.LogGamma(n + tinyValues[cell] + 0.5) })
		},
	},
	{
		"a stated dispersion", func(p *pb.ContingencyProblem) { p.Beta, p.Dispersion = new(0.3), new(1.5) },
		func(l layout, table []int64) float64 {
			expected := l.furness(0.3)
			return product(table, func(cell int, n float64) float64 {
				return stattest.LogGamma(n+1.5) + n*math.Log(max(expected[cell], 1e-9)/(1.5+expected[cell]))
			})
		},
	},
	{"random beta", func(p *pb.ContingencyProblem) {
		if p.Known != nil { // known cells alone would ask for the overdispersed prior
			p.TripLengths = []*pb.TripLengthCount{{Upper: math.Inf(1)}}
		}
	}, integrateBeta(nil)},
	{"random beta with trip lengths", func(p *pb.ContingencyProblem) { p.TripLengths = tinyBands }, integrateBeta(tinyBands)},
}

func TestEachPriorMatchesEnumeration(t *testing.T) {
	for k, l := range layouts {
		for _, prior := range priors {
			t.Run(l.name+"/"+prior.name, func(t *testing.T) {
				if k > 0 && strings.HasPrefix(prior.name, "random beta") {
					testenv.OnlyLong(t)
				}
				problem, tables := l.problem(), l.tables()
				prior.state(problem)
				logWeights := make([]float64, len(tables))
				for k, table := range tables {
					logWeights[k] = prior.logWeight(l, table)
				}
				bothSamplers(t, func(t *testing.T, sampler pb.Sampler) {
					n := stattest.Scale(15_000)
					model, draws := sample(t, problem, sampler, n, 10)
					stattest.MatchTables(t, tables, stattest.Normalise(logWeights), n, draws.Tables(model.Variables()[0], 9))
				})
			})
		}
	}
}
