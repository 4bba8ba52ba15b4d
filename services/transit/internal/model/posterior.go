package model

import (
	"context"
	"fmt"
	"slices"

	"github.com/odbayes/odbayes/internal/run/inference"
)

// Options shape a Posterior.
type Options struct {
	// CountingError is the chance that a rider is missed or counted twice.
	CountingError float64
	// TotalsOnly leaves out each vehicle trip's own table.
	TotalsOnly bool
	// Reference asks for the paper's sampler above the first order.
	Reference bool
}

// The variables, in their order. Those with no elements are left out.
const (
	tripsVariable = iota
	totalsVariable
	chanceVariable
	probabilityVariable
	expectedVariable
	loadVariable
	distanceVariable
	lengthVariable
	exponentVariable
	dispersionVariable
	correctionVariable
	alightedVariable
	stayedVariable
	variableCount
)

// Posterior is the model of some routes.
type Posterior struct {
	routes  []*Route
	layouts []routeLayout
	options Options
	// miscounts has an entry for each trip in turn, if counts can be wrong.
	miscounts   []*miscount
	corrections []float64
	// measured marks the routes whose trips all have distances.
	measured []bool

	layout inference.Layout
}

// Name implements inference.Model.
func (p *Posterior) Name() string {
	switch {
	case p.order() > 1:
		return fmt.Sprint("transit of order ", p.order())
	case slices.ContainsFunc(p.routes, func(r *Route) bool { return r.survey != nil }):
		return "transit with a survey"
	}
	return "first-order transit"
}

// order is the highest among the routes.
func (p *Posterior) order() (order int) {
	for _, r := range p.routes {
		order = max(order, r.Order())
	}
	return order
}

// Variables implements inference.Model.
func (p *Posterior) Variables() []inference.Variable { return p.layout.Variables }

// plan holds a Posterior's variables while they are laid out.
type plan struct {
	*Posterior
	periods, names, stops, changes             *inference.AxisBuilder
	chanceLabels, measuredNames, surveyedNames []string
	all                                        [variableCount]builder
	// changed has each trip's corrections, which are placed once all their labels are known.
	changed [][]slot
}

// New lays out the variables of some routes.
func New(ctx context.Context, routes []*Route, options Options) (*Posterior, error) {
	p := &plan{
		Posterior: &Posterior{routes: routes, options: options},
		periods:   inference.NewAxisBuilder(inference.Period),
		names:     inference.NewAxisBuilder(inference.Label),
		stops:     inference.NewAxisBuilder(inference.Label),
		changes:   inference.NewAxisBuilder(inference.Label),
	}
	for _, r := range routes {
		for _, stop := range r.Stops {
			p.stops.Place(stop)
		}
	}
	for _, r := range routes {
		if err := p.addRoute(ctx, r); err != nil {
			return nil, err
		}
	}
	for period, slots := range p.changed {
		addBlock(&p.all[correctionVariable], period*len(p.changes.Labels), slots, always)
	}
	p.finish()
	return p.Posterior, nil
}

func always(int) bool { return true }

func (p *plan) addRoute(ctx context.Context, r *Route) error {
	l, width, all := layOut(r, p.stops), len(r.Stops), len(p.stops.Labels)
	exact, measured := p.options.CountingError == 0, true
	freeTotals := make([]bool, width*width)
	for n, pattern := range r.Patterns {
		for _, trip := range pattern.Trips {
			free, err := p.addCounts(ctx, trip)
			if err != nil {
				return err
			}
			for j, destination := range pattern.Stops {
				for i, origin := range pattern.Stops[:j] {
					freeTotals[origin*width+destination] = freeTotals[origin*width+destination] || free[pair(i, j)]
				}
			}
			period := p.periods.Place(trip.ID)
			if !p.options.TotalsOnly {
				addBlock(&p.all[tripsVariable], period*all*all, l.cells[n], func(cell int) bool { return !free[cell] })
			}
			addBlock(&p.all[loadVariable], period*all, l.segments[n], func(int) bool { return exact })
			slots, changes := corrections(r, pattern, trip, p.changes)
			for _, s := range slots {
				p.corrections = append(p.corrections, changes[s.source])
			}
			p.changed = append(p.changed, slots)
			measured = measured && trip.Distances != nil
		}
	}
	start := p.names.Place(r.Name) * all * all
	addBlock(&p.all[totalsVariable], start, l.served, func(cell int) bool { return !freeTotals[cell] })
	addBlock(&p.all[expectedVariable], start, l.served, nil)
	addBlock(&p.all[probabilityVariable], start, l.ordered, nil)
	for entry := range r.Priors {
		if r.HasChance(entry) {
			p.chanceLabels = append(p.chanceLabels, r.ChanceLabel(entry))
		}
	}
	if r.survey != nil {
		p.surveyedNames = append(p.surveyedNames, r.Name)
	}
	if measured {
		p.measuredNames = append(p.measuredNames, r.Name)
	}
	p.layouts = append(p.layouts, l)
	p.measured = append(p.measured, measured)
	return nil
}

// addCounts prepares to draw a trip's true counts if need be, and marks its free cells.
func (p *plan) addCounts(ctx context.Context, trip Trip) ([]bool, error) {
	if p.options.CountingError == 0 {
		return freePairs(ctx, trip.Counts)
	}
	p.miscounts = append(p.miscounts, newMiscount(trip, p.options.CountingError))
	return slices.Repeat([]bool{true}, pairs(trip.Counts.Stops())), ctx.Err()
}

func (p *plan) finish() {
	origins := inference.Axis{Role: inference.Origin, Labels: p.stops.Labels}
	destinations := inference.Axis{Role: inference.Destination, Labels: p.stops.Labels}
	byStop := inference.Axis{Role: inference.Label, Labels: p.chanceLabels}
	byRoute := inference.Axis{Role: inference.Label, Labels: p.measuredNames}
	laidOut := func(v int, name string, integer bool, axes ...inference.Axis) {
		p.all[v].Name, p.all[v].Integer, p.all[v].Axes = name, integer, axes
	}
	laidOut(tripsVariable, "trips", true, p.periods.Axis, origins, destinations)
	laidOut(totalsVariable, "total_trips", true, p.names.Axis, origins, destinations)
	laidOut(probabilityVariable, "probability", false, p.names.Axis, origins, destinations)
	laidOut(expectedVariable, "expected_trips", false, p.names.Axis, origins, destinations)
	laidOut(loadVariable, "load", true, p.periods.Axis, p.stops.Axis)
	laidOut(correctionVariable, "correction", false, p.periods.Axis, p.changes.Axis)
	p.all[chanceVariable].Variable = inference.Parameter("alighting_chance", byStop)
	p.all[distanceVariable].Variable = inference.Real("passenger_distance", byRoute)
	p.all[lengthVariable].Variable = inference.Real("mean_trip_length", byRoute)
	bySurvey := inference.Axis{Role: inference.Label, Labels: p.surveyedNames}
	p.all[exponentVariable].Variable = inference.Parameter("length_exponent", bySurvey)
	p.all[dispersionVariable].Variable = inference.Parameter("dispersion", bySurvey)
	p.all[alightedVariable].Variable = inference.Real("posterior_alighted", byStop)
	p.all[stayedVariable].Variable = inference.Real("posterior_stayed", byStop)
	var all []inference.Variable
	for _, b := range p.all {
		all = append(all, b.Variable)
	}
	p.layout = inference.NewLayout(all)
}
