// Package model is the mathematics of the gravity model with random effects (West 1997):
//
//	y[i,j] ~ Poisson(m a[i] b[j] h[i,j] exp(g·x[i,j])),  h ~ Gamma(c, c).
//
// With h integrated out, a count is negative binomial with dispersion c.
package model

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/odbayes/odbayes/libs/numerics/kernels"
	"github.com/odbayes/odbayes/libs/numerics/special"
)

// Table is the data. Its slices of cells run origin by origin.
type Table struct {
	Origins, Destinations []string
	// Allowed is false for a structural zero.
	Allowed []bool
	// Counts is NaN where a count is unknown.
	Counts []float64
	// Covariates has at least one entry, and the first is what a bound applies to.
	Covariates []Covariate
	// Costs places the cells in bands, for the predictive checks.
	Costs []float64
}

// Covariate is one term of x. It must vary among the observed cells.
type Covariate struct {
	Name   string
	Values []float64
}

// Observed reports whether a cell has a count.
func (t *Table) Observed(cell int) bool { return t.Allowed[cell] && !math.IsNaN(t.Counts[cell]) }

// Prior states the priors. A field left at 0 takes its default.
//
// The paper fixes the last zone's effects at 1, so its results depend on the order of the zones.
// Here each side's effects are independent gammas divided by their mean, and m carries the scale.
type Prior struct {
	// Dispersion is c. It may be infinite, and by default it is learned.
	Dispersion float64
	// ZoneShape is the gamma shape of each effect, and the Means their relative sizes.
	ZoneShape                     float64
	OriginMeans, DestinationMeans []float64
	// ScaleShape and ScaleMean give the gamma prior of m.
	ScaleShape, ScaleMean float64
	// SlopeSD is that of each g's normal prior. Bound makes the first uniform on (−Bound, 0).
	SlopeSD, Bound float64
}

const (
	// defaultZoneShape credits a zone with a tenth of a trip, and admits sizes that span many
	// orders of magnitude.
	defaultZoneShape = 0.1
	// defaultScaleShape makes the prior of log m flat, up to a hundred times all the trips.
	defaultScaleShape = 0.01
	// defaultSlopeSD is per standard deviation of a covariate among the trips.
	defaultSlopeSD = 10
	// The dispersion is log-normal, with a 95% range of 0.06 to 150.
	typicalDispersion, dispersionSD = 3, 2
	// noScatter stands for an infinite dispersion. It changes no count's variance in a float64.
	noScatter = 1e30
)

// design is a table laid out for the kernels, with its priors settled.
//
// The parameters are a vector θ: log m a, log b, g, and then log c if it is learned. Only the
// products of the first two matter, so the mean of b is left to its gamma prior. A bounded g is held as
// the logit of −g / Bound.
type design struct {
	*Table
	prior              Prior
	rows, cols, stride int
	// counts and x are padded to the stride. A count is −∞ where there is none, and x is centred.
	counts  []float64
	x       [][]float64
	centres []float64
	// totals is the sum of the counts times the derivative of their log mean, for each effect and g.
	totals []float64
	trips  float64
	// tallies lists the distinct positive counts, and constant is −Σ log y!.
	tallies  []tally
	constant float64
	// sizes is each effect's prior mean, and slopeSDs each g's prior sd.
	sizes, slopeSDs []float64
}

type tally struct{ count, cells float64 }

func (d *design) learned() bool { return d.prior.Dispersion == 0 }
func (d *design) zones() int    { return d.rows + d.cols }

// size is the length of θ.
func (d *design) size() int {
	if d.learned() {
		return len(d.totals) + 1
	}
	return len(d.totals)
}

func (d *design) row(table []float64, i int) []float64 { return table[i*d.stride:][:d.stride] }

func newDesign(t *Table, prior Prior) *design {
	d := &design{
		Table:  t,
		prior:  prior,
		rows:   len(t.Origins),
		cols:   len(t.Destinations),
		stride: kernels.Pad(len(t.Destinations)),
	}
	d.counts, d.totals = slices.Repeat([]float64{math.Inf(-1)}, d.rows*d.stride), make([]float64, d.zones())
	cells := map[float64]float64{}
	for cell, y := range t.Counts {
		if i, j := cell/d.cols, cell%d.cols; t.Observed(cell) {
			d.counts[i*d.stride+j] = y
			d.totals[i], d.totals[d.rows+j], d.trips = d.totals[i]+y, d.totals[d.rows+j]+y, d.trips+y
			if y > 0 {
				cells[y]++
			}
		}
	}
	for _, y := range slices.Sorted(maps.Keys(cells)) {
		d.tallies = append(d.tallies, tally{y, cells[y]})
		d.constant -= cells[y] * special.LogGamma(y+1)
	}
	for _, covariate := range t.Covariates {
		d.addCovariate(covariate.Values)
	}
	d.sizes = slices.Concat(relative(prior.OriginMeans, d.rows), relative(prior.DestinationMeans, d.cols))
	d.prior.Dispersion = min(prior.Dispersion, noScatter)
	d.prior.ZoneShape = cmp.Or(prior.ZoneShape, defaultZoneShape)
	d.prior.ScaleShape = cmp.Or(prior.ScaleShape, defaultScaleShape)
	d.prior.ScaleMean = cmp.Or(prior.ScaleMean, max(d.trips, 1))
	return d
}

func relative(means []float64, n int) []float64 {
	if means == nil {
		return slices.Repeat([]float64{1}, n)
	}
	return floats.ScaleTo(make([]float64, n), float64(n)/floats.Sum(means), means)
}

// addCovariate centres a covariate on its mean over the trips, where the default prior of m
// applies. A stated prior is for x = 0.
func (d *design) addCovariate(values []float64) {
	var mean, variance float64
	least, most := math.Inf(1), math.Inf(-1)
	for cell, x := range values {
		if d.Observed(cell) {
			mean += d.Counts[cell] * x / max(d.trips, 1e-300)
			least, most = min(least, x), max(most, x)
		}
	}
	centre := mean
	if d.prior.ScaleMean > 0 {
		centre = 0
	}
	padded, total := make([]float64, d.rows*d.stride), 0.0
	for cell, x := range values {
		if d.Allowed[cell] {
			padded[cell/d.cols*d.stride+cell%d.cols] = x - centre
		}
		if d.Observed(cell) {
			total += d.Counts[cell] * (x - centre)
			variance += d.Counts[cell] * (x - mean) * (x - mean) / max(d.trips, 1e-300)
		}
	}
	spread := math.Sqrt(variance)
	if spread <= 1e-9*(most-least) { // all trips share one value
		spread = most - least
	}
	d.x = append(d.x, padded)
	d.centres = append(d.centres, centre)
	d.totals = append(d.totals, total)
	d.slopeSDs = append(d.slopeSDs, cmp.Or(d.prior.SlopeSD, defaultSlopeSD/spread))
}

// dispersion is c at a point.
func (d *design) dispersion(theta []float64) float64 {
	if d.learned() {
		return math.Exp(theta[len(d.totals)])
	}
	return d.prior.Dispersion
}

// slope is one g, and its prior as a function of its coordinate in θ.
type slope struct {
	value, derivative             float64
	logPrior, gradient, curvature float64
}

func (d *design) slope(k int, coordinate float64) slope {
	if k > 0 || d.prior.Bound == 0 {
		precision := 1 / (d.slopeSDs[k] * d.slopeSDs[k])
		return slope{coordinate, 1, -coordinate * coordinate * precision / 2, -coordinate * precision, precision}
	}
	share, rest := 1/(1+math.Exp(-coordinate)), 1/(1+math.Exp(coordinate))
	// The curvature includes what the logit's bend adds to the likelihood's at the mode.
	return slope{
		-d.prior.Bound * share, -d.prior.Bound * share * rest, math.Log(share * rest), rest - share, 1 - 2*share*rest,
	}
}

// dispersionPrior is the log density of log c, and its derivative.
func dispersionPrior(logDispersion float64) (logPrior, gradient float64) {
	z := (logDispersion - math.Log(typicalDispersion)) / dispersionSD
	return -z * z / 2, -z / dispersionSD
}
