package model

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"

	"github.com/odbayes/odbayes/internal/run/inference"
	"github.com/odbayes/odbayes/internal/testenv"
	"github.com/odbayes/odbayes/internal/testenv/stattest"
	"github.com/odbayes/odbayes/libs/numerics/random"
)

// design is a fully stated version of the overdispersed model, whose priors are narrow enough
// to integrate over and to draw from.
type design struct {
	zones   int
	allowed []bool
	// level is the typical μ, and known lists the cells that are revealed.
	level, surveyRate float64
	known             []int
}

var (
	testEffects    = normal{sd: 0.4}
	testBeta       = normal{mean: 0.5, sd: 0.4}
	testDispersion = normal{mean: math.Log(2), sd: 0.6}
)

func newDesign(zones int, diagonal bool, level, surveyRate float64, known ...int) design {
	d := design{zones: zones, level: level, surveyRate: surveyRate, known: known}
	for cell := range zones * zones {
		d.allowed = append(d.allowed, diagonal || cell%(zones+1) != 0)
	}
	return d
}

// x is a distance round a ring, centred, and so free of row and column trends.
func (d design) x(cell int) float64 {
	return -math.Cos(2 * math.Pi * float64(cell/d.zones-cell%d.zones) / float64(d.zones))
}

func (d design) mean(cell int, u, v, beta float64) float64 {
	return d.level * math.Exp(u+v-beta*d.x(cell))
}

// posterior builds the sampler's model from what can be seen of a table.
func (d design) posterior(t *testing.T, truth []int64, survey []float64, collapsed, reference bool) *Posterior {
	t.Helper()
	data := Data{Origins: make([]string, d.zones), Destinations: make([]string, d.zones), Allowed: d.allowed, Known: map[int]int64{}}
	data.Sent, data.Received = stattest.Totals(truth, d.zones)
	for _, cell := range d.known {
		data.Known[cell] = truth[cell]
	}
	table, err := NewTable(t.Context(), data)
	if err != nil {
		t.Fatal(err)
	}
	p := &overdispersed{
		table: table, live: d.allowed, offset: slices.Repeat([]float64{math.Log(d.level)}, len(truth)),
		terms:  []term{{name: "beta", prior: testBeta}},
		survey: survey, surveyRate: d.surveyRate,
		effectSD: testEffects.sd, dispersion: 2, learnDispersion: true, logDispersion: testDispersion,
	}
	for cell := range truth {
		p.terms[0].values = append(p.terms[0].values, d.x(cell))
	}
	if collapsed {
		p.collapsed = p.sampleOf(p.evidence())
		if err := p.runPilot(t.Context()); err != nil {
			t.Fatal(err)
		}
	}
	return New(table, p, Outputs{}, reference)
}

// nodes is a Gauss–Hermite rule for a normal. The weights are on any scale.
func nodes(n int, prior normal) (values, weights []float64) {
	values, weights = make([]float64, n), make([]float64, n)
	quad.Hermite{}.FixedLocations(values, weights, math.Inf(-1), math.Inf(1))
	for i, z := range values {
		values[i] = prior.mean + prior.sd*math.Sqrt2*z
	}
	return values, weights
}

// integrate returns the joint chance of a table of three zones and its survey, up to a constant,
// and that times β and times log k. Given v, β and k, the rows are independent.
func (d design) integrate(table []int64, survey []float64) (chance, beta, logK float64) {
	const order = 9
	effects, weights := nodes(order, testEffects)
	betas, _ := nodes(order, testBeta)
	logKs, _ := nodes(order, testDispersion)
	for node := range order * order {
		b, l := betas[node/order], logKs[node%order]
		k := math.Exp(l)
		var cells [9][order][order]float64 // by cell, u and v
		for cell, trips := range table {
			n, t := float64(trips), survey[cell]
			front := stattest.LogGamma(n+t+k) - stattest.LogGamma(k) - stattest.LogGamma(n+1) + k*l
			for uv := range order * order {
				mean := d.mean(cell, effects[uv/order], effects[uv%order], b)
				if cells[cell][uv/order][uv%order] = 1; d.allowed[cell] {
					cells[cell][uv/order][uv%order] = math.Exp(front + (n+t)*math.Log(mean) - (n+t+k)*math.Log(k+(1+d.surveyRate)*mean))
				}
			}
		}
		for vs := range order * order * order {
			v0, v1, v2 := vs%order, vs/order%order, vs/order/order
			term := weights[node/order] * weights[node%order] * weights[v0] * weights[v1] * weights[v2]
			for row := range 3 {
				sum := 0.0
				for u, weight := range weights {
					sum += weight * cells[3*row][u][v0] * cells[3*row+1][u][v1] * cells[3*row+2][u][v2]
				}
				term *= sum
			}
			chance, beta, logK = chance+term, beta+term*b, logK+term*l
		}
	}
	return chance, beta, logK
}

func TestOverdispersedPriorMatchesEnumerationAndQuadrature(t *testing.T) {
	cases := map[string]struct {
		design
		truth  []int64
		survey []float64
	}{
		"full":                 {newDesign(3, true, 1, 0.5), []int64{3, 0, 1, 1, 1, 0, 0, 1, 2}, []float64{2, 0, 0, 0, 1, 1, 0, 0, 3}},
		"no diagonal":          {newDesign(3, false, 3, 0.2), []int64{0, 5, 2, 1, 0, 6, 4, 3, 0}, []float64{0, 2, 0, 0, 0, 1, 1, 0, 0}},
		"a zone with no trips": {newDesign(3, true, 1, 0.5), []int64{3, 1, 2, 0, 0, 0, 1, 2, 2}, []float64{1, 0, 2, 0, 0, 0, 0, 1, 0}},
		"known cells":          {newDesign(3, true, 2, 0, 0, 5), []int64{6, 1, 2, 2, 3, 0, 1, 2, 3}, make([]float64, 9)},
	}
	for name, c := range cases {
		origins, destinations := stattest.Totals(c.truth, 3)
		tables := slices.DeleteFunc(stattest.Tables(origins, destinations, c.allowed), func(table []int64) bool {
			return slices.ContainsFunc(c.known, func(cell int) bool { return table[cell] != c.truth[cell] })
		})
		logWeights := make([]float64, len(tables))
		var total, beta, logK float64
		for i, table := range tables {
			chance, b, l := c.integrate(table, c.survey)
			logWeights[i], total, beta, logK = math.Log(chance), total+chance, beta+b, logK+l
		}
		for reference, thin := range map[bool]int{false: 1, true: 3} {
			t.Run(fmt.Sprint(name, "/reference=", reference), func(t *testing.T) {
				t.Parallel()
				n, model := stattest.Scale(20_000), c.posterior(t, c.truth, c.survey, false, reference)
				draws := stattest.Collect(t, model, 1, inference.Schedule{Warmup: 250, Draws: n, Thin: thin})
				stattest.MatchTables(t, tables, stattest.Normalise(logWeights), n, draws.Tables(model.Variables()[0], 9))
				stattest.Mean(t, "beta", draws["beta"][0], beta/total, 0)
				stattest.MeanOf(t, "log k", draws["dispersion"][0], math.Log, logK/total, 0)
			})
		}
	}
}

// simulate draws everything from the prior.
func (d design) simulate(stream *random.Stream) (truth []int64, survey []float64, beta, k float64) {
	draw := func(n normal) float64 { return n.mean + n.sd*stream.Normal() }
	effects := make([]float64, 2*d.zones)
	for i := range effects {
		effects[i] = draw(testEffects)
	}
	beta, k = draw(testBeta), math.Exp(draw(testDispersion))
	truth, survey = make([]int64, len(d.allowed)), make([]float64, len(d.allowed))
	for cell, allowed := range d.allowed {
		if allowed {
			mean := d.mean(cell, effects[cell/d.zones], effects[d.zones+cell%d.zones], beta) * stream.Gamma(k) / k
			truth[cell], survey[cell] = stream.Poisson(mean), float64(stream.Poisson(d.surveyRate*mean))
		}
	}
	return truth, survey, beta, k
}

func TestOverdispersedPriorIsCalibrated(t *testing.T) {
	testenv.OnlyLong(t)
	var everyFifth []int
	for cell := 4; cell < 11*11; cell += 5 {
		everyFifth = append(everyFifth, cell)
	}
	// This warm-up is too short to set the pace, which stays at two steps. The collapsed sampler must pass
	// at that pace, where its table has least time to catch up. The exact one is thinned to independence.
	const warmup = 40
	cases := map[string]struct {
		design
		collapsed bool
		thin      int
	}{
		"exact":                  {newDesign(4, true, 15, 0.3), false, 20},
		"collapsed, survey":      {newDesign(11, true, 30, 0.05), true, 1},
		"collapsed, sparse":      {newDesign(11, true, 1.5, 0.2), true, 1},
		"collapsed, known cells": {newDesign(11, true, 20, 0, everyFifth...), true, 1},
	}
	for name, c := range cases {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			stream := random.New(1, 1)
			ranks := stattest.NewCalibration(stream)
			runs := stattest.Scale(150)
			if c.collapsed { // each has a pilot, which takes half a second
				runs = 500
			}
			for run := range uint64(runs) {
				truth, survey, beta, k := c.simulate(stream)
				model := c.posterior(t, truth, survey, c.collapsed, false)
				draws := stattest.Collect(t, model, run, inference.Schedule{Warmup: warmup / c.thin, Draws: stattest.CalibrationDraws, Thin: c.thin})
				ranks.Add("beta", beta, draws["beta"][0])
				ranks.Add("dispersion", k, draws["dispersion"][0])
				// The total of x feels the lag of the table behind beta more than any one cell does.
				length, lengths := 0.0, make([]float64, stattest.CalibrationDraws)
				for cell, n := range truth {
					length += float64(n) * c.x(cell)
					floats.AddScaled(lengths, c.x(cell), draws["trips"][cell])
				}
				ranks.Add("the total of x", length, lengths)
				for _, cell := range []int{0, 2, 7} {
					ranks.Add(fmt.Sprint("cell ", cell), float64(truth[cell]), draws["trips"][cell])
				}
			}
			ranks.Check(t)
		})
	}
}

func TestOverdispersedStepsAllocateNothing(t *testing.T) {
	d, stream := newDesign(11, false, 30, 0.05), random.New(1, 0)
	truth, survey, _, _ := d.simulate(stream)
	for _, collapsed := range []bool{false, true} {
		model := d.posterior(t, truth, survey, collapsed, false)
		chain, draw := model.NewChain(stream), inference.NewDraw(model.Variables())
		phased, isPhased := chain.(inference.Phased)
		if isPhased != collapsed {
			t.Fatalf("the chain is phased: %v, want %v", isPhased, collapsed)
		}
		step := func() {
			if isPhased {
				phased.BeginDraw(1)
			}
			chain.Step()
			chain.Read(draw)
		}
		if n := testing.AllocsPerRun(100, step); n > 0 {
			t.Errorf("a step makes %v allocations", n)
		}
	}
}
