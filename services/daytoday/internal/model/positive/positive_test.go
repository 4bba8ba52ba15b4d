package positive

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/odbayes/odbayes/internal/run/inference"
	"github.com/odbayes/odbayes/internal/testenv"
	"github.com/odbayes/odbayes/internal/testenv/stattest"
	"github.com/odbayes/odbayes/libs/numerics/dense"
	"github.com/odbayes/odbayes/libs/numerics/random"
	"github.com/odbayes/odbayes/services/daytoday/internal/model"
)

// star joins n zones through a hub, and counts what enters it and what leaves it. The flows are by day and then by pair.
func star(n int, flows [][]float64) *model.Problem {
	p := &model.Problem{Routing: model.Routing{Counted: 2 * n}}
	for link := range 2 * n {
		p.Links = append(p.Links, fmt.Sprint(link))
	}
	for pair := range n * n {
		links := []int{pair / n, n + pair%n}
		p.Pairs = append(p.Pairs, model.Pair{Origin: fmt.Sprint(pair / n), Destination: fmt.Sprint(pair % n)})
		p.Routes = append(p.Routes, model.Route{Pair: pair, Links: links, Counted: links, Share: 1})
	}
	for t, x := range flows {
		day := model.Day{Label: fmt.Sprint(t), Time: int64(t), Elapsed: 1, Counts: slices.Repeat([]float64{math.NaN()}, 2*n)}
		if x != nil {
			newNetwork(&p.Routing).Load(day.Counts, x)
		}
		p.Days = append(p.Days, day)
	}
	return p
}

func fit(t *testing.T, p *model.Problem, options Options) *Posterior {
	t.Helper()
	posterior, err := New(t.Context(), p, options)
	testenv.Check(t, err)
	return posterior
}

func collect(t *testing.T, p *Posterior, seed uint64, draws int) stattest.Draws {
	t.Helper()
	return stattest.Collect(t, p, seed, inference.Schedule{Draws: draws, Thin: 1})
}

// Gamma flows of one scale, given their sum, are Dirichlet.
func TestPerturbingAndProjectingGivesTheExactLawOnOneLink(t *testing.T) {
	n := newNetwork(&model.Routing{
		Pairs: make([]model.Pair, 2), Counted: 1, Routes: []model.Route{{Counted: []int{0}}, {Pair: 1, Counted: []int{0}}},
	})
	c := &centre{flows: []float64{2, 6}, volumes: []float64{8}, target: n.NewTarget(), root: dense.New(1, 1), errors: []float64{0}}
	c.target.Counts[0], c.target.Tolerance[0] = 8, 1e-6
	n.Curve(&c.root, c.flows, c.target)
	p := newPerturber(n, random.New(1, 0))
	var shares []float64
	for range 20_000 {
		flows := slices.Clone(c.flows)
		copy(p.shapes, []float64{1.0 / 2, 1.0 / 6})
		p.multiplyByGammas(flows)
		p.drawEffects(&scatter{linkScatter: 1}, 1)
		p.project(flows, c, nil)
		shares = append(shares, flows[0]/8)
	}
	stattest.Mean(t, "the share", shares, 2.0/8, 0)
	stattest.MeanOf(t, "its square", shares, func(x float64) float64 { return x * x }, 2.0*3/(8*9), 0)
}

// simulate draws days about some mean flows, with the usual daily scatter.
func simulate(stream *random.Stream, n, days int, means []float64, routeSD float64) (flows [][]float64) {
	for range days {
		effects, x := make([]float64, 2*n+1), make([]float64, n*n)
		for k := range effects {
			effects[k] = 0.1 * stream.Normal()
		}
		for pair, mean := range means {
			mean *= math.Exp(effects[2*n] + effects[pair/n] + effects[n+pair%n] + routeSD*stream.Normal())
			x[pair] = float64(stream.Poisson(mean))
		}
		flows = append(flows, x)
	}
	return flows
}

// calibrate states a pattern sd, and draws the truth with 0.3.
func calibrate(t *testing.T, statedSD float64) *stattest.Calibration {
	t.Helper()
	const n, days, patternSD = 4, 12, 0.3
	stream := random.New(1, 1)
	ranks := stattest.NewCalibration(stream)
	for run := range uint64(min(stattest.Scale(100), 1000)) {
		prior, means := make([]float64, n*n), make([]float64, n*n)
		for pair := range prior {
			prior[pair] = 100 * math.Exp(0.5*stream.Normal())
			means[pair] = prior[pair] * patternSD * patternSD * stream.Gamma(1/(patternSD*patternSD))
		}
		truth := simulate(stream, n, days+1, means, 0.1)
		p := star(n, append(truth[:days:days], nil))
		p.Prior, p.PatternSD = prior, statedSD
		p.Days[days-2].Counts[0], p.Days[days-2].Counts[1] = math.NaN(), math.NaN()
		draws := collect(t, fit(t, p, Options{FirstDay: days - 2}), run, stattest.CalibrationDraws)
		ranks.Add("a flow", truth[days-1][6], draws["trips"][n*n+6])
		ranks.Add("a missing count", floats.Sum(truth[days-2][:n]), draws["volume"][0])
		ranks.Add("a forecast", truth[days][9], draws["trips"][2*n*n+9])
	}
	return ranks
}

func TestFlowsAreCalibrated(t *testing.T) { calibrate(t, 0.3).Check(t) }

func TestCalibrationFindsAPatternThatIsTooSure(t *testing.T) {
	testenv.OnlyLong(t)
	calibrate(t, 0.1).CheckFails(t)
}

func TestVaryingFlowsTeachTheirPattern(t *testing.T) {
	const n, days = 3, 60
	means := []float64{9000, 40, 300, 20, 200, 7000, 100, 5000, 60}
	for _, routeSD := range []float64{0.6, 0.1} {
		truth := simulate(random.New(1, 0), n, days, means, routeSD)
		posterior := fit(t, star(n, truth), Options{FirstDay: days - 1})
		if posterior.Learnt < 0.5 {
			t.Errorf("with a route sd of %v, the learnt pattern has the weight %v", routeSD, posterior.Learnt)
		}
		var gaps float64
		for pair, draws := range collect(t, posterior, 1, 100)["trips"] {
			gaps += math.Abs(stat.Mean(draws, nil) - truth[days-1][pair])
		}
		// Maximum entropy's is over 1.
		if relative := gaps / floats.Sum(truth[days-1]); relative > 0.2 {
			t.Errorf("the relative error is %v", relative)
		}
	}
}

func TestSeasonsAndTrendCarryIntoTheForecast(t *testing.T) {
	const n, days, trend = 2, 28, 0.01
	level := func(day int) float64 { return math.Exp(trend*float64(day)) * []float64{1.25, 1.25, 0.5}[day%3] }
	var flows [][]float64
	for day := range days {
		flows = append(flows, floats.ScaleTo(make([]float64, n*n), level(day), []float64{400, 200, 200, 100}))
	}
	p := star(n, append(flows, nil, nil))
	p.Trend, p.Season = true, 3
	draws := collect(t, fit(t, p, Options{FirstDay: days + 1, Seasons: []string{"a", "b", "c"}}), 1, 1000)
	stattest.Mean(t, "the low season", draws["season"][2], -0.5, 0.01)
	stattest.Mean(t, "the trend", draws["trend"][0], trend, 0.002)
	stattest.Mean(t, "the forecast", draws["volume"][0], 600*level(days+1), 0.05*600*level(days+1))
}

func TestDrawsAllocateNothing(t *testing.T) {
	posterior := fit(t, star(3, append(simulate(random.New(1, 0), 3, 4, slices.Repeat([]float64{5}, 9), 0.1), nil)), Options{})
	chain, draw := posterior.NewChain(random.New(1, 0)), inference.NewDraw(posterior.Variables())
	if n := testing.AllocsPerRun(20, func() { chain.Read(draw) }); n > 0 {
		t.Errorf("a draw makes %v allocations", n)
	}
}

func TestSetUpStopsWhenItIsCancelledAndRefusesWhatIsTooLarge(t *testing.T) {
	var stage inference.Stage
	ctx, cancel := context.WithCancel(stage.Watch(t.Context()))
	cancel()
	p := star(2, [][]float64{{1, 2, 3, 4}})
	if _, err := New(ctx, p, Options{}); !errors.Is(err, context.Canceled) || stage.String() == "" {
		t.Errorf("at the stage %q, the error is %v", stage.String(), err)
	}
	testenv.Check(t, CheckSize(p))
	p.Counted = maxLinks + 1
	if CheckSize(p) == nil {
		t.Error("too many links are taken")
	}
}
