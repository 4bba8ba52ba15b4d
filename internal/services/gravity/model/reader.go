package model

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/odbayes/odbayes/internal/libs/kernels"
	"github.com/odbayes/odbayes/internal/libs/mcmc"
	"github.com/odbayes/odbayes/internal/libs/random"
)

// reader turns a chain's θ into a draw. The random effects are drawn here, from their gamma conditionals.
type reader struct {
	*Posterior
	stream *random.Stream
	// The sampler keeps these two up to date.
	theta                []float64
	currentLogLikelihood float64

	density    *density
	replicates replicates
	out        [variableCount]mcmc.Values
	// These hold one row: its means without and with random effects, and its forecast.
	means, rates, forecast []float64
}

func newReader(p *Posterior, stream *random.Stream) *reader {
	return &reader{
		Posterior: p, stream: stream, theta: make([]float64, p.size()), density: newDensity(p.design), replicates: replicates{checks: p.checks},
		means: make([]float64, p.stride), rates: make([]float64, p.cols), forecast: make([]float64, p.cols),
	}
}

func (r *reader) Read(draw mcmc.Draw) {
	r.layout.Open(r.out[:], draw)
	r.density.moveTo(r.theta)
	point := Point{Slopes: r.out[slopeVariable].Reals, Origins: r.out[originVariable].Reals, Destinations: r.out[destinationVariable].Reals}
	r.density.report(&point)
	mcmc.Put(&r.out[scaleVariable].Reals, point.Scale)
	mcmc.Put(&r.out[dispersionVariable].Reals, point.Dispersion)
	// Its mean is the deviance information criterion, with the mode as the point estimate.
	mcmc.Put(&r.out[criterionVariable].Reals, 2*r.logLikelihood-4*r.currentLogLikelihood)
	if r.options.ParametersOnly {
		return
	}
	clear(r.out[changeVariable].Reals)
	dispersion := r.dispersion(r.theta)
	for i := range r.rows {
		r.density.means(r.means, i)
		r.replicates.addRow(i, r.means, dispersion)
		r.drawRow(i, dispersion)
		if r.options.Forecast != nil {
			r.forecastRow(i)
		}
	}
	r.replicates.finish(r.out[checkVariable].Reals)
}

// randomEffect draws h given a count, or from its prior if the count is negative.
func (r *reader) randomEffect(y, mean, dispersion float64) float64 {
	switch {
	case dispersion == noScatter:
		return 1
	case y < 0:
		return r.stream.Gamma(dispersion) / dispersion
	}
	return r.stream.Gamma(dispersion+y) / (dispersion + mean)
}

func (r *reader) drawRow(i int, dispersion float64) {
	expansion, counts := 1.0, r.row(r.counts, i)
	if r.options.SamplingRates != nil {
		expansion = 1 / r.options.SamplingRates[i]
	}
	// Most cells of a large table need only a count, for which h can be integrated out.
	shortcut := r.options.Forecast == nil && dispersion < noScatter
	trips, expected, effects := r.out[tripsVariable].Counts[:0], r.out[expectedVariable].Reals[:0], r.out[randomVariable].Reals[:0]
	for j, role := range r.roles[i*r.cols:][:r.cols] {
		y, mean := counts[j], r.means[j]
		if !(mean < mostMean) {
			mean = mostMean
		}
		if role == 0 {
			r.rates[j] = 0
			continue
		} else if role == predicted && y >= 0 && shortcut {
			trips = append(trips, r.stream.NegativeBinomial(dispersion+y, mean*expansion/(dispersion+mean+mean*expansion)))
			continue
		}
		h := r.randomEffect(y, mean, dispersion)
		r.rates[j] = mean * h * expansion
		if trips = append(trips, r.stream.Poisson(r.rates[j])); role&detailed != 0 {
			expected = append(expected, r.rates[j])
		}
		if role&informed != 0 {
			effects = append(effects, h)
		}
		if role&departing != 0 {
			mcmc.Put(&r.out[departureVariable].Reals, (y+0.5)/(mean+0.5))
		}
	}
	r.out[tripsVariable].Counts = r.out[tripsVariable].Counts[len(trips):]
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
		if r.forecast[j] = min(r.forecast[j], math.Log(mostMean)); closed {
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
			mcmc.Put(&r.out[forecastVariable].Counts, r.stream.Poisson(r.forecast[j]))
		}
		if role&detailed != 0 {
			mcmc.Put(&r.out[forecastExpectedVariable].Reals, r.forecast[j])
		}
	}
}
