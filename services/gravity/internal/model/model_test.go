package model

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mathext"

	"github.com/odbayes/odbayes/internal/run/inference"
	"github.com/odbayes/odbayes/internal/testenv"
	"github.com/odbayes/odbayes/internal/testenv/stattest"
	"github.com/odbayes/odbayes/libs/numerics/random"
)

func labels(n int) (all []string) {
	for i := range n {
		all = append(all, fmt.Sprint(i))
	}
	return all
}

// tableOf has zones along a line, a unit apart.
func tableOf(cols int, counts ...float64) *Table {
	t := &Table{Origins: labels(len(counts) / cols), Destinations: labels(cols), Counts: counts, Allowed: slices.Repeat([]bool{true}, len(counts))}
	for cell := range counts {
		t.Costs = append(t.Costs, math.Abs(float64(cell/cols-cell%cols)))
	}
	t.Covariates = []Covariate{{"cost", t.Costs}}
	return t
}

// awkward is rectangular, with a structural zero, an unknown count, a zone with no trips and two covariates.
func awkward() *Table {
	t := tableOf(4, 30, 11, 2, 0, 9, 25, math.NaN(), 0, 0, 7, 14, 0, 1, 1, 9, 0, 0, 2, 3, 0)
	t.Allowed[8] = false
	t.Covariates = append(t.Covariates, Covariate{"toll", []float64{0, 1, 0, 0, 0, 0, 1, 1, 0, 1, 0, 0, 1, 0, 0, 1, 0, 0, 1, 0}})
	return t
}

func fitOf(t *testing.T, table *Table, prior Prior) *Fit {
	t.Helper()
	f, err := NewFit(t.Context(), table, prior)
	if err != nil {
		t.Fatal(err)
	}
	return f
}

func sample(t *testing.T, f *Fit, options Options, draws int) stattest.Draws {
	t.Helper()
	return stattest.Collect(t, f.Posterior(options), 1, inference.Schedule{Warmup: 250, Draws: stattest.Scale(draws), Thin: 1})
}

// logCount is the log chance of a negative binomial count.
func logCount(y, mean, c float64) float64 {
	if math.IsInf(c, 1) {
		return y*math.Log(mean) - mean - stattest.LogGamma(y+1)
	}
	return stattest.LogGamma(y+c) - stattest.LogGamma(c) - stattest.LogGamma(y+1) + c*math.Log(c/(c+mean)) + y*math.Log(mean/(c+mean))
}

var priors = []Prior{{}, {Dispersion: 2, Bound: 3}, {Dispersion: math.Inf(1), ZoneShape: 2, ScaleMean: 20, ScaleShape: 30, OriginMeans: []float64{1, 2, 3, 4, 5}}}

func TestGradientsMatchDifferences(t *testing.T) {
	stream := random.New(1, 0)
	for _, prior := range priors {
		target, n := fitOf(t, awkward(), prior).Smooth()
		z, gradient, alone, scratch := make([]float64, n), make([]float64, n), make([]float64, n), make([]float64, n)
		for k := range z {
			z[k] = stream.Normal()
		}
		target.LogDensity(z, gradient)
		target.Gradient(z, alone)
		for k, want := range fd.Gradient(nil, func(x []float64) float64 { return target.LogDensity(x, scratch) }, z, &fd.Settings{Formula: fd.Central}) {
			stattest.Near(t, fmt.Sprint("derivative ", k), gradient[k], want, 1e-5*(1+math.Abs(want)))
			stattest.Near(t, "without the density, it", alone[k], gradient[k], 1e-10)
		}
	}
}

func TestTheModeReportsItsOwnMeansAndLikelihood(t *testing.T) {
	for _, prior := range priors {
		table := awkward()
		n, want := fitOf(t, table, prior).Normal(), 0.0
		for cell, y := range table.Counts {
			mean := n.Scale * n.Origins[cell/4] * n.Destinations[cell%4] * math.Exp(n.Slopes[0]*table.Costs[cell]+n.Slopes[1]*table.Covariates[1].Values[cell])
			if table.Observed(cell) {
				want += logCount(y, mean, n.Dispersion)
				stattest.Near(t, "a mean", n.Expected[cell], mean, 1e-10)
			}
		}
		stattest.Near(t, "the log likelihood", n.LogLikelihood, want, 1e-9)
	}
}

// A table of two by two is saturated, so g is minus half its log odds ratio, with Woolf's variance.
func TestTheNormalApproximationOfAnOddsRatio(t *testing.T) {
	n := fitOf(t, tableOf(2, 9e4, 2e4, 3e4, 7e4), Prior{Dispersion: math.Inf(1)}).Normal()
	stattest.Near(t, "g", n.Slopes[0], -math.Log(9.0*7/(2*3))/2, 1e-6)
	stattest.Near(t, "its variance", n.Covariance[0], (1/9e4+1/2e4+1/3e4+1/7e4)/4, 1e-9)
}

// With no deterrence and no random effects, each side's shares are Dirichlet, and m is gamma.
// The effects of the zones with no trips are then as skewed as they come.
func TestSkewedEffectsMatchTheirClosedForm(t *testing.T) {
	f := fitOf(t, tableOf(3, 0, 0, 0, 1, 0, 0, 6, 0, 3, 20, 0, 9), Prior{Dispersion: math.Inf(1), SlopeSD: 1e-9})
	for _, reference := range []bool{false, true} {
		draws := sample(t, f, Options{Reference: reference, ParametersOnly: true}, 10_000)
		stattest.Mean(t, "the scale", draws["scale"][0], (39+defaultScaleShape)/(12+defaultScaleShape/39), 0)
		for name, totals := range map[string][]float64{"origin_effect": {0, 1, 9, 29}, "destination_effect": {27, 0, 12}} {
			n := float64(len(totals))
			for zone, total := range totals {
				a, all := defaultZoneShape+total, defaultZoneShape*n+39
				stattest.Mean(t, name, draws[name][zone], n*a/all, 0)
				for _, level := range []float64{0.025, 0.5, 0.975} {
					stattest.MeanOf(t, fmt.Sprint("a quantile of ", name, zone), draws[name][zone], stattest.AtMost(n*mathext.InvRegIncBeta(a, all-a, level)), level, 0)
				}
			}
		}
	}
}

// Sharp priors pin m and the effects, which leaves g and the dispersion.
func TestSlopeAndDispersionMatchQuadrature(t *testing.T) {
	table := tableOf(3, 9, 1, 8, 14, 3, 0, 12, 4, 2)
	const side = 200
	logWeights := make([]float64, side*side)
	at := func(point int) (g, logC float64) {
		return -(float64(point/side) + 0.5) / side, -5 + 17*float64(point%side)/side
	}
	for point := range logWeights {
		g, logC := at(point)
		logWeights[point] = -math.Pow((logC-math.Log(3))/2, 2) / 2
		for cell, y := range table.Counts {
			logWeights[point] += logCount(y, 5*math.Exp(g*table.Costs[cell]), math.Exp(logC))
		}
	}
	var want [4]float64
	for point, chance := range stattest.Normalise(logWeights) {
		g, logC := at(point)
		floats.AddScaled(want[:], chance, []float64{g, g * g, logC, logC * logC})
	}
	f := fitOf(t, table, Prior{ZoneShape: 1e6, ScaleMean: 5, ScaleShape: 1e6, Bound: 1})
	for _, reference := range []bool{false, true} {
		draws := sample(t, f, Options{Reference: reference, ParametersOnly: true}, 20_000)
		stattest.Mean(t, "g", draws["g"][0], want[0], 1e-4)
		stattest.MeanOf(t, "its square", draws["g"][0], func(x float64) float64 { return x * x }, want[1], 1e-4)
		stattest.MeanOf(t, "the log dispersion", draws["dispersion"][0], math.Log, want[2], 1e-4)
		stattest.MeanOf(t, "its square", draws["dispersion"][0], func(x float64) float64 { return math.Pow(math.Log(x), 2) }, want[3], 1e-4)
	}
}

func TestDefaultAndReferenceAgree(t *testing.T) {
	for _, prior := range priors {
		f := fitOf(t, awkward(), prior)
		ours := sample(t, f, Options{}, 4000)
		theirs := stattest.Collect(t, f.Posterior(Options{Reference: true}), 2, inference.Schedule{Warmup: 500, Draws: stattest.Scale(4000), Thin: 25})
		for name, elements := range ours {
			for e, draws := range elements {
				// The chance of lying below the median exists even where a mean has a heavy tail.
				below := stattest.AtMost(slices.Sorted(slices.Values(draws))[len(draws)/2])
				shares := make([]float64, len(draws))
				for d, x := range draws {
					shares[d] = below(x) - below(theirs[name][e][d])
				}
				stattest.Mean(t, fmt.Sprint("the gap in ", name, e), shares, 0, 1e-3)
			}
		}
	}
}

func calibrate(t *testing.T, options Options, thin int, plant func(*Prior)) *stattest.Calibration {
	t.Helper()
	const rows, cols, hidden = 4, 3, 5
	prior := Prior{ZoneShape: 0.8, ScaleMean: 6, ScaleShape: 2, SlopeSD: 0.5}
	assumed := prior
	plant(&assumed)
	stream := random.New(1, 1)
	ranks := stattest.NewCalibration(stream)
	for run := range uint64(stattest.Scale(200)) {
		a, b := slices.Repeat([]float64{prior.ZoneShape}, rows), slices.Repeat([]float64{prior.ZoneShape}, cols)
		stream.Dirichlet(a, a)
		stream.Dirichlet(b, b)
		m, g, c := 3*stream.Gamma(2), 0.5*stream.Normal(), typicalDispersion*math.Exp(dispersionSD*stream.Normal())
		table, rates := tableOf(cols, make([]float64, rows*cols)...), make([]float64, rows*cols)
		for cell := range rates {
			rates[cell] = m * rows * a[cell/cols] * cols * b[cell%cols] * math.Exp(g*table.Costs[cell]) * stream.Gamma(c) / c
			table.Counts[cell] = float64(stream.Poisson(rates[cell]))
		}
		unknown := table.Counts[hidden]
		table.Counts[hidden] = math.NaN()
		draws := stattest.Collect(t, fitOf(t, table, assumed).Posterior(options), run, inference.Schedule{Warmup: 10, Draws: stattest.CalibrationDraws, Thin: thin})
		ranks.Add("g", g, draws["g"][0])
		if draws["dispersion"] != nil {
			ranks.Add("the dispersion", c, draws["dispersion"][0])
		}
		ranks.Add("the scale", m, draws["scale"][0])
		ranks.Add("an origin's effect", rows*a[0], draws["origin_effect"][0])
		ranks.Add("a destination's effect", cols*b[2], draws["destination_effect"][2])
		ranks.Add("an expected flow", rates[1], draws["expected_trips"][1])
		ranks.Add("the unknown count", unknown, draws["trips"][hidden])
	}
	return ranks
}

func TestBothSamplersAreCalibrated(t *testing.T) {
	calibrate(t, Options{}, 3, func(*Prior) {}).Check(t)
	t.Run("reference", func(t *testing.T) {
		testenv.OnlyLong(t)
		calibrate(t, Options{Reference: true}, 150, func(*Prior) {}).Check(t)
	})
}

func TestCalibrationFindsASamplerWithTooLittleScatter(t *testing.T) {
	calibrate(t, Options{}, 3, func(p *Prior) { p.Dispersion = 30 }).CheckFails(t)
}

func TestForecastsAndScalingFollowEachDraw(t *testing.T) {
	f := fitOf(t, tableOf(3, 30, 11, 2, 9, 25, 8, 1, 7, 14), Prior{})
	forecast := &Forecast{Changes: [][]float64{{0, 2, 0, 0, 0, 0, 0, 0, 0}}, Closed: make([]bool, 9)}
	forecast.Closed[5] = true
	plain := sample(t, f, Options{}, 3000)
	draws := sample(t, f, Options{Forecast: forecast, SamplingRates: []float64{0.1, 1, 0.5}}, 3000)
	before, after := draws["expected_trips"], draws["forecast_expected_trips"]
	for d, g := range draws["g"][0] {
		stattest.Near(t, "the dearer pair", after[1][d], before[1][d]*math.Exp(2*g), 1e-9*after[1][d])
		stattest.Near(t, "the closed pair", after[5][d]+draws["forecast_trips"][5][d], 0, 0)
		stattest.Near(t, "the change at its destination", draws["forecast_change"][2][d], -before[5][d], 1e-9)
	}
	stattest.Mean(t, "the gap between a scaled flow and ten of the sample's", floats.AddScaledTo(make([]float64, len(before[0])), before[0], -10, plain["expected_trips"][0]), 0, 0)
	stattest.Mean(t, "the gap between a count and its mean", floats.SubTo(make([]float64, len(before[0])), draws["trips"][0], before[0]), 0, 0)

	forecast.FixedOrigins = true
	draws = sample(t, f, Options{Forecast: forecast}, 50)
	for d := range draws["g"][0] {
		stattest.Near(t, "the change in all", draws["forecast_change"][0][d]+draws["forecast_change"][1][d]+draws["forecast_change"][2][d], 0, 1e-9)
	}
}

func TestALargeTablesCountsNeedNoRandomEffects(t *testing.T) {
	p := fitOf(t, awkward(), Prior{Dispersion: 2}).Posterior(Options{SamplingRates: []float64{0.5, 0.5, 0.5, 0.5, 0.5}})
	schedule := inference.Schedule{Warmup: 100, Draws: 10_000, Thin: 1}
	full := stattest.Collect(t, p, 1, schedule)["trips"][2]
	p.roles[2] = predicted
	for d, n := range stattest.Collect(t, p, 2, schedule)["trips"][2] {
		full[d] = math.Sqrt(full[d]) - math.Sqrt(n)
	}
	stattest.Mean(t, "the gap", full, 0, 0)
}

// powerLaw has 30 zones, whose flows fall as the square of the cost.
func powerLaw() (exponential, power *Table) {
	stream := random.New(1, 0)
	exponential = tableOf(30, make([]float64, 900)...)
	logs := make([]float64, 900)
	for cell, cost := range exponential.Costs {
		logs[cell] = math.Log(cost + 1)
		exponential.Counts[cell] = float64(stream.Poisson(200 * math.Exp(-2*logs[cell]) * stream.Gamma(20) / 20))
	}
	power = tableOf(30, exponential.Counts...)
	power.Covariates[0].Values = logs
	return exponential, power
}

func TestChecksAndTheCriterionFindTheRightDeterrence(t *testing.T) {
	wrong, right := powerLaw()
	var criteria []float64
	for k, table := range []*Table{wrong, right} {
		f := fitOf(t, table, Prior{})
		if misfits := f.Posterior(Options{}).Misfits(); (len(misfits) > 0) != (k == 0) {
			t.Errorf("form %d fails %v", k, misfits)
		}
		mean, _ := stattest.MeanAndError(sample(t, f, Options{ParametersOnly: true}, 1000)["dic"][0])
		criteria = append(criteria, mean)
	}
	// With weak priors and much data, DIC is AIC, to first order. There are 30 + 29 effects, and g.
	f := fitOf(t, right, Prior{Dispersion: 20})
	stattest.Mean(t, "the criterion", sample(t, f, Options{ParametersOnly: true}, 2000)["dic"][0], 2*60-2*f.logLikelihood, 1)
	if criteria[1] > criteria[0]-100 {
		t.Errorf("the criteria are %v", criteria)
	}
}

func TestAPlantedOutlierDepartsMost(t *testing.T) {
	_, table := powerLaw()
	table.Counts[20] = 60
	p := fitOf(t, table, Prior{}).Posterior(Options{})
	draws := stattest.Collect(t, p, 1, inference.Schedule{Warmup: 50, Draws: 1, Thin: 1})
	v := p.Variables()[slices.IndexFunc(p.Variables(), func(v inference.Variable) bool { return v.Name == "departure" })]
	if cell := v.Present.At(floats.MaxIdx(slices.Concat(draws["departure"]...))); cell != 20 {
		t.Errorf("cell %d departs most", cell)
	}
}

func TestDrawsAllocateNothing(t *testing.T) {
	p := fitOf(t, awkward(), Prior{}).Posterior(Options{Forecast: &Forecast{Closed: make([]bool, 20)}})
	chain, draw := p.NewChain(random.New(1, 0)), inference.NewDraw(p.Variables())
	if n := testing.AllocsPerRun(100, func() { chain.Step(); chain.Read(draw) }); n > 0 {
		t.Errorf("a draw makes %v allocations", n)
	}
}
