package model

import (
	"fmt"
	"slices"

	"github.com/odbayes/odbayes/internal/run/inference"
)

// Options shape a Posterior.
type Options struct {
	// CountingError, for the exact filter, is the chance that a rider is missed or counted twice.
	CountingError float64
	// TotalsOnly leaves out each vehicle trip's own table.
	TotalsOnly bool
	// Reference asks for the paper's sampler above the first order, and Exact for tables that are nearer their law.
	Reference, Exact bool
	// Profiles adds the measures of riders and loads. Capacity, if positive, adds the share of trips over it.
	Profiles bool
	Capacity float64
	// Periods names those of each trip's Periods.
	Periods []string
}

// The variables that are no measure of a scope.
const (
	tripsVariable = 2*measureCount + iota
	chanceVariable
	probabilityVariable
	expectedVariable
	loadVariable
	exponentVariable
	dispersionVariable
	correctionVariable
	alightedVariable
	stayedVariable
	busVariable
	variableCount
)

// Posterior is the model of some routes.
type Posterior struct {
	routes  []*Route
	layouts []routeLayout
	options Options
	// miscounts has an entry for each trip in turn, if the exact filter draws its counts.
	miscounts   []*miscount
	corrections []float64

	layout inference.Layout
}

// Routes returns those that the model was made from.
func (p *Posterior) Routes() []*Route { return p.routes }

// Name implements inference.Model.
func (p *Posterior) Name() string {
	switch {
	case p.routes[0].Fit != nil:
		return "transit with a learnt pattern (Laplace approximation), " + p.vehicles()
	case p.order() > 1:
		return fmt.Sprint("transit of order ", p.order())
	case slices.ContainsFunc(p.routes, func(r *Route) bool { return r.survey != nil }):
		return "transit with a survey"
	}
	return "first-order transit"
}

// vehicles says which priors the routes have.
func (p *Posterior) vehicles() string {
	least, most := 1.0, 0.0
	for _, r := range p.routes {
		least = min(least, r.Fit.BusChance)
		most = max(most, r.Fit.BusChance)
	}
	switch {
	case least > 0.995:
		return "taken as bus"
	case most < 0.005:
		return "taken as rail"
	case len(p.routes) == 1:
		return fmt.Sprintf("taken as %.0f%% bus and %.0f%% rail", 100*most, 100-100*most)
	}
	return "taken as bus or rail by route"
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
