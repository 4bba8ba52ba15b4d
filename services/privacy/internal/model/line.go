package model

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/odbayes/odbayes/internal/run/inference"
	"github.com/odbayes/odbayes/libs/numerics/kernels"
	"github.com/odbayes/odbayes/libs/numerics/mcmc"
	"github.com/odbayes/odbayes/libs/numerics/random"
)

// ReturnWeight is the form of the thesis's chance of the next entry. The values are the contract's.
type ReturnWeight int

// The forms. With τ minutes between exit and entry, another station than the exit weighs:
const (
	Saturating ReturnWeight = iota + 1 // 1 − exp(−ατ)
	Printed                            // exp(−α/τ)
	Distance                           // exp(−α/τ) to the power of the stops between them
)

// exponent is that of the form's exponential.
func (w ReturnWeight) exponent(alpha, minutes float64) float64 {
	if w == Saturating {
		return -alpha * minutes
	}
	return -alpha / minutes
}

// chance is that of an entry given the exit, on a line of n stations, where x is the exponential.
func (w ReturnWeight) chance(x float64, entry, exit, n int) float64 {
	if w == Distance {
		if x > 1-1e-9 {
			return 1 / float64(n)
		}
		// The weights on the two sides of the exit are geometric series.
		return math.Pow(x, math.Abs(float64(entry-exit))) * (1 - x) / (1 + x - math.Pow(x, float64(exit+1)) -
			math.Pow(x, float64(n-exit)))
	}
	if w == Saturating {
		x = 1 - x
	}
	if entry == exit {
		return 1 / (1 + float64(n-1)*x)
	}
	return x / (1 + float64(n-1)*x)
}

// chances turns each exit's exponential into the chance of an entry.
func (w ReturnWeight) chances(x []float64, entry int) {
	if w != Saturating {
		for exit := range x {
			x[exit] = w.chance(x[exit], entry, exit, len(x))
		}
		return
	}
	// The usual form is spelled out, since a call for each exit would take most of the sampler's time.
	others, atEntry := float64(len(x)-1), w.chance(x[entry], entry, entry, len(x))
	for exit, stays := range x {
		x[exit] = (1 - stays) / (1 + others*(1-stays))
	}
	x[entry] = atEntry
}

// alphaSD is that of the normal prior of log α.
const alphaSD = 3

// Line is the thesis's model of taps. A rider from a leaves at d with chance ρ[a,d], which is uniform
// Dirichlet off the diagonal, waits an exponential time, and enters next by the return weight.
type Line struct {
	stations []string
	weight   ReturnWeight
	options  LineOptions
	// minutes is the travel time between each two stations.
	minutes []float64
	records []lineRecord
	// unlinked counts, by entry, the taps that no next entry informs.
	unlinked []int64
	// typical is α's prior median: a value at which most riders return.
	typical   float64
	variables []inference.Variable
	// gaps sums those of the records.
	gaps, chained float64
	// TooSoon counts the taps whose next entry came before any train could have arrived.
	TooSoon int
}

// LineOptions shape that model.
type LineOptions struct {
	// Reference makes one sweep of the thesis's sampler for each draw.
	Reference bool
	// NoWaits leaves the density of the waits out of the likelihood, as the thesis does. That makes α too high.
	NoWaits bool
}

type lineRecord struct {
	entry, next int32
	gap         float64
}

// NewLine takes sorted taps.
func NewLine(stations []string, taps []Tap, minutes []float64, weight ReturnWeight, options LineOptions) *Line {
	n := len(stations)
	l := &Line{stations: stations, weight: weight, minutes: minutes, unlinked: make([]int64, n), options: options}
	l.chained = chainedShare(taps)
	quickest, meanGap := make([]float64, n), 1.0
	for a := range n {
		quickest[a] = math.Inf(1)
		for d, time := range minutes[a*n:][:n] {
			if d != a {
				quickest[a] = min(quickest[a], time)
			}
		}
	}
	for k, tap := range taps {
		next, gap := following(taps, k)
		if next != none && gap > quickest[tap.Station] {
			l.records = append(l.records, lineRecord{tap.Station, next, gap})
			l.gaps += gap
			meanGap += (gap - meanGap) / float64(len(l.records))
			continue
		}
		l.unlinked[tap.Station]++
		if next != none {
			l.TooSoon++
		}
	}
	l.typical = meanGap
	if weight == Saturating {
		l.typical = 1 / (float64(n) * meanGap)
	}
	entries := countEntries(taps, n)
	apart := func(a, d int) bool { return a != d }
	l.variables = []inference.Variable{
		pairVariable("trips", true, stations, apart), pairVariable("rho", false, stations, apart),
		inference.Parameter("alpha"),
	}
	for element, cell := range l.variables[0].Present.All() {
		if n == 2 || entries[cell/n] == 0 {
			l.variables[0].Fixed.Add(element)
		}
	}
	return l
}

// Name implements inference.Model.
func (l *Line) Name() string {
	if l.options.NoWaits {
		return "taps, by the thesis's model"
	}
	return "taps, by the thesis's model with waits"
}

// Chained implements TapModel.
func (l *Line) Chained() float64 { return l.chained }

// Variables implements inference.Model.
func (l *Line) Variables() []inference.Variable { return l.variables }

// lineChain is the thesis's Metropolis-within-Gibbs sampler, with eq. 2.9 counting exits.
type lineChain struct {
	*Line
	stream      *random.Stream
	logAlpha    float64
	rho, counts []float64
	exits       []int32
	weights     []float64
	// pulls has each pair's factor from the density of the waits.
	pulls []float64
}

type pacedLineChain struct{ *lineChain }

func (pacedLineChain) Tune() {}

func (c pacedLineChain) Cost() float64 {
	return float64(len(c.records)*(60+6*len(c.stations)) + 30*len(c.rho))
}

// NewChain implements inference.Model. It starts from the next entries, because the posterior has a trap
// at large α, where they say nothing.
func (l *Line) NewChain(stream *random.Stream) inference.Chain {
	n := len(l.stations)
	c := &lineChain{
		Line: l, stream: stream, logAlpha: math.Log(l.typical) + stream.Normal()/2,
		rho:     make([]float64, n*n),
		counts:  make([]float64, n*n),
		exits:   make([]int32, len(l.records)),
		weights: make([]float64, max(n, 256)),
		pulls:   slices.Repeat([]float64{1}, n*n),
	}
	for _, r := range l.records {
		c.counts[int(r.entry)*n+int(r.next)]++
	}
	c.drawRho()
	switch {
	case l.options.Reference:
		return c
	case l.options.NoWaits:
		return pacedLineChain{c}
	}
	return newSummedChain(c)
}

func (c *lineChain) drawRho() {
	n := len(c.stations)
	copy(c.rho, c.counts)
	floats.AddConst(1, c.rho)
	for a := range n {
		row := c.rho[a*n:][:n]
		row[a] = 0
		drawShares(row, row, c.stream)
	}
}

func (c *lineChain) Step() {
	c.drawExits()
	c.drawRho()
	if !c.options.NoWaits {
		c.drawWaitRate()
	}
	// The step suits a number of informative records that is not known.
	size := math.Pow(float64(len(c.records)+1), -0.5) * 4 * math.Exp(1.5*c.stream.Float64())
	c.logAlpha, _ = mcmc.RandomWalk(c.stream, c.logDensity, c.logAlpha, c.logDensity(c.logAlpha), size)
}

func (c *lineChain) drawExits() {
	n, alpha := len(c.stations), math.Exp(c.logAlpha)
	weights := c.weights[:n]
	clear(c.counts)
	for k, r := range c.records {
		rho, minutes := c.rho[int(r.entry)*n:][:n], c.minutes[int(r.entry)*n:][:n]
		for d, time := range minutes {
			weights[d] = c.weight.exponent(alpha, max(r.gap-time, 1e-9))
		}
		kernels.Exp(weights, weights)
		total := 0.0
		for d, x := range weights {
			weights[d] = 0
			if r.gap > minutes[d] {
				weights[d] = rho[d] * c.pulls[int(r.entry)*n+d] * max(c.weight.chance(x, int(r.next), d, n), tiny)
			}
			total += weights[d]
		}
		exit := c.stream.Pick(weights, total)
		c.exits[k] = int32(exit)
		c.counts[int(r.entry)*n+exit]++
	}
}

func (l *Line) logPrior(logAlpha float64) float64 {
	return -math.Pow((logAlpha-math.Log(l.typical))/alphaSD, 2) / 2
}

// logDensity is that of log α, given the exits.
func (c *lineChain) logDensity(logAlpha float64) float64 {
	n, alpha := len(c.stations), math.Exp(logAlpha)
	sum := c.logPrior(logAlpha)
	for first := 0; first < len(c.records); first += len(c.weights) {
		records := c.records[first:min(first+len(c.weights), len(c.records))]
		x, exits := c.weights[:len(records)], c.exits[first:]
		for k, r := range records {
			x[k] = c.weight.exponent(alpha, r.gap-c.minutes[int(r.entry)*n+int(exits[k])])
		}
		kernels.Exp(x, x)
		for k, r := range records {
			x[k] = max(c.weight.chance(x[k], int(r.next), int(exits[k]), n), tiny)
		}
		kernels.Log(x, x)
		sum += floats.Sum(x)
	}
	return sum
}

// deal adds so many journeys from a station to a row of counts, by ρ.
func (c *lineChain) deal(left int64, a int, counts []float64) {
	n, rest := len(c.stations), 1.0
	for d, chance := range c.rho[a*n:][:n] {
		if d == a {
			continue
		}
		extra := left
		if d < n-1 && (d < n-2 || a != n-1) {
			extra = c.stream.Binomial(left, chance/max(rest, chance))
		}
		counts[d] += float64(extra)
		left, rest = left-extra, rest-chance
	}
}

func (c *lineChain) Read(draw inference.Draw) {
	n, trips, rho := len(c.stations), draw[0].Counts, draw[1].Reals
	for a, left := range c.unlinked {
		counts := c.weights[:n]
		copy(counts, c.counts[a*n:])
		c.deal(left, a, counts)
		for d, count := range counts {
			if d != a {
				inference.Put(&trips, int64(count))
				inference.Put(&rho, c.rho[a*n+d])
			}
		}
	}
	draw[2].Reals[0] = math.Exp(c.logAlpha)
}
