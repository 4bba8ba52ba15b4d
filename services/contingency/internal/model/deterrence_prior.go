package model

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/odbayes/odbayes/internal/contract/fault"
	"github.com/odbayes/odbayes/libs/numerics/random"
)

// coefficients state the deterrence cost^−alpha × exp(−beta cost + intrazonal [i = j]).
type coefficients struct{ beta, alpha, intrazonal float64 }

// times scales how strongly cost deters.
func (c coefficients) times(strength float64) coefficients {
	return coefficients{c.beta * strength, c.alpha * strength, c.intrazonal}
}

// deterrence is the prior of the coefficients, where the data cannot teach them.
type deterrence struct {
	centre coefficients
	// logCosts takes a cost of 0 as half that to the origin's nearest neighbour.
	logCosts []float64
	// diagonal lists the cells within a zone, and hasDiagonal is whether any of them is free.
	diagonal    []int
	hasDiagonal bool
}

const (
	// The centre has this alpha, and this share of the beta that explains the totals.
	typicalAlpha, betaShare = 0.8, 0.5
	// These are the sd of the logs of a factor on both terms, and of one on each. Beta's centre is a biased estimate.
	strengthSD, alphaSD, betaSD = 0.3, 0.3, 0.5
	intrazonalSD                = 0.5
	// That beta, times the usual cost to a nearest neighbour, is kept within these.
	leastReach, mostReach = 0.01, 6
)

func (t *Table) newDeterrence(ctx context.Context) *deterrence {
	d := &deterrence{logCosts: make([]float64, len(t.Costs))}
	nearest, usual := t.nearestCosts()
	// Totals that are the same on both sides would be explained by everyone staying at home for nothing.
	// So for that purpose, staying costs as much as going next door.
	costs := slices.Clone(t.Costs)
	for cell, cost := range t.Costs {
		row := cell / t.space.Cols
		d.logCosts[cell] = math.Log(cmp.Or(cost, nearest[row]/2))
		if t.Allowed[cell] && t.Origins[row] == t.Destinations[cell%t.space.Cols] {
			d.diagonal = append(d.diagonal, cell)
			d.hasDiagonal = d.hasDiagonal || t.space.Free[cell]
			costs[cell] = max(cost, nearest[row])
		}
	}
	d.centre = coefficients{beta: betaShare * t.explainingReach(ctx, costs, usual) / usual, alpha: typicalAlpha}
	return d
}

// nearestCosts gives each origin's least positive cost to another zone, and their median.
func (t *Table) nearestCosts() (nearest []float64, median float64) {
	nearest = make([]float64, t.space.Rows)
	for cell, cost := range t.Costs {
		row := cell / t.space.Cols
		if cost > 1e-100 && t.Origins[row] != t.Destinations[cell%t.space.Cols] {
			nearest[row] = min(cmp.Or(nearest[row], cost), cost)
		}
	}
	median = 1
	if found := slices.DeleteFunc(slices.Sorted(slices.Values(nearest)), func(x float64) bool { return x == 0 }); len(found) > 0 {
		median = found[len(found)/2]
	}
	for row := range nearest {
		nearest[row] = cmp.Or(nearest[row], median)
	}
	return nearest, median
}

// explainingReach is the beta of the random-beta model, times a unit of cost: the one at which exp(−beta cost) has
// the same mean cost with and without the totals. It is biased, but tells systems of short trips from those of long
// ones.
func (t *Table) explainingReach(ctx context.Context, costs []float64, unit float64) float64 {
	all, w := stratum{}, t.newWeights(ctx)
	for cell, cost := range costs {
		if t.Allowed[cell] {
			all.costs = append(all.costs, cost)
		}
	}
	all.low, all.high = slices.Min(all.costs), slices.Max(all.costs)
	excess := func(reach float64) float64 {
		floats.ScaleTo(w.logs, -reach/unit, costs)
		return (all.partition(reach/unit).mean - w.meanOf(costs)) / unit
	}
	// The first crossing is wanted, so the search goes up from the bottom.
	low, high := leastReach, float64(leastReach)
	for excess(high) > 0 && high < mostReach {
		low, high = high, min(2*high, mostReach)
	}
	return fallingRoot(excess, (low+high)/2, low, high, roughBalance)
}

// draw leaves out the factor on both terms.
func (d *deterrence) draw(stream *random.Stream) coefficients {
	return coefficients{
		beta:       d.centre.beta * math.Exp(betaSD*stream.Normal()),
		alpha:      d.centre.alpha * math.Exp(alphaSD*stream.Normal()),
		intrazonal: intrazonalSD * stream.Normal(),
	}
}

// centreOnMeanCost refuses a mean that no deterrence gives.
func (p *uncertain) centreOnMeanCost(w *weights, warnings *fault.Warnings) error {
	d, costs := p.deterrence, p.table.Costs
	matched := w.matchCost(d, d.centre, costs, p.MeanCost)
	if nearest := w.meanOf(costs); math.Abs(nearest-p.MeanCost) > 2*p.MeanCostSD+0.01*p.MeanCost {
		return fault.New(fault.Infeasible, "problem.mean_cost",
			"with these totals, the nearest mean cost to %.4g that a deterrence gives is %.4g; "+
				"check that it is in the unit of the costs, and counts the same trips", p.MeanCost, nearest)
	}
	if matched.alpha < 0 {
		warnings.AddMisfit(
			"`mean_cost` is so high that trips must rise with cost; check that it is in the unit of the costs")
	}
	// Each draw searches within a range about the centre, which must not shrink to nothing or change its sign.
	d.centre = d.centre.times(max(matched.alpha/d.centre.alpha, 1))
	return nil
}
