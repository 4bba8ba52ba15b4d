package model

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/odbayes/odbayes/internal/run/inference"
	"github.com/odbayes/odbayes/internal/testenv"
	"github.com/odbayes/odbayes/internal/testenv/stattest"
	"github.com/odbayes/odbayes/libs/numerics/random"
)

func posteriorOf(t *testing.T, p *Problem, sampler Sampler) *Posterior {
	t.Helper()
	fit, err := NewFit(t.Context(), p)
	if err != nil {
		t.Fatal(err)
	}
	posterior, err := fit.Posterior(t.Context(), Options{Sampler: sampler}, []string{"1", "2", "3", "4", "5", "6", "7"}[:p.Season])
	if err != nil {
		t.Fatal(err)
	}
	return posterior
}

// simulateModel overwrites the counts with the model's own, under eq. 13. It returns the last day's
// mean and realised flows.
func simulateModel(p *Problem, phi []float64, stream *random.Stream) (means, trips []float64) {
	s, _ := p.system()
	f, normals := newFilter(s), make([]float64, 9)
	f.reset([]float64{phi[0], phi[1]})
	means, trips = make([]float64, 3), make([]float64, 3)
	for pair := range means {
		means[pair] = 100 + math.Sqrt(*p.PriorVariance)*stream.Normal()
	}
	chances, flows, scatter, volumes := make([]float64, 6), make([]float64, 6), make([]float64, 6), make([]float64, 4)
	for t := range p.Days {
		for pair := range means {
			means[pair] += math.Sqrt(*p.EvolutionVariance) * stream.Normal()
			trips[pair] = means[pair] + math.Sqrt(*p.FlowVariance)*stream.Normal()
		}
		for k := range normals {
			normals[k] = stream.Normal()
		}
		day := &p.Days[t]
		p.choose(chances, phi, day.Costs)
		p.spread(flows, trips, chances)
		p.scatter(scatter, f.mean, chances, normals)
		p.load(volumes, floats.AddTo(flows, flows, scatter))
		for link, count := range day.Counts {
			if !math.IsNaN(count) {
				day.Counts[link] = volumes[link] + stream.Normal()
			}
		}
		f.step(s.newRecord(day))
	}
	return means, trips
}

func calibrate(t *testing.T, sampler Sampler, thin int, plant func(*Problem)) *stattest.Calibration {
	t.Helper()
	stream := random.New(1, 1)
	ranks := stattest.NewCalibration(stream)
	for run := range uint64(stattest.Scale(150)) {
		p, _ := smallCase(t)
		phi := []float64{stream.Normal(), stream.Normal()}
		if phi[0]+phi[1] < 0 {
			floats.Scale(-1, phi)
		}
		means, trips := simulateModel(p, phi, stream)
		plant(p)
		draws := stattest.Collect(t, posteriorOf(t, p, sampler), run, inference.Schedule{Warmup: 3, Draws: stattest.CalibrationDraws, Thin: thin})
		ranks.Add("the first sensitivity", phi[0], draws["phi"][0])
		ranks.Add("the second", phi[1], draws["phi"][1])
		ranks.Add("a mean flow", means[0], draws["mean_trips"][15])
		// The counts pin this down, where a single flow rests mostly on the prior.
		total := make([]float64, stattest.CalibrationDraws)
		for _, pair := range draws["mean_trips"][15:18] {
			floats.Add(total, pair)
		}
		ranks.Add("the sum of the mean flows", floats.Sum(means), total)
		ranks.Add("a realised flow", trips[2], draws["trips"][17])
	}
	return ranks
}

func TestBothSamplersAreCalibrated(t *testing.T) {
	calibrate(t, Default, 3, func(*Problem) {}).Check(t)
	t.Run("reference", func(t *testing.T) {
		testenv.OnlyLong(t)
		calibrate(t, Reference, 40, func(*Problem) {}).Check(t)
	})
}

func TestCalibrationFindsAFilterWhoseDriftIsTooSmall(t *testing.T) {
	testenv.OnlyLong(t)
	calibrate(t, Default, 3, func(p *Problem) { *p.EvolutionVariance /= 10 }).CheckFails(t)
}

// The first case learns a sensitivity under discounting, and the second learns the variances of volumes.
func TestParametersMatchQuadrature(t *testing.T) {
	for name, change := range map[string]func(*Problem){
		"phi":   func(p *Problem) { p.Memory, p.EvolutionVariance, p.Discount = 1, nil, 0.8 },
		"drift": func(p *Problem) { p.Memory, p.PriorVariance, p.EvolutionVariance, p.FlowVariance = 0, nil, nil, nil },
	} {
		p, _ := smallCase(t)
		change(p)
		s, _ := p.system()
		n, side := s.parameters(), map[string]int{"phi": 2000, "drift": 24}[name]
		var logWeights, values []float64
		by := s.newPass(p.Days)
		logPosterior := by.logPosteriorBy(newFilter(s))
		for point := range int(math.Pow(float64(side), float64(n))) {
			x := make([]float64, n)
			for k := range x {
				x[k], point = 7*(float64(point%side)+0.5)/float64(side)-4, point/side
			}
			logWeights, values = append(logWeights, logPosterior(x)), append(values, x[0])
			if name == "phi" {
				values[len(values)-1] = math.Abs(x[0])
			}
		}
		want := floats.Dot(stattest.Normalise(logWeights), values)
		for thin, sampler := range map[int]Sampler{1: Default, 80: Reference} {
			if sampler == Reference && !testenv.Long() {
				continue
			}
			draws := stattest.Collect(t, posteriorOf(t, p, sampler), 1, inference.Schedule{Warmup: 100, Draws: stattest.Scale(3000), Thin: thin})
			stattest.MeanOf(t, fmt.Sprint(name, " by sampler ", sampler), draws[name][0], func(x float64) float64 {
				if name == "drift" {
					return math.Log(x/s.scales[driftScale].median) / s.scales[driftScale].sd
				}
				return x
			}, want, 0.01)
		}
	}
}

// margins counts what leaves two origins and reaches two destinations. A third pair crosses no counted link.
func margins(days int, table func(day int) [4]float64) *Problem {
	p := &Problem{Routing: Routing{Pairs: []Pair{{"a", "c"}, {"a", "d"}, {"b", "c"}, {"b", "d"}, {"e", "f"}}, Links: []string{"a", "b", "c", "d", "e"}, Counted: 4}}
	for pair := range 4 {
		links := []int{pair / 2, 2 + pair%2}
		p.Routes = append(p.Routes, Route{Pair: pair, Links: links, Counted: links, Share: 1})
	}
	p.Routes = append(p.Routes, Route{Pair: 4, Links: []int{4}, Share: 1})
	for day := range days {
		x := table(day)
		p.Days = append(p.Days, Day{Label: fmt.Sprint(day), Time: int64(day), Elapsed: 1, Counts: []float64{x[0] + x[1], x[2] + x[3], x[0] + x[2], x[1] + x[3]}})
	}
	return p
}

func TestSplitVolumesMeetExactCountsAboutMaximumEntropy(t *testing.T) {
	stream := random.New(1, 0)
	p := margins(20, func(day int) (x [4]float64) {
		for k := range x {
			x[k] = float64(stream.Poisson(float64(300 + 100*(day+k*k)%700)))
		}
		return x
	})
	draws := stattest.Collect(t, posteriorOf(t, p, Default), 1, inference.Schedule{Warmup: 50, Draws: 3000, Thin: 1})
	for day := 0; day < 20; day += 6 {
		z, trips := p.Days[day].Counts, draws["trips"][5*day:]
		for d := range trips[0] {
			stattest.Near(t, "an origin's total", trips[0][d]+trips[1][d], z[0], 0.5)
			stattest.Near(t, "a destination's volume", draws["volume"][5*day+3][d], z[3], 0.5)
		}
		// The table has one degree of freedom, which each cell's own noise moves in proportion to 1 / its mean.
		var inverses, variance float64
		for k := range 4 {
			mean := z[k/2] * z[2+k%2] / (z[0] + z[1])
			stattest.Mean(t, "a flow", trips[k], mean, 0.2)
			inverses, variance = inverses+1/mean, variance+math.Expm1(defaultPatternSD*defaultPatternSD+defaultDailySD*defaultDailySD)+1/mean
		}
		mean := z[0] * z[2] / (z[0] + z[1])
		stattest.MeanOf(t, "its variance", trips[0], func(x float64) float64 { return (x - mean) * (x - mean) }, variance/(inverses*inverses), 1)
	}
}

func TestForecastsFollowTrendAndWeekdays(t *testing.T) {
	stream := random.New(1, 0)
	mean := func(day int) float64 { return 1000 + 5*float64(day) - 500*float64(day%7/5) }
	p := margins(49, func(day int) (x [4]float64) {
		for k := range x {
			if x[k] = float64(stream.Poisson(mean(day))); day >= 42 {
				x[k] = math.NaN()
			}
		}
		return x
	})
	p.Trend, p.Season = true, 7
	draws := stattest.Collect(t, posteriorOf(t, p, Default), 1, inference.Schedule{Warmup: 30, Draws: 400, Thin: 1})
	for day := 42; day < 49; day++ {
		volumes := slices.Sorted(slices.Values(draws["volume"][5*day]))
		if low, high := volumes[10], volumes[389]; low > 2*mean(day) || high < 2*mean(day) || high-low > 300 {
			t.Errorf("day %d is forecast as %.0f to %.0f, and its mean is %.0f", day, low, high, 2*mean(day))
		}
	}
}

func TestTrackingIsFiltering(t *testing.T) {
	p, want := smallCase(t)
	days := p.Days
	p.Days = days[:1]
	fit := posteriorOf(t, p, Reference).Fit
	fit.laplace.Mode = []float64{0.5, 0.3}
	tracker := fit.Tracker()
	for day := 1; day < len(days); day++ {
		u, err := tracker.Add(&days[day])
		if err != nil {
			t.Fatal(err)
		}
		for pair, mean := range u.Flows.Means {
			stattest.Near(t, "a mean", mean, want.Filtered[day][pair], 1e-8)
			stattest.Near(t, "its sd", u.Flows.SDs[pair], math.Sqrt(want.FilteredVariances[day][pair]), 1e-8)
		}
	}
}

func TestShortestRoutesMatchEnumeration(t *testing.T) {
	const nodes = 7
	stream := random.New(1, 0)
	for range 200 {
		closed, links := make([]bool, nodes), make([]Link, 20)
		closed[stream.Below(nodes)] = true
		for k := range links { // with ties, zeros, loops and parallel links
			links[k] = Link{From: stream.Below(nodes), To: stream.Below(nodes), FreeFlow: float64(stream.Below(5))}
		}
		var want, got []float64
		var walk func(visited []int, time float64)
		walk = func(visited []int, time float64) {
			if at := visited[len(visited)-1]; at == 1 {
				want = append(want, time)
			} else if at == 0 || !closed[at] {
				for _, link := range links {
					if link.From == at && !slices.Contains(visited, link.To) {
						walk(append(slices.Clone(visited), link.To), time+link.FreeFlow)
					}
				}
			}
		}
		walk([]int{0}, 0)
		n := NewNetwork(links, closed)
		for _, route := range n.Towards(1).Shortest(0, 6) {
			got = append(got, n.FreeFlow(route))
		}
		if slices.Sort(want); !slices.Equal(got, want[:min(len(want), 6)]) {
			t.Fatalf("the times are %v, and all routes have %v", got, want)
		}
	}
}

func TestDrawsAllocateNothing(t *testing.T) {
	byPair, _ := smallCase(t)
	for _, p := range []*Problem{byPair, margins(5, func(day int) [4]float64 { return [4]float64{9, 4, float64(day), 7} })} {
		posterior := posteriorOf(t, p, Default)
		chain, draw := posterior.NewChain(random.New(1, 0)), inference.NewDraw(posterior.Variables())
		if n := testing.AllocsPerRun(100, func() { chain.Step(); chain.Read(draw) }); n > 0 {
			t.Errorf("a draw of %s makes %v allocations", posterior.Name(), n)
		}
	}
}
