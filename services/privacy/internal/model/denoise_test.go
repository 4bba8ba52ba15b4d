package model

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/odbayes/odbayes/internal/run/inference"
	"github.com/odbayes/odbayes/internal/testenv"
	"github.com/odbayes/odbayes/internal/testenv/stattest"
	"github.com/odbayes/odbayes/libs/numerics/random"
)

var suppressed = math.Inf(-1)

// releaseChance is each mechanism's definition.
func releaseChance(n Noise, y, count float64) float64 {
	laplace, normal := distuv.Laplace{Mu: count, Scale: n.Scale}, distuv.Normal{Mu: count, Sigma: n.Scale}
	switch ratio := math.Exp(-1 / n.Scale); {
	case math.IsNaN(y):
		return 1
	case n.Kind == Rounding && (y == suppressed) != (count < n.Below):
		return 0
	case n.Kind == Rounding && y == suppressed:
		return 1
	case n.Kind == Rounding:
		return max(1-math.Abs(y-count)/n.Scale, 0)
	case n.Kind == Laplace && y == suppressed:
		return laplace.CDF(n.Below)
	case n.Kind == Laplace:
		return laplace.Prob(y)
	case n.Kind == Gaussian && y == suppressed:
		return normal.CDF(n.Below)
	case n.Kind == Gaussian:
		return normal.Prob(y)
	case y == suppressed:
		sum := 0.0
		for value := n.Below - 1; value > -200; value-- {
			sum += releaseChance(n, value, count)
		}
		return sum
	case n.Kind == DiscreteLaplace:
		return (1 - ratio) / (1 + ratio) * math.Pow(ratio, math.Abs(y-count))
	}
	return laplace.CDF(y+0.5) - laplace.CDF(y-0.5)
}

var noises = []Noise{{Laplace, 1.5, 3}, {DiscreteLaplace, 0.7, 3}, {RoundedLaplace, 0.7, 3}, {Gaussian, 2, 3}, {Rounding, 3, 3}}

func TestCountsMatchTheirExactPosterior(t *testing.T) {
	stream := random.New(1, 0)
	for _, noise := range append(noises, Noise{Laplace, 60, 3}) {
		for _, c := range [][3]float64{{6, 4, math.Inf(1)}, {3, 0.01, 1}, {12, 150, 2.5}, {suppressed, 5, 30}, {math.NaN(), 9, 1.2}, {21, 9, 8}} {
			value, mean, k := c[0], c[1], c[2]
			logWeights, counts := make([]float64, 900), make([]int, 900)
			for n := range logWeights {
				x := float64(n)
				prior := x*math.Log(mean) - stattest.LogGamma(x+1)
				if !math.IsInf(k, 1) {
					prior += stattest.LogGamma(k+x) - x*math.Log(k+mean)
				}
				logWeights[n] = prior + math.Log(releaseChance(noise, value, x))
			}
			posterior := newScatter(k).given(noise, value, mean)
			for range stattest.Scale(20_000) {
				counts[posterior.draw(stream)]++
			}
			stattest.Fit(t, fmt.Sprint(noise, c), counts, stattest.Normalise(logWeights))
		}
	}
}

// The prior is Gamma(2.5, mean 5) for the rate, and Dirichlet(0.7, 0.7) for the two destinations. With both
// integrated out, the brute force is a sum over the six counts of three days.
func TestAllFiveSamplersMatchBruteForce(t *testing.T) {
	const most, days, shape, rate, concentration = 40, 3, 2.5, 0.5, 0.7
	for k, noise := range noises {
		values := []float64{3, 6, suppressed, suppressed, math.NaN(), 3}
		if noise.Kind == Laplace {
			values = []float64{2.6, 5.1, -1.3, suppressed, math.NaN(), 0.4}
		}
		// For each pair and total: the weight of its days' counts, and that times the first day's count.
		var weights, firsts [2][days * most]float64
		for code := range 2 * most * most * most {
			pair, x, weight := code/(most*most*most), [days]int{code % most, code / most % most, code / most / most % most}, 1.0
			for day := 0; day < days && x[0]+x[1]+x[2] < most; day++ {
				weight *= releaseChance(noise, values[pair*days+day], float64(x[day])) / math.Gamma(float64(x[day]+1))
			}
			if total := x[0] + x[1] + x[2]; total < most {
				weights[pair][total], firsts[pair][total] = weights[pair][total]+weight, firsts[pair][total]+weight*float64(x[0])
			}
		}
		var sums [5]float64
		for code := range most * most {
			a, b := float64(code/most), float64(code%most)
			prior := math.Gamma(shape+a+b) / math.Pow(rate+days, a+b) * math.Gamma(concentration+a) * math.Gamma(concentration+b) / math.Gamma(2*concentration+a+b)
			w := prior * weights[0][code/most] * weights[1][code%most]
			floats.Add(sums[:], []float64{w, w * (shape + a + b) / (rate + days), w * (concentration + a) / (2*concentration + a + b),
				prior * firsts[0][code/most] * weights[1][code%most], prior * weights[0][code/most] * firsts[1][code%most]})
		}
		for proposal := 0; proposal <= 4 && (proposal == 0 || k%4 == 0); proposal++ {
			r := &Release{Days: labels(days), Stations: labels(3), Pairs: [][2]int{{0, 1}, {0, 2}}, Values: values, Noise: noise}
			m, err := NewDenoiser(t.Context(), r, &PoissonPrior{shape, shape / rate, concentration, proposal}, false)
			if err != nil {
				t.Fatal(err)
			}
			draws := stattest.Collect(t, m, 1, inference.Schedule{Warmup: 100, Draws: stattest.Scale(20_000), Thin: 1 + 4*min(proposal, 1)})
			for k, got := range [][]float64{draws["lambda"][0], draws["rho"][0], draws["trips"][0], draws["trips"][1]} {
				stattest.Mean(t, fmt.Sprintf("under %v, quantity %d of type %d", noise, k, proposal), got, sums[k+1]/sums[0], 1e-3)
			}
		}
	}
}

// Its levels are estimated and not drawn, so this is also a test of how little that costs.
func calibrateDenoiser(t *testing.T, assumedScale float64, days int) *stattest.Calibration {
	t.Helper()
	const n = 10
	stream := random.New(1, 1)
	ranks := stattest.NewCalibration(stream)
	for run := range uint64(stattest.Scale(120)) {
		r, effects := &Release{Days: labels(days), Stations: labels(n), Noise: Noise{Kind: Laplace, Scale: assumedScale}}, make([]float64, (2*n+1)*(days+1))
		for k := range effects {
			effects[k] = 0.15 * stream.Normal()
		}
		var counts []float64
		for cell := range n * n {
			i, j := cell/n, cell%n
			mean := 20 * math.Exp(4*(effects[i]+effects[n+j])) * stream.Gamma(1.5) / 1.5
			for day := range days {
				e := effects[(2*n+1)*(day+1):]
				count := float64(stream.Poisson(mean * math.Exp(e[i]+e[n+j]+2*e[2*n]) * stream.Gamma(15) / 15))
				counts, r.Values = append(counts, count), append(r.Values, count+4*(stream.Exponential()-stream.Exponential()))
			}
			r.Pairs = append(r.Pairs, [2]int{i, j})
		}
		m, err := NewDenoiser(t.Context(), r, nil, false)
		if err != nil {
			t.Fatal(err)
		}
		draws := stattest.Collect(t, m, run, inference.Schedule{Draws: stattest.CalibrationDraws, Thin: 1})["trips"]
		for pair := 0; pair < n*n; pair += n + 1 {
			ranks.Add("a count", counts[pair*days+pair%days], draws[pair%days*n*n+pair])
		}
		ranks.Add("an origin's week", floats.Sum(counts[:n*days]), sumOf(draws, func(e int) bool { return e%(n*n) < n }))
	}
	return ranks
}

func TestTheDefaultDenoiserIsCalibrated(t *testing.T) {
	testenv.OnlyLong(t)
	calibrateDenoiser(t, 4, 5).Check(t)
}

func TestTheDefaultDenoiserIsCalibratedOnOneDay(t *testing.T) {
	testenv.OnlyLong(t)
	calibrateDenoiser(t, 4, 1).Check(t)
}

// Faint counts cannot teach the prior, so here they are drawn from the very one that the model starts with.
func TestTheDefaultDenoiserIsCalibratedOnFaintCountsFromItsOwnPrior(t *testing.T) {
	testenv.OnlyLong(t)
	const n, days, scale = 10, 2, 8
	stream := random.New(1, 1)
	ranks := stattest.NewCalibration(stream)
	for run := range uint64(400) {
		r, sizes := &Release{Days: labels(days), Stations: labels(n), Noise: Noise{Kind: Laplace, Scale: scale}}, make([]float64, 2*n)
		for k := range sizes {
			sizes[k] = stream.Exponential()
		}
		ofDay, means := [days]float64{math.Exp(stream.Normal() / 2), math.Exp(stream.Normal() / 2)}, make([]float64, n*n)
		for cell := range means {
			means[cell] = sizes[cell/n] * sizes[n+cell%n] * stream.Exponential()
		}
		// The total's prior is flat, and ten sd of the summed noise stand in for that.
		floats.Scale(10*scale*math.Sqrt(2*n*n*days)*stream.Float64()/floats.Sum(means)/floats.Sum(ofDay[:]), means)
		var counts []float64
		for cell, mean := range means {
			for day := range days {
				count := float64(stream.Poisson(mean * ofDay[day] * stream.Gamma(usualDispersion) / usualDispersion))
				counts, r.Values = append(counts, count), append(r.Values, count+scale*(stream.Exponential()-stream.Exponential()))
			}
			r.Pairs = append(r.Pairs, [2]int{cell / n, cell % n})
		}
		m, err := NewDenoiser(t.Context(), r, nil, false)
		if err != nil {
			t.Fatal(err)
		}
		draws := stattest.Collect(t, m, run, inference.Schedule{Draws: stattest.CalibrationDraws, Thin: 1})["trips"]
		ranks.Add("a count", counts[0], draws[0])
		ranks.Add("an origin's trips", floats.Sum(counts[:n*days]), sumOf(draws, func(e int) bool { return e%(n*n) < n }))
		ranks.Add("the total", floats.Sum(counts), sumOf(draws, func(int) bool { return true }))
	}
	ranks.Check(t)
}

func TestCalibrationFindsADenoiserThatHalvesTheNoise(t *testing.T) {
	testenv.OnlyLong(t)
	calibrateDenoiser(t, 2, 2).CheckFails(t)
}

func sumOf(draws [][]float64, wanted func(element int) bool) []float64 {
	sum := make([]float64, len(draws[0]))
	for e, values := range draws {
		if wanted(e) {
			floats.Add(sum, values)
		}
	}
	return sum
}

func TestNoiseFitsTheDiscreteLaplaceLaw(t *testing.T) {
	const reach = 400
	for _, c := range []struct {
		sensitivity int
		epsilon     float64
	}{{1, 1}, {2, 3.7}, {3, 0.3}} {
		noise, counts, chances := make([]int64, stattest.Scale(40_000)), make([]int, 2*reach+1), make([]float64, 2*reach+1)
		if err := Protect(t.Context(), noise, c.sensitivity, c.epsilon, seeded{random.New(1, 0)}); err != nil {
			t.Fatal(err)
		}
		for _, n := range noise {
			counts[n+reach]++
		}
		for k := range chances {
			chances[k] = releaseChance(Noise{Kind: DiscreteLaplace, Scale: float64(c.sensitivity) / c.epsilon}, float64(k-reach), 0)
		}
		stattest.Fit(t, fmt.Sprint("the noise at ", c), counts, chances)
	}
}

type seeded struct{ *random.Stream }

func (s seeded) Read(bytes []byte) (int, error) {
	for k := range bytes {
		bytes[k] = byte(s.Uint64())
	}
	return len(bytes), nil
}

func TestRemovingAnyRiderMovesTheCountsByAtMostTheBound(t *testing.T) {
	stream, reached := random.New(1, 0), false
	for run := range 200 {
		most, key, journeys := 1+stream.Below(5), fmt.Append(nil, run), make([]Journey, stream.Below(60))
		for k := range journeys {
			journeys[k] = Journey{uint32(stream.Below(1 + stream.Below(9))), stream.Below(12)}
		}
		all, dropped := Bound(journeys, 12, most, key)
		for rider := range uint32(9) {
			rest := slices.DeleteFunc(slices.Clone(journeys), func(j Journey) bool { return j.Rider == rider })
			without, fewer := Bound(rest, 12, most, key)
			moved := 0
			for cell := range all {
				moved += int(max(all[cell]-without[cell], without[cell]-all[cell]))
			}
			if own := len(journeys) - len(rest); moved != min(own, most) || dropped-fewer != own-moved {
				t.Fatalf("a rider with %d journeys moves the counts by %d, under a bound of %d", own, moved, most)
			}
			reached = reached || dropped > fewer
		}
	}
	if !reached {
		t.Error("no rider reached the bound")
	}
}

// faintRelease has counts of mean 0.2, and Laplace noise. It also returns their total.
func faintRelease(days int, noise Noise) (r *Release, total float64) {
	const n = 24
	stream := random.New(1, 0)
	r = &Release{Days: labels(days), Stations: labels(n), Noise: noise}
	for cell := range n * n {
		r.Pairs = append(r.Pairs, [2]int{cell / n, cell % n})
		mean := 0.2 * stream.Exponential()
		for range days {
			count := float64(stream.Poisson(mean))
			value := count + noise.Scale*(stream.Exponential()-stream.Exponential())
			if noise.Below > 0 && value < noise.Below {
				value = suppressed
			}
			r.Values, total = append(r.Values, value), total+count
		}
	}
	return r, total
}

func TestNoTripsAreInventedWhereNoiseSwampsTheCounts(t *testing.T) {
	for _, c := range []struct {
		days    int
		noise   Noise
		classic bool
	}{{1, Noise{Laplace, 20, 0}, false}, {4, Noise{Laplace, 2, 0}, false}, {4, Noise{Laplace, 20, 0}, false},
		{4, Noise{Laplace, 5, 10}, false}, {4, Noise{Laplace, 5, 10}, true}} {
		r, truth := faintRelease(c.days, c.noise)
		m, err := NewDenoiser(t.Context(), r, nil, c.classic)
		if err != nil {
			t.Fatal(err)
		}
		totals := sumOf(stattest.Collect(t, m, 1, inference.Schedule{Draws: 100, Thin: 1})["trips"], func(int) bool { return true })
		mean, sd := stat.MeanStdDev(totals, nil)
		noiseSD := c.noise.Scale * math.Sqrt(float64(2*len(r.Values)))
		if invents := mean-truth > 3*noiseSD; invents != c.classic {
			t.Errorf("%+v: the total is %.0f for a true %.0f, and the summed noise has an sd of %.0f", c, mean, truth, noiseSD)
		}
		if !c.classic && math.Abs(mean-truth) > 4*sd {
			t.Errorf("%+v: the total is %.0f ± %.0f, for a true %.0f", c, mean, sd, truth)
		}
	}
}

// Given its levels, a pair's posterior is a sum over counts and an integral over μ, which is done here on a fine grid.
func TestACurvesTripsMatchQuadratureBeforeAndAfterATilt(t *testing.T) {
	const shape, rate, dispersion, value = 0.8, 0.3, 20.0, 4.2
	noise := Noise{Kind: Laplace, Scale: 3}
	var s summer
	c := s.tabulate(pairData{noise, []float64{value}, []float64{1}, []*scatter{newScatter(dispersion)}}, shape, rate, 3, 2)
	for _, tilt := range []float64{0, 0.1} {
		var total, trips float64
		for root := 0.005; root < 9; root += 0.01 {
			mean := root * root
			for n := 0.0; n < 150; n++ {
				weight := releaseChance(noise, value, n) * math.Exp((2*shape-1)*math.Log(root)+(tilt-rate)*mean+
					stattest.LogGamma(dispersion+n)-stattest.LogGamma(n+1)+n*math.Log(mean)-(n+dispersion)*math.Log(dispersion+mean))
				total, trips = total+weight, trips+weight*n
			}
		}
		c.tilt(tilt)
		got, _, _ := c.tripMoments()
		stattest.Near(t, fmt.Sprint("the mean count at a tilt of ", tilt), got, trips/total, 0.01*got)
	}
}
