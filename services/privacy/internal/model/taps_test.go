package model

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/odbayes/odbayes/internal/contract/periods"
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

func hopTimes(n int) []float64 {
	minutes := make([]float64, n*n)
	for cell := range minutes {
		minutes[cell] = HopMinutes * math.Abs(float64(cell/n-cell%n))
	}
	return minutes
}

// The thesis's own shares are of 100,000 records, so they have the same error as these.
func TestTheSimulatorGivesTheThesissReturnShares(t *testing.T) {
	const records = 100_000
	for alpha, want := range map[float64]float64{1e-4: 0.84476, 1e-3: 0.46814, 1e-2: 0.17922} {
		taps, exits, _ := SimulateLine(10, records, alpha, Saturating, random.New(1, 0))
		returns := 0.0
		for k := range taps {
			if next, _ := following(taps, k); next == int32(exits[k]) {
				returns++
			}
		}
		stattest.Near(t, fmt.Sprint("the share at ", alpha), returns/records, want, stattest.Sigmas*math.Sqrt(2*want*(1-want)/records))
	}
}

// returnChance is the definition of each form.
func returnChance(w ReturnWeight, alpha, minutes float64, entry, exit, n int) float64 {
	weights := make([]float64, n)
	for b := range weights {
		weights[b] = map[ReturnWeight]float64{Saturating: 1 - math.Exp(-alpha*minutes), Printed: math.Exp(-alpha / minutes), Distance: math.Exp(-alpha * math.Abs(float64(b-exit)) / minutes)}[w]
	}
	weights[exit] = 1
	return weights[entry] / floats.Sum(weights)
}

// Every tap but a card's last is at station 0 of 3, so ρ has one free number. The last gap rules one exit out.
func TestTheThesissSamplerMatchesQuadrature(t *testing.T) {
	nexts, gaps := []int32{1, 1, 2, 0, 1, 2, 1, 2}, []float64{10, 30, 20, 12, 9, 8, 5, 3}
	var taps []Tap
	for k, next := range nexts {
		taps = append(taps, Tap{uint32(k), 0, 0}, Tap{uint32(k), next, 60 * gaps[k]})
	}
	cases := map[LineOptions][]ReturnWeight{
		{Reference: true, NoWaits: true}: {Saturating, Printed, Distance},
		{Reference: true}:                {Saturating},
		{}:                               {Saturating, Printed, Distance},
	}
	for options, weights := range cases {
		for _, weight := range weights {
			t.Run(fmt.Sprint(options, weight), func(t *testing.T) {
				matchQuadrature(t, NewLine(labels(3), taps, hopTimes(3), weight, options), nexts, gaps)
			})
		}
	}
}

// lineLikelihood sums over the 2⁸ sets of exits. Under its flat prior, λ integrates to a power of the total wait.
func lineLikelihood(line *Line, rho, alpha float64, nexts []int32, gaps []float64) (sum float64) {
	byFar := []float64{1} // by the number of exits at station 2
	for k, next := range nexts {
		near, far := rho*returnChance(line.weight, alpha, gaps[k]-2, int(next), 1, 3), 0.0
		if gaps[k] > 4 {
			far = (1 - rho) * returnChance(line.weight, alpha, gaps[k]-4, int(next), 2, 3)
		}
		grown := make([]float64, len(byFar)+1)
		floats.AddScaled(grown[:len(byFar)], near, byFar)
		floats.AddScaled(grown[1:], far, byFar)
		byFar = grown
	}
	for far, chance := range byFar {
		if !line.options.NoWaits {
			chance *= math.Pow(floats.Sum(gaps)-2*float64(len(gaps)+far), -float64(len(gaps)+1))
		}
		sum += chance
	}
	return sum
}

func matchQuadrature(t *testing.T, line *Line, nexts []int32, gaps []float64) {
	t.Helper()
	const side = 100
	var logWeights, shares, logAlphas []float64
	for point := range side * side {
		rho, z := (float64(point/side)+0.5)/side, 10*float64(point%side)/side-5
		alpha := line.typical * math.Exp(alphaSD*z)
		logWeight := math.Log(lineLikelihood(line, rho, alpha, nexts, gaps)) - z*z/2
		logWeights, shares, logAlphas = append(logWeights, logWeight), append(shares, rho), append(logAlphas, math.Log(alpha))
	}
	chances := stattest.Normalise(logWeights)
	draws := stattest.Collect(t, line, 1, inference.Schedule{Warmup: 100, Draws: stattest.Scale(20_000), Thin: 2})
	stattest.Mean(t, "rho", draws["rho"][0], floats.Dot(chances, shares), 1e-4)
	stattest.MeanOf(t, "log alpha", draws["alpha"][0], math.Log, floats.Dot(chances, logAlphas), 1e-3)
	for d := range draws["trips"][0] {
		stattest.Near(t, "the trips from station 0", draws["trips"][0][d]+draws["trips"][1][d], 9, 0)
		stattest.Near(t, "the trips from station 2", draws["trips"][4][d]+draws["trips"][5][d], 3, 0)
	}
}

func ring(n int) (neighbours [][]int32) {
	for station := range n {
		neighbours = append(neighbours, []int32{int32((station + 1) % n), int32((station + n - 1) % n)})
	}
	return neighbours
}

// wanderers gives each card a few of six stations, and gaps in the first three bands.
func wanderers(stream *random.Stream) (taps []Tap) {
	const n = 6
	for card := range uint32(12) {
		for home, seconds := stream.Below(n), 0.0; seconds < 30_000*float64(card%3)/2+1; seconds += 60 * []float64{10, 20, 40}[stream.Below(3)] {
			taps = append(taps, Tap{card, int32((home + stream.Below(3)*stream.Below(2)) % n), seconds})
		}
	}
	return taps
}

// riderTruth is a draw of the default model's parameters from their priors.
type riderTruth struct {
	shared        []float64
	ways          [bands][ways]float64
	same, round   [bands]float64
	novelty, rate float64
}

func drawRiderTruth(m *Riders, stream *random.Stream) (p riderTruth) {
	p.shared, p.novelty, p.rate = make([]float64, m.n*m.n), math.Exp(noveltySD*stream.Normal()), 1
	for cell := range p.shared {
		if p.shared[cell] = m.priorShape(cell/m.n, cell%m.n); cell%m.n == m.n-1 {
			stream.Dirichlet(p.shared[cell+1-m.n:cell+1], p.shared[cell+1-m.n:cell+1])
		}
	}
	for band := range bands {
		stream.Dirichlet(p.ways[band][:], []float64{1, 1, 1})
		if p.same[band] = stream.Float64(); band > 0 {
			p.rate = min(p.rate, p.same[band]/p.ways[band][returned])
		}
	}
	p.rate *= math.Pow(stream.Float64(), 1.0/roundTripShape)
	for band := range bands {
		p.round[band] = p.rate * p.ways[band][returned] / p.same[band]
	}
	p.round[0] = 1
	return p
}

// ride follows the model for one tap, with its card's other taps as covariates that are worked out afresh.
func (p *riderTruth) ride(m *Riders, k int, stream *random.Stream) (exit, next int32) {
	r := m.rides[k]
	var links []int32
	usual := slices.Clone(m.popularity)
	floats.Scale(1/(1-usual[r.entry]), usual)
	for other, tap := range m.taps {
		if tap.Card != m.taps[k].Card {
			continue
		}
		if other != k+1 {
			usual[tap.Station]++
		}
		if after, _ := following(m.taps, other); after != none && after != tap.Station && other != k {
			if tap.Station == r.entry {
				links = append(links, after)
			} else if after == r.entry {
				links = append(links, tap.Station)
			}
		}
	}
	usual[r.entry] = 0
	if exit = int32(stream.Pick(p.shared[int(r.entry)*m.n:][:m.n], 1)); stream.Float64()*(float64(len(links))+p.novelty) < float64(len(links)) {
		exit = links[stream.Below(len(links))]
	}
	round := p.rate
	switch way := stream.Pick(p.ways[r.band][:], 1); {
	case r.next == none:
		next = none
	case stream.Float64() < p.same[r.band]:
		next, round = r.entry, p.round[r.band]
	case way == returned:
		return exit, exit
	case way == nearby:
		near := slices.DeleteFunc(slices.Clone(m.neighbours[exit]), func(station int32) bool { return station == r.entry })
		return exit, near[stream.Below(len(near))]
	default:
		next = int32(stream.Pick(usual, floats.Sum(usual)))
	}
	if stream.Float64() < round {
		exit = r.entry
	}
	return exit, next
}

func TestTheDefaultTapModelIsCalibrated(t *testing.T) { calibrateRiders(t, true, true).Check(t) }

func TestTheClassicTapModelIsCalibrated(t *testing.T) {
	testenv.OnlyLong(t)
	calibrateRiders(t, false, false).Check(t)
}

func TestCalibrationFindsThatRidersWhoRepeatAreNotIndependent(t *testing.T) {
	testenv.OnlyLong(t)
	calibrateRiders(t, true, false).CheckFails(t)
}

// repeatedTrips draws the exits, given the next entries, under the true parameters.
func (p *riderTruth) repeatedTrips(m *Riders, stream *random.Stream) (trips []float64) {
	c := m.NewChain(stream).(*riderChain)
	c.shared, c.wayChances, c.novelty = p.shared, p.ways, p.novelty
	c.spreadToNeighbours()
	draw := inference.NewDraw(m.Variables())
	c.drawRepeatedExits(draw, &p.round, p.rate)
	for _, n := range draw[0].Counts {
		trips = append(trips, float64(n))
	}
	return trips
}

func calibrateRiders(t *testing.T, repeats, modelled bool) *stattest.Calibration {
	t.Helper()
	const n = 6
	stream := random.New(1, 1)
	ranks := stattest.NewCalibration(stream)
	for run := range uint64(stattest.Scale(250)) {
		m := NewRiders(labels(n), wanderers(stream), RiderOptions{Neighbours: ring(n), Independent: !repeats})
		truth, trips := drawRiderTruth(m, stream), make([]float64, n*n)
		for k := range m.rides {
			exit, next := truth.ride(m, k, stream)
			m.rides[k].next = next
			trips[m.rides[k].entry*n+exit]++
		}
		m.weigh()
		m.tally()
		if repeats {
			trips = truth.repeatedTrips(m, stream)
		}
		if !modelled {
			m.visits = nil
		}
		draws := stattest.Collect(t, m, run, inference.Schedule{Warmup: 3, Draws: stattest.CalibrationDraws, Thin: 10})
		ranks.Add("the novelty", truth.novelty, draws["novelty"][0])
		ranks.Add("the round-trip chance", truth.rate, draws["round_trip_chance"][0])
		ranks.Add("a return chance", truth.same[1]*truth.round[1]+(1-truth.same[1])*truth.ways[1][returned], draws["return_chance"][1])
		ranks.Add("a neighbour chance", (1-truth.same[2])*truth.ways[2][nearby], draws["neighbour_chance"][2])
		for _, cell := range []int{0, 1, n + 3} {
			ranks.Add(fmt.Sprint("cell ", cell), trips[cell], draws["trips"][cell])
		}
	}
	return ranks
}

func TestEveryTapGetsOneExitWithoutAllocating(t *testing.T) {
	stream := random.New(1, 0)
	taps := wanderers(stream)
	m := NewRiders(labels(6), taps, RiderOptions{Neighbours: ring(6), Periods: []periods.Period{{Name: "all", End: periods.DaySeconds}}})
	chain, draw := m.NewChain(stream), inference.NewDraw(m.Variables())
	if n := testing.AllocsPerRun(50, func() { chain.Step(); chain.Read(draw) }); n > 0 {
		t.Errorf("a draw makes %v allocations", n)
	}
	entries := countEntries(taps, 6)
	for cell, n := range draw[0].Counts {
		entries[cell/6] -= float64(n)
	}
	if floats.Norm(entries, 1) != 0 {
		t.Errorf("the entries less the trips are %v", entries)
	}
}

func TestTheThesissModelWithWaitsIsCalibrated(t *testing.T) {
	testenv.OnlyLong(t)
	const n, records = 3, 30
	stream := random.New(1, 1)
	ranks := stattest.NewCalibration(stream)
	for run := range uint64(stattest.Scale(150)) {
		const typical, slowHop = 1e-3, 60
		alpha, rho := typical*math.Exp(alphaSD*stream.Normal()), make([]float64, n*n)
		for a := range n {
			share := stream.Float64()
			rho[a*n+(a+1)%n], rho[a*n+(a+2)%n] = share, 1-share
		}
		// Journeys as long as the waits make the density of the waits matter.
		minutes := floats.ScaleTo(make([]float64, n*n), slowHop/HopMinutes, hopTimes(n))
		var taps []Tap
		for card := range uint32(records) {
			entry, wait, chances := stream.Below(n), 100*stream.Exponential(), make([]float64, n)
			exit := stream.Pick(rho[entry*n:][:n], 1)
			for next := range chances {
				chances[next] = returnChance(Saturating, alpha, wait, next, exit, n)
			}
			taps = append(taps, Tap{card, int32(entry), 0}, Tap{card, int32(stream.Pick(chances, 1)), 60 * (wait + minutes[entry*n+exit])})
		}
		line := NewLine(labels(n), taps, minutes, Saturating, LineOptions{})
		line.typical = typical
		draws := stattest.Collect(t, line, run, inference.Schedule{Warmup: 5, Draws: stattest.CalibrationDraws, Thin: 4})
		ranks.Add("alpha", alpha, draws["alpha"][0])
		ranks.Add("a far exit's chance", rho[2], draws["rho"][1])
	}
	ranks.Check(t)
}

// Within the first band, a tap back at the same station is a round trip. Later ones are so only by chance, and two
// of them agree unless they fall in different clusters.
func TestRepeatsKeepEachChanceAndAddTheVarianceOfTheirClusters(t *testing.T) {
	const rides, chance = 12, 0.3
	var taps []Tap
	for k := range rides {
		taps = append(taps, Tap{0, 0, float64(k) * periods.DaySeconds})
	}
	m := NewRiders(labels(3), taps, RiderOptions{})
	c, draw := m.NewChain(random.New(1, 0)).(*riderChain), inference.NewDraw(m.Variables())
	round := [bands]float64(slices.Repeat([]float64{chance}, bands))
	counts := make([]float64, stattest.Scale(20_000))
	for d := range counts {
		clear(draw[0].Counts)
		c.drawRepeatedExits(draw, &round, chance)
		counts[d] = float64(draw[0].Counts[0])
	}
	stattest.Mean(t, "the round trips", counts, rides*chance, 0)
	square := func(n float64) float64 { return (n - rides*chance) * (n - rides*chance) }
	stattest.MeanOf(t, "their variance", counts, square, rides*chance*(1-chance)*(1+(rides-1)/(1+newCluster)), 0)
}

func TestRepeatsLeaveTheMeanTableAsItWas(t *testing.T) {
	taps := wanderers(random.New(1, 0))
	var trips [2][][]float64
	for k, independent := range []bool{false, true} {
		m := NewRiders(labels(6), taps, RiderOptions{Neighbours: ring(6), Independent: independent})
		trips[k] = stattest.Collect(t, m, uint64(k), inference.Schedule{Warmup: 20, Draws: stattest.Scale(3000), Thin: 1})["trips"]
	}
	for cell := range 12 {
		floats.Sub(trips[0][cell], trips[1][cell])
		stattest.Mean(t, fmt.Sprint("the difference in cell ", cell), trips[0][cell], 0, 0)
	}
}

func TestPeriodsThatCoverTheDayAddUpToTheTable(t *testing.T) {
	taps := wanderers(random.New(1, 0))
	m := NewRiders(labels(6), taps, RiderOptions{Periods: []periods.Period{{Name: "day", Start: 3600, End: 7200}, {Name: "night", Start: 7200, End: 3600}, {Name: "none", Start: 80_000, End: 80_001}}})
	if !slices.Equal(m.EmptyPeriods, []string{"none"}) {
		t.Errorf("the empty periods are %v", m.EmptyPeriods)
	}
	draws := stattest.Collect(t, m, 1, inference.Schedule{Draws: 5, Thin: 1})
	byDay := 0.0
	for cell, trips := range draws["trips"] {
		byDay += draws["period_trips"][cell][4]
		stattest.Near(t, "a cell", draws["period_trips"][cell][4]+draws["period_trips"][36+cell][4], trips[4], 0)
	}
	outside := func(tap Tap) bool { return tap.Seconds < 3600 || tap.Seconds >= 7200 }
	stattest.Near(t, "the trips by day", byDay, float64(len(slices.DeleteFunc(taps, outside))), 0)
}
