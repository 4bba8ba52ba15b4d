package model

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/odbayes/odbayes/internal/contract/fault"
	"github.com/odbayes/odbayes/internal/contract/wording"
	"github.com/odbayes/odbayes/libs/numerics/random"
)

// bandTargets gives the weights a factor for each band of cost, so that the expected table has the
// shares of trips that were counted. It is a tri-proportional fit.
type bandTargets struct {
	// band gives each cell's, or −1 if it lies in none.
	band []int16
	// shapes are those of the shares' Dirichlet posterior. A band that has no cell has 0.
	shapes []float64
	// logFactors suit the prior's centre, and each draw starts from them.
	logFactors []float64
}

const (
	// mostLogFactor bounds the factors, for counts that the totals do not allow.
	mostLogFactor = 8
	// The centre is fitted for so many rounds at most, and a draw for fewer.
	centreRounds, drawRounds = 200, 25
	// closeShares is the share of the trips that may lie in the wrong band.
	closeShares = 0.002
)

func (p *uncertain) newBandTargets(w *weights, warnings *fault.Warnings) *bandTargets {
	t := p.table
	_, *warnings = t.stratify(p.Bands)
	b := &bandTargets{band: make([]int16, len(t.Costs)), logFactors: make([]float64, len(p.Bands))}
	for cell, cost := range t.Costs {
		b.band[cell] = -1
		if k := bandOf(p.Bands, cost); k < len(p.Bands) && t.Allowed[cell] {
			b.band[cell] = int16(k)
		}
	}
	// The prior is worth one trip in each band, spread as its centre has them.
	b.shapes = b.shares(w)
	for k, share := range b.shapes {
		if share > 0 {
			b.shapes[k] = p.Bands[k].Trips + share*float64(len(p.Bands))
		}
	}
	counted := floats.Sum(b.shapes)
	if counted == 0 {
		return nil
	}
	wanted := floats.ScaleTo(make([]float64, len(b.shapes)), 1/counted, b.shapes)
	p.deterrence.centre = b.matchDeterrence(w, p.deterrence, wanted)
	if p.deterrence.centre.alpha < 0 {
		warnings.AddMisfit("`trip_lengths` has trips so long that they must rise with cost; " +
			"check that its bands are in the unit of the costs")
	}
	misplaced := b.fit(w, b.logFactors, wanted, centreRounds)
	if misplaced > 0.02+math.Sqrt(float64(len(wanted))/counted) {
		warnings.AddMisfit("no table with these totals has the shares of `trip_lengths`, "+
			"and %s of the trips lie in other bands; "+
			"check that the bands are in the unit of the costs, and count the same trips", wording.Percent(misplaced))
	}
	return b
}

// matchDeterrence scales the centre to the mean cost that the shares imply, so that the factors have only the rest to
// do.
func (b *bandTargets) matchDeterrence(w *weights, d *deterrence, wanted []float64) coefficients {
	t := w.table
	sums, trips := make([]float64, len(wanted)), make([]float64, len(wanted))
	outsideCost := 0.0
	for cell, mean := range t.whole(w.balance(roughBalance)) {
		if k := b.band[cell]; k >= 0 {
			sums[k] += mean * t.Costs[cell]
			trips[k] += mean
		} else {
			outsideCost += mean * t.Costs[cell]
		}
	}
	totalCost := outsideCost
	for k, share := range wanted {
		if share > 0 {
			totalCost += floats.Sum(trips) * share * sums[k] / trips[k]
		}
	}
	return w.matchCost(d, d.centre, t.Costs, max(totalCost/t.trips, 1e-100))
}

// shares are those of the expected table, among its trips that lie in some band.
func (b *bandTargets) shares(w *weights) []float64 {
	shares := make([]float64, len(b.logFactors))
	for cell, mean := range w.balance(roughBalance) {
		if k := b.band[cell]; k >= 0 {
			shares[k] += mean + float64(w.table.space.Fixed[cell])
		}
	}
	floats.Scale(1/max(floats.Sum(shares), 1e-300), shares)
	return shares
}

func (b *bandTargets) multiply(w *weights, logFactors []float64) {
	for cell, k := range b.band {
		if k >= 0 {
			w.logs[cell] += logFactors[k]
		}
	}
}

// fit goes on from the factors that the weights have. It returns the share of the trips that is still misplaced.
func (b *bandTargets) fit(w *weights, logFactors, wanted []float64, rounds int) (misplaced float64) {
	steps := make([]float64, len(wanted))
	for round := 0; ; round++ {
		shares := b.shares(w)
		misplaced = floats.Distance(shares, wanted, 1) / 2
		if misplaced < closeShares || round == rounds {
			return misplaced
		}
		for k, share := range shares {
			if share > 0 {
				next := min(max(logFactors[k]+math.Log(wanted[k]/share), -mostLogFactor), mostLogFactor)
				steps[k], logFactors[k] = next-logFactors[k], next
			}
		}
		b.multiply(w, steps)
	}
}

// draw fits the weights to a draw of the shares.
func (b *bandTargets) draw(w *weights, stream *random.Stream) {
	wanted := make([]float64, len(b.shapes))
	for k, shape := range b.shapes {
		if shape > 0 {
			wanted[k] = max(stream.Gamma(shape), 1e-100)
		}
	}
	floats.Scale(1/floats.Sum(wanted), wanted)
	b.multiply(w, b.logFactors)
	b.fit(w, slices.Clone(b.logFactors), wanted, drawRounds)
}
