package model

import (
	"math"
	"slices"
	"sort"
	"strconv"

	"gonum.org/v1/gonum/floats"

	"github.com/odbayes/odbayes/internal/run/inference"
)

// Outputs says what to compute from each draw. Mean cost and trip lengths come with any costs.
type Outputs struct {
	// CostBands holds ascending upper edges. If it is empty, about ten are chosen.
	CostBands []float64
	Sums      []Sum
}

// Sum is a weighted sum of cells.
type Sum struct {
	Label   string
	Cells   []int
	Weights []float64
}

// derived is a function of the elements of trips.
type derived interface {
	variables() []inference.Variable
	// compute fills its variables at the start of a draw, and returns the rest of the draw.
	compute(draw inference.Draw, trips []int64) inference.Draw
}

func (o Outputs) derive(t *Table, prior Prior, present inference.Spans) (all []derived) {
	if t.Costs != nil {
		edges := o.CostBands
		if len(edges) == 0 {
			edges = roundBands(t.Costs, t.whole(prior.centre()))
		}
		all = append(all, newCostProfile(t, edges, present))
	}
	if len(o.Sums) > 0 {
		all = append(all, newSums(t, o.Sums, present))
	}
	return all
}

// costProfile gives the mean cost of a trip, and the share of trips in each cost band.
type costProfile struct {
	costs  []float64
	bands  []uint16
	labels []string
	trips  float64
}

func newCostProfile(t *Table, edges []float64, present inference.Spans) *costProfile {
	if edges[len(edges)-1] < floats.Max(t.Costs) {
		edges = append(slices.Clone(edges), math.Inf(1))
	}
	c := &costProfile{trips: t.trips, costs: make([]float64, present.Len()), bands: make([]uint16, present.Len())}
	for element, cell := range present.All() {
		c.costs[element] = t.Costs[cell]
		c.bands[element] = uint16(sort.SearchFloat64s(edges, t.Costs[cell]))
	}
	lower := "0"
	for _, edge := range edges {
		if math.IsInf(edge, 1) {
			c.labels = append(c.labels, "over "+lower)
			break
		}
		upper := strconv.FormatFloat(edge, 'g', 10, 64)
		c.labels = append(c.labels, lower+" to "+upper)
		lower = upper
	}
	return c
}

func (c *costProfile) variables() []inference.Variable {
	return []inference.Variable{
		inference.Real("mean_cost"),
		inference.Real("trip_length_share", inference.Axis{Role: inference.Label, Labels: c.labels}),
	}
}

func (c *costProfile) compute(draw inference.Draw, trips []int64) inference.Draw {
	total, shares := 0.0, draw[1].Reals
	clear(shares)
	for element, n := range trips {
		if n != 0 {
			total += float64(n) * c.costs[element]
			shares[c.bands[element]] += float64(n)
		}
	}
	draw[0].Reals[0] = total / c.trips
	for band := range shares {
		shares[band] /= c.trips
	}
	return draw[2:]
}

// roundBands cuts the costs of 99% of the expected trips into about ten bands of round width.
func roundBands(costs, expected []float64) (edges []float64) {
	reach := floats.Max(costs)
	tail := 0.01 * floats.Sum(expected)
	for beyond := 0.0; beyond <= tail && reach > 1e-100; {
		reach, beyond = reach*0.8, 0
		for cell, cost := range costs {
			if cost > reach {
				beyond += expected[cell]
			}
		}
	}
	if reach <= 1e-100 {
		return []float64{max(floats.Max(costs), 1)}
	}
	unit := math.Pow(10, math.Floor(math.Log10(reach/10)))
	multiples := []float64{1, 2, 5, 10}
	multiple := multiples[min(sort.SearchFloat64s(multiples, reach/10/unit), 3)]
	for k := 1.0; (k-1)*multiple*unit < reach; k++ {
		// Through text, so that an edge of 0.3 is the same number as a cost of 0.3.
		edge, _ := strconv.ParseFloat(strconv.FormatFloat(k*multiple*unit, 'g', 10, 64), 64)
		edges = append(edges, edge)
	}
	return edges
}

// sums holds the caller's sums, with elements in place of cells.
type sums []Sum

func newSums(t *Table, given []Sum, present inference.Spans) sums {
	elements := make([]int32, len(t.Allowed))
	for element, cell := range present.All() {
		elements[cell] = int32(element)
	}
	all := make(sums, len(given))
	for i, sum := range given {
		all[i].Label = sum.Label
		for k, cell := range sum.Cells {
			if t.Allowed[cell] {
				all[i].Cells = append(all[i].Cells, int(elements[cell]))
				all[i].Weights = append(all[i].Weights, sum.Weights[k])
			}
		}
	}
	return all
}

func (s sums) variables() []inference.Variable {
	axis := inference.Axis{Role: inference.Label}
	for _, sum := range s {
		axis.Labels = append(axis.Labels, sum.Label)
	}
	return []inference.Variable{inference.Real("sums", axis)}
}

func (s sums) compute(draw inference.Draw, trips []int64) inference.Draw {
	for i, sum := range s {
		total := 0.0
		for k, element := range sum.Cells {
			total += sum.Weights[k] * float64(trips[element])
		}
		draw[0].Reals[i] = total
	}
	return draw[1:]
}
