package model

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

const (
	// usualDispersion is the first guess, and stays with one day, whose scatter cannot be told from that of the means.
	usualDispersion = 20
	// sizeShape is that of the gamma prior of a station's size.
	sizeShape = 1
	// dayPrecision is that of the normal prior of a day's log level.
	dayPrecision = 4
)

// sizes is how the default model builds each pair's prior mean: a level, times a size for each of its stations.
// Each keeps its doubt, the squared coefficient of variation of its posterior.
//
// Where counts lie far below the noise, each pair's own mean is mostly noise, and never negative. Estimates that
// are built on those means drift upwards. These use the readings themselves, and the level follows their sum.
type sizes struct {
	ofStation, stationDoubts [2][]float64
	dayLevels, dayDoubts     []float64
	levelDoubt               float64
}

// doubtOf is that of a station's size, as the draws take it. A size and its pairs' curves rest on the
// same values, so their errors add up to more than independent ones would.
func (s *sizes) doubtOf(side, station int) float64 {
	const reuse = 2
	return min(reuse*s.stationDoubts[side][station], 1/sizeShape)
}

func (l *levels) learnSizes(ctx context.Context) {
	days := len(l.Days)
	l.sizes = &sizes{dayLevels: make([]float64, days), dayDoubts: make([]float64, days)}
	l.dispersions = slices.Repeat([]float64{usualDispersion}, days)
	for side := range 2 {
		l.sizes.ofStation[side] = slices.Repeat([]float64{1}, len(l.Stations))
		l.sizes.stationDoubts[side] = make([]float64, len(l.Stations))
	}
	l.allowEffects()
	clear(l.means) // suppressed values are first read as if nobody travelled
	total, cells := l.readTotal()
	for pair := range l.priors {
		l.priors[pair], l.means[pair] = total.mean/cells, total.mean/cells
	}
	for round := 0; round < levelRounds && ctx.Err() == nil; round++ {
		l.fitShape(l.guessMeans())
		for day := 0; day < days && days > 1; day++ {
			l.fitDay(day)
		}
		l.centreFactors()
		l.fitSizes(0)
		l.fitSizes(1)
		l.guessMeans()
		l.fitLevel()
	}
	l.guessMeans()
}

// readTotal returns the posterior of the released cells' true total, given only their sum and that it is positive.
func (l *levels) readTotal() (total guess, cells float64) {
	var sum, variance float64
	for pair := range l.Pairs {
		for day := range l.Days {
			if y, _, _, noise, _ := l.reading(pair, day); !math.IsInf(noise, 1) {
				sum, variance, cells = sum+y, variance+noise, cells+1
			}
		}
	}
	if sum > 8*math.Sqrt(variance) {
		return guess{mean: sum, variance: variance}, cells
	}
	return gammaPosterior(1, 0, sum, 1/variance), cells
}

// exposure sums a pair's factors over its released days.
func (l *levels) exposure(pair int) (sum float64) {
	for day, value := range l.values(pair) {
		if !math.IsNaN(value) {
			sum += l.factors[pair*len(l.Days)+day]
		}
	}
	return sum
}

// pairReading is an unbiased reading of a pair's prior mean, as a ratio to it, and that ratio's precision.
func (l *levels) pairReading(pair int) (ratio, information float64) {
	prior := l.priors[pair]
	var estimate float64
	for day := range l.Days {
		y, factor, _, noise, _ := l.reading(pair, day)
		mean := factor * prior
		variance := noise + mean + mean*mean/l.dispersions[day]
		estimate += mean * y / variance
		information += mean * mean / variance
	}
	if information == 0 {
		return 1, 0
	}
	return estimate / information, 1 / (1/information + 1/l.shape)
}

func (l *levels) fitSizes(side int) {
	sums, informations := make([]float64, len(l.Stations)), make([]float64, len(l.Stations))
	for pair, ends := range l.Pairs {
		ratio, information := l.pairReading(pair)
		sums[ends[side]] += information * ratio
		informations[ends[side]] += information
	}
	steps := slices.Repeat([]float64{1}, len(l.Stations))
	for station, size := range l.sizes.ofStation[side] {
		if information := informations[station]; information > 0 {
			step := gammaPosterior(sizeShape, sizeShape*size, sums[station]/information, information)
			steps[station] = step.mean
			l.sizes.ofStation[side][station] *= step.mean
			l.sizes.stationDoubts[side][station] = step.doubt()
		}
	}
	for pair, ends := range l.Pairs {
		l.priors[pair] *= steps[ends[side]]
	}
}

// fitLevel scales the priors, so that the pairs' means come to add up to the release's total.
func (l *levels) fitLevel() {
	total, _ := l.readTotal()
	var expected, information float64
	for pair, mean := range l.means {
		expected += mean * l.exposure(pair)
		_, more := l.pairReading(pair)
		information += more
	}
	floats.Scale(min(max(total.mean/expected, 0.5), 2), l.priors)
	l.sizes.levelDoubt = gammaPosterior(1, 0, 1, information).doubt()
}

// pull is how far a pair's mean follows a change in its prior, from 0 to 1.
func (l *levels) pull(pair int) float64 {
	return min(l.shape*l.variances[pair]/(l.priors[pair]*l.means[pair]), 1)
}

// NoiseShare is the weight that the estimate of a typical trip's cell gives to the model, and not to the cell's own
// value.
func (l *levels) NoiseShare() float64 {
	var share, trips float64
	for pair, prior := range l.priors {
		for day := range l.Days {
			_, factor, mean, noise, _ := l.reading(pair, day)
			signal := mean + mean*mean/l.dispersions[day] + factor*factor*prior*prior/l.shape
			share += mean / (1 + signal/noise)
			trips += mean
		}
	}
	return share / trips
}
