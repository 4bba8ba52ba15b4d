package model

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// A CostTerm is a covariate that is a function of the cost.
type CostTerm struct {
	Name string
	Of   func(cost float64) float64
}

// The terms of exp(g cost) and of cost^g.
var (
	Exponential = CostTerm{"cost", func(cost float64) float64 { return cost }}
	Power       = CostTerm{"log_cost", math.Log}
	CostTerms   = []CostTerm{Exponential, Power}
)

// CostTermNamed reports whether a covariate is one of those.
func CostTermNamed(name string) (CostTerm, bool) {
	for _, term := range CostTerms {
		if term.Name == name {
			return term, true
		}
	}
	return CostTerm{}, false
}

// A CostBand is some observed pairs of like cost.
type CostBand struct {
	// Cost is their mean cost, and Deterrence their trips over those that the rest of the model expects.
	Cost, Deterrence float64
}

// ObservedDeterrence divides all but the cost out of the counts. The first costTerms covariates are those of the cost.
func (t *Table) ObservedDeterrence(point Point, costTerms int) (bands []CostBand) {
	const count = 24
	point.Slopes = slices.Clone(point.Slopes)
	clear(point.Slopes[:costTerms])
	undeterred := t.expectedAt(point)
	var cells []int
	for cell, cost := range t.Costs {
		if t.Observed(cell) && cost > 0 {
			cells = append(cells, cell)
		}
	}
	slices.SortStableFunc(cells, func(a, b int) int { return cmp.Compare(t.Costs[a], t.Costs[b]) })
	// The bands are narrowest among the cheap pairs, which have most of the trips.
	edge := func(band int) int { return len(cells) * band * band / (count * count) }
	for band := range count {
		var trips, expected, cost float64
		for _, cell := range cells[edge(band):edge(band+1)] {
			trips += t.Counts[cell]
			expected += undeterred[cell]
			cost += undeterred[cell] * t.Costs[cell]
		}
		if ratio := trips / expected; ratio > 0 && !math.IsInf(ratio+cost, 0) {
			bands = append(bands, CostBand{Cost: cost / expected, Deterrence: ratio})
		}
	}
	return bands
}

// expectedAt returns the means at a point, without their random effects.
func (t *Table) expectedAt(point Point) []float64 {
	d := newDesign(t, Prior{})
	logScale := math.Log(point.Scale) + floats.Dot(point.Slopes, d.centres)
	var theta []float64
	for _, effect := range point.Origins {
		theta = append(theta, logScale+math.Log(effect))
	}
	for _, effect := range point.Destinations {
		theta = append(theta, math.Log(effect))
	}
	return d.expected(append(theta, point.Slopes...))
}
