package model

import (
	"math"
	"slices"

	"github.com/odbayes/odbayes/internal/contract/fault"
	"github.com/odbayes/odbayes/internal/contract/wording"
)

// deterrenceTerms gives f(c) = exp(−beta c − alpha log c + intrazonal [i = j]).
//
// A cost of 0 has no log, so there it counts as half the least positive cost. Within a zone the
// intrazonal term makes that choice immaterial. A term that is the same in every cell is left out.
func (p *overdispersed) deterrenceTerms() (terms []term, warnings fault.Warnings) {
	t := p.table
	var positive []float64
	for cell, cost := range t.Costs {
		if p.live[cell] && cost > 0 {
			positive = append(positive, cost)
		}
	}
	if len(positive) == 0 {
		positive = []float64{1}
	}
	slices.Sort(positive)
	least, short := positive[0]/2, positive[len(positive)/10]

	logs, within := make([]float64, len(t.Costs)), make([]float64, len(t.Costs))
	floored := 0
	for cell, cost := range t.Costs {
		logs[cell] = math.Log(max(cost, least, 1e-300))
		if t.Origins[cell/t.space.Cols] == t.Destinations[cell%t.space.Cols] {
			within[cell] = -1
		} else if cost == 0 && p.live[cell] {
			floored++
		}
	}
	if floored > 0 {
		warnings.Add(fault.DataRepaired,
			"the cost is 0 for %s of different zones; the power term takes it as %.3g, half the least positive cost",
			wording.Count(floored, "pair"), least)
	}
	return slices.DeleteFunc([]term{
		{name: "beta", values: t.Costs, prior: normal{sd: termSD / max(short, 1e-100)}},
		{name: "alpha", values: logs, prior: normal{sd: termSD}},
		{name: "intrazonal", values: within, prior: normal{sd: termSD}},
	}, p.constant), warnings
}

func (p *overdispersed) constant(term term) bool {
	first := slices.Index(p.live, true)
	for cell, live := range p.live {
		if live && term.values[cell] != term.values[first] {
			return false
		}
	}
	return true
}
