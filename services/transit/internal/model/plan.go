package model

import (
	"context"
	"slices"

	"github.com/odbayes/odbayes/internal/run/inference"
)

// plan holds a Posterior's variables while they are laid out.
type plan struct {
	*Posterior
	trips, names, stops, changes *inference.AxisBuilder
	chanceLabels, surveyedNames  []string
	all                          [variableCount]builder
	// changed has each trip's corrections, which are placed once all their labels are known.
	changed [][]slot
}

// New lays out the variables of some routes.
func New(ctx context.Context, routes []*Route, options Options) (*Posterior, error) {
	p := &plan{
		Posterior: &Posterior{routes: routes, options: options},
		trips:     inference.NewAxisBuilder(inference.Period),
		names:     inference.NewAxisBuilder(inference.Label),
		stops:     inference.NewAxisBuilder(inference.Label),
		changes:   inference.NewAxisBuilder(inference.Label),
	}
	for _, r := range routes {
		r.groupTrips()
		for _, stop := range r.Stops {
			p.stops.Place(stop)
		}
	}
	for _, r := range routes {
		if err := p.addRoute(ctx, r); err != nil {
			return nil, err
		}
	}
	for trip, slots := range p.changed {
		addBlock(&p.all[correctionVariable], trip*len(p.changes.Labels), slots, always)
	}
	p.name()
	p.layout = inference.NewLayout(p.variables(), variableOrder...)
	return p.Posterior, nil
}

func always(int) bool { return true }

func (p *plan) addRoute(ctx context.Context, r *Route) error {
	l := layOut(r, p.stops, len(p.options.Periods))
	width := len(r.Stops)
	all := len(p.stops.Labels)
	// free has a square table for each group.
	free := make([][]bool, len(r.groups))
	for g := range free {
		free[g] = make([]bool, width*width)
	}
	for n, pattern := range r.Patterns {
		for _, trip := range pattern.Trips {
			if err := p.addTrip(ctx, r, &l, n, trip, free[trip.group]); err != nil {
				return err
			}
		}
	}
	route := p.names.Place(r.Name)
	p.addScope(p.all[:measureCount], route, l.whole, l.measured, free)
	for period, s := range l.periods {
		if s != nil {
			p.addScope(p.all[measureCount:], route*len(l.periods)+period, s, l.measured, free)
		}
	}
	addBlock(&p.all[expectedVariable], route*all*all, l.whole.pairs, nil)
	addBlock(&p.all[probabilityVariable], route*all*all, l.ordered, nil)
	for entry := range r.Priors {
		if r.HasChance(entry) {
			p.chanceLabels = append(p.chanceLabels, r.ChanceLabel(entry))
		}
	}
	if r.survey != nil {
		p.surveyedNames = append(p.surveyedNames, r.Name)
	}
	if r.Fit != nil {
		addBlock(&p.all[busVariable], route, scalar, always)
	}
	p.layouts = append(p.layouts, l)
	return nil
}

// scalar is a block of one element.
var scalar = []slot{{}}

// addTrip takes a trip of pattern n, and marks in a square table the pairs that it leaves free.
func (p *plan) addTrip(ctx context.Context, r *Route, l *routeLayout, n int, trip Trip, freeTotals []bool) error {
	pattern, all := r.Patterns[n], len(p.stops.Labels)
	exact := p.options.CountingError == 0 && trip.readings == nil
	if p.options.CountingError > 0 {
		p.miscounts = append(p.miscounts, newMiscount(trip, p.options.CountingError))
	}
	free := slices.Repeat([]bool{true}, pairs(len(pattern.Stops)))
	if exact {
		free = trip.Counts.freePairs()
	}
	for j, destination := range pattern.Stops {
		for i, isFree := range free[pairs(j):][:j] {
			if isFree {
				freeTotals[pattern.Stops[i]*len(r.Stops)+destination] = true
			}
		}
	}
	place := p.trips.Place(trip.ID)
	if !p.options.TotalsOnly {
		addBlock(&p.all[tripsVariable], place*all*all, l.cells[n], func(cell int) bool { return !free[cell] })
	}
	addBlock(&p.all[loadVariable], place*all, l.segments[n], func(int) bool { return exact })
	slots, changes := corrections(r, pattern, trip, p.changes)
	for _, s := range slots {
		p.corrections = append(p.corrections, changes[s.source])
	}
	p.changed = append(p.changed, slots)
	return ctx.Err()
}

// addScope adds the block of a given number to each measure.
func (p *plan) addScope(measures []builder, block int, s *scope, measured bool, free [][]bool) {
	all := len(p.stops.Labels)
	addBlock(&measures[tableMeasure], block*all*all, s.pairs, func(cell int) bool {
		return !slices.ContainsFunc(s.groups, func(g int) bool { return free[g][cell] })
	})
	if measured {
		addBlock(&measures[distanceMeasure], block, scalar, nil)
		addBlock(&measures[lengthMeasure], block, scalar, nil)
	}
	if !p.options.Profiles {
		return
	}
	addBlock(&measures[ridersMeasure], block, scalar, nil)
	addBlock(&measures[peakMeasure], block, scalar, nil)
	addBlock(&measures[profileMeasure], block*all, s.stops, nil)
	addBlock(&measures[peakStopMeasure], block*all, s.stops, nil)
	if p.options.Capacity > 0 {
		addBlock(&measures[overMeasure], block*all, s.stops, nil)
	}
}

// name gives the variables their names and axes.
func (p *plan) name() {
	origins := inference.Axis{Role: inference.Origin, Labels: p.stops.Labels}
	destinations := inference.Axis{Role: inference.Destination, Labels: p.stops.Labels}
	periods := inference.Axis{Role: inference.Period, Labels: p.options.Periods}
	laidOut := func(v int, name string, integer bool, axes ...inference.Axis) {
		p.all[v].Name, p.all[v].Integer, p.all[v].Axes = name, integer, axes
	}
	measure := func(m int, name string, axes ...inference.Axis) {
		laidOut(m, name, false, append([]inference.Axis{p.names.Axis}, axes...)...)
		laidOut(measureCount+m, "period_"+name, false, append([]inference.Axis{p.names.Axis, periods}, axes...)...)
	}
	laidOut(tableMeasure, "total_trips", true, p.names.Axis, origins, destinations)
	laidOut(measureCount+tableMeasure, "period_trips", true, p.names.Axis, periods, origins, destinations)
	measure(distanceMeasure, "passenger_distance")
	measure(lengthMeasure, "mean_trip_length")
	measure(ridersMeasure, "riders")
	measure(peakMeasure, "peak_load")
	measure(profileMeasure, "load_profile", origins)
	measure(peakStopMeasure, "peak_stop", origins)
	measure(overMeasure, "over_capacity", origins)

	laidOut(tripsVariable, "trips", true, p.trips.Axis, origins, destinations)
	laidOut(probabilityVariable, "probability", false, p.names.Axis, origins, destinations)
	laidOut(expectedVariable, "expected_trips", false, p.names.Axis, origins, destinations)
	laidOut(loadVariable, "load", true, p.trips.Axis, p.stops.Axis)
	laidOut(correctionVariable, "correction", false, p.trips.Axis, p.changes.Axis)
	laidOut(busVariable, "bus_chance", false, p.names.Axis)

	byStop := inference.Axis{Role: inference.Label, Labels: p.chanceLabels}
	bySurvey := inference.Axis{Role: inference.Label, Labels: p.surveyedNames}
	p.all[chanceVariable].Variable = inference.Parameter("alighting_chance", byStop)
	p.all[exponentVariable].Variable = inference.Parameter("length_exponent", bySurvey)
	p.all[dispersionVariable].Variable = inference.Parameter("dispersion", bySurvey)
	p.all[alightedVariable].Variable = inference.Real("posterior_alighted", byStop)
	p.all[stayedVariable].Variable = inference.Real("posterior_stayed", byStop)
}

// variableOrder is that of the first release's variables. The others follow them.
var variableOrder = []int{
	tripsVariable, tableMeasure, chanceVariable, probabilityVariable, expectedVariable, loadVariable, distanceMeasure,
	lengthMeasure, exponentVariable, dispersionVariable, correctionVariable, alightedVariable, stayedVariable,
}

func (p *plan) variables() (all []inference.Variable) {
	for _, b := range p.all {
		all = append(all, b.Variable)
	}
	return all
}
