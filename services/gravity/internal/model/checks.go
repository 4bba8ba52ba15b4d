package model

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/odbayes/odbayes/libs/numerics/kernels"
)

// costBands is how many bands of about equal trips the checks use.
const costBands = 5

// checks compares the counts with replicates that have fresh random effects. Each is of a sum over
// cells: the pairs with no trips, or the trips in a band of cost.
type checks struct {
	labels   []string
	observed []float64
	// band is each padded cell's index among the labels, or 0 if it has no count.
	band []uint8
}

func newChecks(d *design) *checks {
	var cells []int
	for cell, y := range d.Counts {
		if d.Observed(cell) && y > 0 {
			cells = append(cells, cell)
		}
	}
	slices.SortFunc(cells, func(a, b int) int { return cmp.Compare(d.Costs[a], d.Costs[b]) })
	c := &checks{labels: []string{"pairs with no trips"}, band: make([]uint8, len(d.counts))}
	var edges []float64
	sum, lower := 0.0, "0"
	for k, cell := range cells {
		sum += d.Counts[cell]
		upper := fmt.Sprintf("%.4g", d.Costs[cell])
		if k+1 < len(cells) && d.Costs[cells[k+1]] > d.Costs[cell] && sum >= d.trips*float64(len(edges)+1)/costBands &&
			len(edges) < costBands-1 && (upper != lower || edges == nil) {
			edges = append(edges, d.Costs[cell])
			c.labels = append(c.labels, "trips of cost "+lower+" to "+upper)
			lower = upper
		}
	}
	c.labels = append(c.labels, "trips of cost over "+lower)
	c.observed = make([]float64, len(c.labels))
	for cell, y := range d.Counts {
		if d.Observed(cell) {
			band, _ := slices.BinarySearch(edges, d.Costs[cell])
			c.band[cell/d.cols*d.stride+cell%d.cols] = uint8(band + 1)
			c.observed[band+1] += y
			if y == 0 {
				c.observed[0]++
			}
		}
	}
	return c
}

// replicates sums the means and variances of the checks under one set of parameters.
type replicates struct {
	*checks
	means, variances [costBands + 1]float64
	empty            []float64
}

// addRow takes a row of means.
func (r *replicates) addRow(i int, means []float64, dispersion float64) {
	r.empty = append(r.empty[:0], means...)
	factor, scatter := -1.0, 1/dispersion
	if dispersion < 1e7 { // past that, 1 + mean/c loses more than the Poisson limit does
		for j, mean := range means {
			r.empty[j] = 1 + mean*scatter
		}
		kernels.Log(r.empty, r.empty)
		factor = -dispersion
	}
	floats.Scale(factor, r.empty)
	kernels.Exp(r.empty, r.empty)
	var empty, variance float64
	for j, band := range r.band[i*len(means):][:len(means)] {
		if mean, chance := means[j], r.empty[j]; band > 0 {
			empty, variance = empty+chance, variance+chance*(1-chance)
			r.means[band] += mean
			r.variances[band] += mean + mean*mean*scatter
		}
	}
	r.means[0], r.variances[0] = r.means[0]+empty, r.variances[0]+variance
}

// finish writes the chance that each replicate exceeds what was observed, with half the chance of a
// tie, and starts afresh. A sum is taken as gamma, by the cube root of Wilson and Hilferty (1931).
func (r *replicates) finish(chances []float64) {
	for k, observed := range r.observed {
		// The additions keep a sum that is nearly always 0 from being judged by a curve.
		mean, variance := r.means[k]+0.5, r.variances[k]+0.25
		ninth := variance / (9 * mean * mean)
		chances[k] = distuv.UnitNormal.Survival((math.Cbrt((observed+0.5)/mean) - 1 + ninth) / math.Sqrt(ninth))
		if math.IsNaN(chances[k]) {
			chances[k] = 1 // a mean has overflowed
		}
		r.means[k], r.variances[k] = 0, 0
	}
}

// Misfits names the checks that fail badly at the mode.
func (p *Posterior) Misfits() (labels []string) {
	const level = 1e-4
	d := newDensity(p.design)
	r := replicates{checks: p.checks}
	means := make([]float64, p.stride)
	d.moveTo(p.mode)
	for i := range p.rows {
		d.means(means, i)
		r.addRow(i, means, p.dispersion(p.mode))
	}
	chances := make([]float64, len(r.labels))
	r.finish(chances)
	for k, chance := range chances {
		if min(chance, 1-chance) < level {
			labels = append(labels, r.labels[k])
		}
	}
	return labels
}
