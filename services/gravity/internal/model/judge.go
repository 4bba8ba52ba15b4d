package model

import "math"

// Criterion is Akaike's, at the mode. It estimates the deviance on new counts, so lower is better.
func (f *Fit) Criterion() float64 { return 2*float64(f.size()-1) - 2*f.logLikelihood }

// A Rise is a range of observed costs over which the fitted flow grows with cost.
type Rise struct {
	From, To float64
	// Factor is how much it grows, and Share the part of the counted trips that lie there.
	Factor, Share float64
}

// Rise takes how many of the covariates are terms of the cost. If there is no rise, its factor is 1.
func (f *Fit) Rise(costTerms int) Rise {
	var linear, power float64
	for k, covariate := range f.Covariates[:costTerms] {
		if g := f.slope(k, f.mode[f.zones()+k]).value; covariate.Name == Power.Name {
			power = g
		} else {
			linear = g
		}
	}
	r := Rise{From: math.Inf(1), Factor: 1}
	for cell, cost := range f.Costs {
		if f.Observed(cell) && cost > 0 && linear+power/cost > 0 {
			r.From, r.To = min(r.From, cost), max(r.To, cost)
			r.Share += f.Counts[cell] / f.trips
		}
	}
	if r.To > r.From {
		r.Factor = math.Exp(linear*(r.To-r.From) + power*math.Log(r.To/r.From))
	}
	return r
}

// Excess is the sum of the observed pairs' means, without their random effects, over that of their counts.
// A small dispersion lets the many small pairs set the fit, and the means of large ones can then be far off.
func (f *Fit) Excess() float64 {
	var expected float64
	for cell, mean := range f.means {
		if f.Observed(cell) {
			expected += mean
		}
	}
	return expected / f.trips
}

// UnobservedShare is that of the trips that are in unobserved pairs.
func (f *Fit) UnobservedShare() float64 {
	var unobserved float64
	for cell, mean := range f.means {
		if !f.Observed(cell) {
			unobserved += mean
		}
	}
	return unobserved / (unobserved + f.trips)
}

// Freedom gives the number of parameters, and that of the observed pairs.
func (f *Fit) Freedom() (parameters, pairs int) {
	for cell := range f.Counts {
		if f.Observed(cell) {
			pairs++
		}
	}
	return f.size() - 1, pairs
}
