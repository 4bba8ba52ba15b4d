package model

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

const (
	levelRounds = 30
	// A dispersion lies between these. The least keeps a count's law log-concave.
	leastDispersion, mostDispersion = 1, 1e5
)

// levels is what the default model takes as known when it draws. A true count is negative binomial, with
//
//	mean μ[i,j] exp(day[d] + origin[d,i] + destination[d,j]),   μ[i,j] ~ Gamma(shape, shape / a[i] b[j]),
//
// and with a dispersion for each day. The effects of origins and destinations are normal about 0. All
// these rest on many values, and are estimated by expectation–maximisation, with the noise and the
// scatter taken as normal for that purpose alone.
type levels struct {
	*Release
	shape float64
	// priors, means and variances are by pair: the prior mean of μ, and its posterior's moments.
	priors, means, variances []float64
	// factors is by pair and then by day.
	factors, dispersions []float64
	// effects and doubts, their posterior variances, are by side, day and station. spreads is by day.
	effects, doubts [2][]float64
	spreads         []float64
	// sizes is nil, except in the default model.
	sizes *sizes
}

// newLevels has days that are all alike, Poisson counts, and a weak prior.
func newLevels(r *Release) *levels {
	days, pairs := len(r.Days), len(r.Pairs)
	l := &levels{
		Release: r, shape: 1, means: make([]float64, pairs), variances: make([]float64, pairs),
		factors:     slices.Repeat([]float64{1}, pairs*days),
		dispersions: slices.Repeat([]float64{math.Inf(1)}, days),
		spreads:     slices.Repeat([]float64{0.05}, days),
	}
	var all, seen float64
	for pair := range pairs {
		n := 0.0
		for _, value := range r.values(pair) {
			if y, variance := r.Noise.moments(value); !math.IsInf(variance, 1) {
				l.means[pair], n = l.means[pair]+y, n+1
			}
		}
		all, seen, l.means[pair] = all+l.means[pair], seen+n, max(l.means[pair]/max(n, 1), 0.1)
	}
	_, variance := r.Noise.moments(0)
	l.priors = slices.Repeat([]float64{max(all/seen, math.Sqrt(variance/seen))}, pairs)
	return l
}

// learnClassic builds the priors on the pairs' own means, which invents trips where the noise swamps the counts.
func (l *levels) learnClassic(ctx context.Context) {
	if len(l.Days) > 1 { // one day's scatter cannot be told from that of the means
		l.dispersions = slices.Repeat([]float64{usualDispersion}, len(l.Days))
	}
	l.allowEffects()
	for round := 0; round < levelRounds && ctx.Err() == nil; round++ {
		l.fitShape(l.guessMeans())
		l.fitPriors()
		for day := 0; day < len(l.Days) && len(l.Days) > 1; day++ {
			l.fitDay(day)
		}
		l.centreFactors()
	}
	l.guessMeans()
}

func (l *levels) allowEffects() {
	for side := range l.effects {
		l.effects[side] = make([]float64, len(l.Days)*len(l.Stations))
		l.doubts[side] = make([]float64, len(l.Days)*len(l.Stations))
	}
}

// centreFactors keeps them at 1 on average, since only the products of means and factors matter.
func (l *levels) centreFactors() {
	usual := floats.Sum(l.factors) / float64(len(l.factors))
	floats.Scale(1/usual, l.factors)
	floats.Scale(usual, l.priors)
	floats.Scale(usual, l.means)
}

// reading returns a value, its factor and mean, the noise's variance, and its whole variance given μ.
func (l *levels) reading(pair, day int) (y, factor, mean, noise, variance float64) {
	y, noise = l.Noise.moments(l.values(pair)[day])
	factor = l.factors[pair*len(l.Days)+day]
	mean = factor * l.means[pair]
	if l.sizes != nil && math.IsInf(l.values(pair)[day], -1) {
		y = l.Noise.hidden(mean)
	}
	return y, factor, mean, noise, noise + mean + mean*mean/l.dispersions[day]
}

// guessMeans sets the moments of each μ, and returns the mean of E[μ/prior − log(μ/prior)] − 1.
func (l *levels) guessMeans() (misfit float64) {
	for pair, prior := range l.priors {
		information, estimate := 0.01/(prior*prior+l.means[pair]*l.means[pair]), 0.0
		if l.sizes != nil { // that much would be a strong pull to 0 on a faint pair
			information *= 1e-6
		}
		for day := range l.Days {
			y, factor, _, _, variance := l.reading(pair, day)
			information, estimate = information+factor*factor/variance, estimate+factor*y/variance
		}
		guess := gammaPosterior(l.shape, l.shape/prior, estimate/information, information)
		l.means[pair], l.variances[pair] = guess.mean, guess.variance
		misfit += guess.mean/prior - guess.meanLog + math.Log(prior) - 1
	}
	return misfit / float64(len(l.priors))
}

// fitShape adds a few imagined pairs, of shape 1 and of the usual size, to steady a small table.
func (l *levels) fitShape(misfit float64) {
	const imagined = 20
	pairs := float64(len(l.Pairs))
	misfit = max((misfit*pairs+0.577*imagined)/(pairs+imagined), 0.02)
	l.shape = max((3-misfit+math.Sqrt((misfit-3)*(misfit-3)+24*misfit))/(12*misfit), 0.3) // Minka's inverse of log k − ψ(k)
}

func (l *levels) fitPriors() {
	pairs := float64(len(l.Pairs))
	for side := range 2 {
		sums, counts := make([]float64, len(l.Stations)), make([]float64, len(l.Stations))
		for pair, ends := range l.Pairs {
			sums[ends[side]] += l.means[pair] / l.priors[pair]
			counts[ends[side]]++
		}
		for pair, ends := range l.Pairs {
			if counts[ends[side]] > 3 { // fewer pairs would only give themselves their own prior
				l.priors[pair] *= sums[ends[side]] / counts[ends[side]]
			} else if side == 0 {
				l.priors[pair] *= floats.Sum(sums) / pairs
			}
		}
	}
}

// fitDay takes a scoring step for the day's level and each side's effects, and then for its dispersion.
func (l *levels) fitDay(day int) {
	n, spread := len(l.Stations), 0.0
	for side := range l.effects {
		effects, doubts := l.effects[side][day*n:][:n], l.doubts[side][day*n:][:n]
		scores, informations := make([]float64, n), make([]float64, n)
		for pair, ends := range l.Pairs {
			y, factor, mean, _, variance := l.reading(pair, day)
			scores[ends[side]] += mean * (y - mean) / variance
			informations[ends[side]] += mean * mean / variance
			if l.sizes != nil { // the mean has followed this value's own noise by so much
				scores[ends[side]] -= factor * factor * l.variances[pair] / variance
			}
		}
		level := l.stepDayLevel(day, floats.Sum(scores), floats.Sum(informations)+dayPrecision)
		for station, information := range informations {
			doubts[station] = 1 / (information + 1/l.spreads[day])
			step := min(max((scores[station]-level*information-effects[station]/l.spreads[day])*doubts[station], -0.5), 0.5)
			effects[station], scores[station] = effects[station]+step, math.Exp(level+step)
			spread += (effects[station]*effects[station] + doubts[station]) / float64(2*n)
		}
		for pair, ends := range l.Pairs {
			l.factors[pair*len(l.Days)+day] *= scores[ends[side]]
		}
	}
	l.spreads[day] = spread
	// The sums start with a little weight on a dispersion of 50.
	excess, weight := 100.0/50, 100.0
	for pair, ends := range l.Pairs {
		if y, factor, mean, noise, variance := l.reading(pair, day); !math.IsInf(noise, 1) {
			doubt := factor*factor*l.variances[pair] + mean*mean*(l.doubts[0][day*n+ends[0]]+l.doubts[1][day*n+ends[1]])
			w := mean * mean / (variance * variance)
			excess, weight = excess+w*((y-mean)*(y-mean)+doubt-mean-noise), weight+w*mean*mean
		}
	}
	l.dispersions[day] = max(1/max(excess/weight, 1.0/mostDispersion), leastDispersion)
}

func (l *levels) stepDayLevel(day int, score, information float64) float64 {
	if l.sizes == nil {
		return min(max(score/information, -0.5), 0.5)
	}
	step := min(max((score-dayPrecision*l.sizes.dayLevels[day])/information, -0.5), 0.5)
	l.sizes.dayLevels[day] += step
	l.sizes.dayDoubts[day] = 1 / information
	return step
}
