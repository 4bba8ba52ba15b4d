package model

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/odbayes/odbayes/internal/run/inference"
	"github.com/odbayes/odbayes/libs/numerics/kernels"
	"github.com/odbayes/odbayes/libs/numerics/random"
)

// reader turns a chain's θ into a draw. The random effects are drawn here, from their gamma conditionals.
type reader struct {
	*Posterior
	stream random.Batch
	// The sampler keeps these two up to date.
	theta                []float64
	currentLogLikelihood float64

	density    *density
	replicates replicates
	pending    pending
	out        [variableCount]inference.Values
	// These hold one row: its means without and with random effects, and its forecast.
	means, rates, forecast []float64
}

func newReader(p *Posterior, stream *random.Stream) *reader {
	return &reader{
		Posterior:  p,
		stream:     random.Batch{Stream: stream},
		theta:      make([]float64, p.size()),
		density:    newDensity(p.design),
		replicates: replicates{checks: p.checks},
		means:      make([]float64, p.stride),
		rates:      make([]float64, p.cols),
		forecast:   make([]float64, p.cols),
		pending:    newPending(p.cols),
	}
}

func (r *reader) Read(draw inference.Draw) {
	r.layout.Open(r.out[:], draw)
	r.density.moveTo(r.theta)
	point := Point{
		Slopes:       r.out[slopeVariable].Reals,
		Origins:      r.out[originVariable].Reals,
		Destinations: r.out[destinationVariable].Reals,
	}
	r.density.report(&point)
	inference.Put(&r.out[scaleVariable].Reals, point.Scale)
	inference.Put(&r.out[dispersionVariable].Reals, point.Dispersion)
	// Its mean is the deviance information criterion, with the mode as the point estimate.
	inference.Put(&r.out[criterionVariable].Reals, 2*r.logLikelihood-4*r.currentLogLikelihood)
	for _, c := range r.options.Compared {
		inference.Put(&r.out[comparisonVariable].Reals, math.Round(10*c.Criterion)/10)
	}
	if r.options.ParametersOnly {
		return
	}
	clear(r.out[changeVariable].Reals)
	dispersion := r.dispersion(r.theta)
	today := 0.0
	for i := range r.rows {
		r.density.means(r.means, i)
		r.replicates.addRow(i, r.means, dispersion)
		r.drawRow(i, dispersion)
		if r.options.Forecast != nil {
			r.forecastRow(i)
			today += floats.Sum(r.rates)
		}
	}
	if r.options.Forecast != nil {
		change := floats.Sum(r.out[changeVariable].Reals)
		if math.Abs(change) < 1e-9*today { // only rounding, as under fixed origins
			change = 0
		}
		inference.Put(&r.out[totalChangeVariable].Reals, change)
		inference.Put(&r.out[percentChangeVariable].Reals, 100*change/max(today, 1e-300))
	}
	r.replicates.finish(r.out[checkVariable].Reals)
}

// pending lists the cells of a row whose random effects are needed, to be drawn together.
type pending struct {
	// places are among the row's trips.
	columns, places []int
	// h is a gamma variate of the shape, over the divisor.
	shapes, divisors, effects, rates []float64
	counts                           []int64
}

func newPending(size int) pending {
	reals := func() []float64 { return make([]float64, size) }
	return pending{make([]int, size), make([]int, size), reals(), reals(), reals(), reals(), make([]int64, size)}
}

// gather lists the pending cells of a row, and draws the trips of the others.
// Most cells of a large table need only a count, for which h can be integrated out.
func (r *reader) gather(i int, dispersion, expansion float64) (listed, places int) {
	p, counts, trips := &r.pending, r.row(r.counts, i), r.out[tripsVariable].Counts
	shortcut := r.options.Forecast == nil && dispersion < noScatter
	for j, role := range r.roles[i*r.cols:][:r.cols] {
		if !(r.means[j] < mostMean) {
			r.means[j] = mostMean
		}
		switch y, mean := counts[j], r.means[j]; {
		case role == 0:
			continue
		case role == predicted && y >= 0 && shortcut:
			trips[places] = r.stream.NegativeBinomial(dispersion+y, mean*expansion/(dispersion+mean+mean*expansion))
		default:
			shape := dispersion
			if y < 0 && r.dispersionFactors != nil {
				shape *= r.dispersionFactors[i*r.cols+j]
			}
			if y < 0 { // h then comes from its prior
				y, mean = 0, 0
			}
			p.columns[listed] = j
			p.places[listed] = places
			p.shapes[listed] = shape + y
			p.divisors[listed] = shape + mean
			listed++
		}
		places++
	}
	return listed, places
}

func (r *reader) drawRow(i int, dispersion float64) {
	expansion := 1.0
	if r.options.SamplingRates != nil {
		expansion = 1 / r.options.SamplingRates[i]
	}
	listed, places := r.gather(i, dispersion, expansion)
	p, roles := &r.pending, r.roles[i*r.cols:][:r.cols]
	if dispersion < noScatter {
		r.stream.Gammas(p.effects, p.shapes[:listed])
	}
	clear(r.rates)
	expected, effects := r.out[expectedVariable].Reals[:0], r.out[randomVariable].Reals[:0]
	for k, j := range p.columns[:listed] {
		h := 1.0
		if dispersion < noScatter {
			h = p.effects[k] / p.divisors[k]
		}
		rate := r.means[j] * h * expansion
		p.rates[k], r.rates[j] = rate, rate
		if roles[j]&detailed != 0 {
			expected = append(expected, rate)
		}
		if roles[j]&informed != 0 {
			effects = append(effects, h)
		}
		if roles[j]&departing != 0 {
			inference.Put(&r.out[departureVariable].Reals, (r.row(r.counts, i)[j]+0.5)/(r.means[j]+0.5))
		}
	}
	r.stream.Poissons(p.counts, p.rates[:listed])
	trips := r.out[tripsVariable].Counts
	for k, place := range p.places[:listed] {
		trips[place] = p.counts[k]
	}
	r.out[tripsVariable].Counts = trips[places:]
	r.out[expectedVariable].Reals = r.out[expectedVariable].Reals[len(expected):]
	r.out[randomVariable].Reals = r.out[randomVariable].Reals[len(effects):]
}

// forecastRow changes the covariates of a row that has just been drawn. Each pair keeps its random effect.
func (r *reader) forecastRow(i int) {
	f, first := r.options.Forecast, i*r.cols
	clear(r.forecast)
	for k, changes := range f.Changes {
		if changes != nil {
			kernels.AddScaled(r.forecast, r.density.slopes[k], changes[first:][:r.cols])
		}
	}
	for j, closed := range f.Closed[first:][:r.cols] {
		r.forecast[j] = min(r.forecast[j], math.Log(mostMean))
		if closed {
			r.forecast[j] = math.Inf(-1)
		}
	}
	kernels.Exp(r.forecast, r.forecast)
	floats.Mul(r.forecast, r.rates)
	if total := floats.Sum(r.forecast); f.FixedOrigins && total > 1e-200 {
		floats.Scale(floats.Sum(r.rates)/total, r.forecast)
	}
	for j, role := range r.roles[first:][:r.cols] {
		r.out[changeVariable].Reals[j] += r.forecast[j] - r.rates[j]
		if role&predicted != 0 {
			inference.Put(&r.out[forecastVariable].Counts, r.stream.Poisson(r.forecast[j]))
		}
		if role&detailed != 0 {
			inference.Put(&r.out[forecastExpectedVariable].Reals, r.forecast[j])
		}
	}
}
