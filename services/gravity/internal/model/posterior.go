package model

import (
	"cmp"
	"math"
	"slices"

	"github.com/odbayes/odbayes/internal/run/inference"
	"github.com/odbayes/odbayes/libs/numerics/random"
)

// Options shape a Posterior.
type Options struct {
	// Reference asks for the paper's sampler.
	Reference bool
	// ParametersOnly leaves out all that is drawn or checked cell by cell.
	ParametersOnly bool
	// SamplingRates is nil, or has the share of each origin's trips that the counts hold.
	SamplingRates []float64
	Forecast      *Forecast
	// Compared is nil, or has the forms of deterrence that this one was chosen from, best first.
	// The dispersion of an unobserved pair then varies with its size.
	Compared []Compared
}

// Compared is a form of deterrence, with its fit's Criterion.
type Compared struct {
	Form      string
	Criterion float64
}

// Compare puts the better first.
func (c Compared) Compare(other Compared) int { return cmp.Compare(c.Criterion, other.Criterion) }

// Forecast is a change to the covariates.
type Forecast struct {
	// Changes has, for each covariate, what is added to each cell, or nil.
	Changes [][]float64
	// Closed marks the cells that can no longer have trips.
	Closed []bool
	// FixedOrigins keeps each origin's expected total.
	FixedOrigins bool
}

const (
	// A real number's streaming summary takes over a kilobyte in each chain. So in a table of more
	// than mostDetailed cells, only the largest, fewestDetailed of them, get real-valued variables.
	mostDetailed, fewestDetailed = 150_000, 50_000
	// leastInformed is the mean below which a count of 0 says next to nothing of its random effect.
	leastInformed = 0.5
	departures    = 20
	// mostMean keeps the predictions for a zone with no counts at all finite.
	mostMean = 1e15
)

// The variables, in their order. Those with no elements are left out.
const (
	tripsVariable = iota
	expectedVariable
	slopeVariable
	dispersionVariable
	scaleVariable
	originVariable
	destinationVariable
	randomVariable
	departureVariable
	checkVariable
	criterionVariable
	forecastVariable
	forecastExpectedVariable
	changeVariable
	totalChangeVariable
	percentChangeVariable
	comparisonVariable
	variableCount
)

// A role says which variables a cell is in.
type role uint8

const (
	predicted role = 1 << iota
	detailed
	informed
	departing
)

// Posterior is the fitted model, with its outputs laid out.
type Posterior struct {
	*Fit
	options Options
	roles   []role
	checks  *checks
	layout  inference.Layout
	// dispersionFactors is nil, or has one for each unobserved cell.
	dispersionFactors []float64
}

// Name implements inference.Model.
func (p *Posterior) Name() string {
	name := "gravity with random effects"
	if p.prior.Dispersion == noScatter {
		name = "Poisson gravity"
	}
	if p.options.Compared != nil {
		name += ", of the " + p.options.Compared[0].Form + " form"
	}
	if p.dispersionFactors != nil {
		name += ", with estimated dispersions by size"
	}
	return name
}

// Variables implements inference.Model.
func (p *Posterior) Variables() []inference.Variable { return p.layout.Variables }

// NewChain implements inference.Model.
func (p *Posterior) NewChain(stream *random.Stream) inference.Chain {
	if p.options.Reference {
		return newGibbsChain(newReader(p, stream))
	}
	return newHamiltonianChain(newReader(p, stream), stream)
}

// Abridged returns how many cells have real-valued variables, or 0 if they all do.
func (p *Posterior) Abridged() int {
	if slices.Contains(p.roles, predicted) {
		return fewestDetailed
	}
	return 0
}

// Posterior lays out the outputs.
func (f *Fit) Posterior(options Options) *Posterior {
	p := &Posterior{Fit: f, options: options, checks: newChecks(f.design)}
	origins := inference.Axis{Role: inference.Origin, Labels: f.Origins}
	destinations := inference.Axis{Role: inference.Destination, Labels: f.Destinations}
	var all [variableCount]inference.Variable
	var names []string
	for _, covariate := range f.Covariates {
		names = append(names, covariate.Name)
	}
	all[slopeVariable] = inference.Parameter("g", inference.Axis{Role: inference.Label, Labels: names})
	if f.learned() {
		all[dispersionVariable] = inference.Parameter("dispersion")
	}
	all[scaleVariable], all[criterionVariable] = inference.Parameter("scale"), inference.Real("dic")
	all[originVariable], all[destinationVariable] = effects("origin_effect", origins), effects("destination_effect",
		destinations)
	if options.Compared != nil {
		all[comparisonVariable] = comparison(options.Compared)
	}
	if !options.ParametersOnly {
		p.assignRoles()
		if options.Compared != nil && f.learned() {
			p.sizeUnobserved()
		}
		cells := func(name string, integer bool, wanted role) inference.Variable {
			v := inference.Variable{Name: name, Integer: integer, Axes: []inference.Axis{origins, destinations}}
			for cell, r := range p.roles {
				if r&wanted != 0 {
					v.Present.Add(cell)
				}
			}
			return v
		}
		all[tripsVariable], all[expectedVariable] = cells("trips", true, predicted), cells("expected_trips", false,
			detailed)
		all[randomVariable], all[departureVariable] = cells("random_effect", false, informed), cells("departure", false,
			departing)
		all[checkVariable] = inference.Real("check", inference.Axis{Role: inference.Label, Labels: p.checks.labels})
		if options.Forecast != nil {
			all[forecastVariable], all[forecastExpectedVariable] = cells("forecast_trips", true, predicted), cells(
				"forecast_expected_trips", false, detailed)
			all[changeVariable] = inference.Real("forecast_change", destinations)
			all[totalChangeVariable] = inference.Real("forecast_total_change")
			all[percentChangeVariable] = inference.Real("forecast_percent_change")
		}
	}
	p.layout = inference.NewLayout(all[:])
	return p
}

func comparison(compared []Compared) inference.Variable {
	forms := inference.Axis{Role: inference.Label}
	for _, c := range compared {
		forms.Labels = append(forms.Labels, c.Form)
	}
	v := inference.Real("aic", forms)
	for k := range compared {
		v.Fixed.Add(k)
	}
	return v
}

func effects(name string, zones inference.Axis) inference.Variable {
	v := inference.Parameter(name, zones)
	if len(zones.Labels) == 1 { // it averages 1
		v.Fixed.Add(0)
	}
	return v
}

func (p *Posterior) assignRoles() {
	means, dispersion := p.means, p.dispersion(p.mode)
	p.roles = make([]role, len(means))
	sizes, misfits := make([]float64, len(means)), make([]float64, len(means))
	var allowed, observed []int
	for cell, mean := range means {
		if p.Allowed[cell] {
			p.roles[cell] = predicted
			sizes[cell] = mean
			allowed = append(allowed, cell)
		}
		if y := p.Counts[cell]; p.Observed(cell) {
			sizes[cell] = max(mean, y)
			misfits[cell] = deviance(y, mean, dispersion)
			observed = append(observed, cell)
		}
	}
	if len(allowed) > mostDetailed {
		allowed = largest(allowed, sizes, fewestDetailed)
	}
	for _, cell := range allowed {
		p.roles[cell] |= detailed
		if p.Observed(cell) && sizes[cell] >= leastInformed && dispersion < noScatter {
			p.roles[cell] |= informed
		}
	}
	for _, cell := range largest(observed, misfits, departures) {
		p.roles[cell] |= departing
	}
}

// largest reorders cells, and returns the n of greatest value.
func largest(cells []int, values []float64, n int) []int {
	slices.SortFunc(cells, func(a, b int) int { return cmp.Or(cmp.Compare(values[b], values[a]), a-b) })
	return cells[:min(n, len(cells))]
}

// deviance is half that of a negative binomial count about its mean.
func deviance(y, mean, dispersion float64) float64 {
	half := (y + dispersion) * math.Log1p((mean-y)/(y+dispersion))
	if y > 0 {
		half += y * math.Log(y/mean)
	}
	return half
}
