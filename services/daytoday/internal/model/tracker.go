package model

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/odbayes/odbayes/libs/numerics/dense"
	"github.com/odbayes/odbayes/libs/numerics/kernels"
	"github.com/odbayes/odbayes/libs/numerics/random"
)

// State is all that filtering the next day needs, beside the problem.
type State struct {
	// Parameters are coordinates. Covariance is the lower triangle, row by row.
	Parameters, Mean, Covariance []float64
}

// Tracker filters one day at a time, with its parameters held.
type Tracker struct {
	*Fit
	filter     *filter
	parameters []float64
}

// Tracker starts after the problem's last day, at the parameters' mode.
func (f *Fit) Tracker() *Tracker {
	t := &Tracker{Fit: f, filter: newFilter(f.system), parameters: f.laplace.Mode}
	t.filter.reset(t.parameters)
	for k := range f.Days {
		t.filter.step(f.system.newRecord(&f.Days[k]))
	}
	return t
}

// Resume starts from a state of the same problem. It returns nil if the state has another shape.
func (p *Problem) Resume(s State) (*Tracker, error) {
	f, err := p.settle()
	if err != nil {
		return nil, err
	}
	d := f.system.states()
	if len(s.Parameters) != f.system.parameters() || len(s.Mean) != d || len(s.Covariance) != d*(d+1)/2 {
		return nil, nil
	}
	t := &Tracker{Fit: f, filter: newFilter(f.system), parameters: s.Parameters}
	t.filter.reset(s.Parameters)
	copy(t.filter.mean, s.Mean)
	for i := range d {
		copy(t.filter.covariance.Row(i), s.Covariance[i*(i+1)/2:][:i+1])
	}
	return t, nil
}

// State copies the filter's.
func (t *Tracker) State() State {
	s := State{Parameters: t.parameters, Mean: slices.Clone(t.filter.mean)}
	for i := range s.Mean {
		s.Covariance = append(s.Covariance, t.filter.covariance.Row(i)[:i+1]...)
	}
	return s
}

// Estimate is some means, and their standard deviations.
type Estimate struct{ Means, SDs []float64 }

// Update is what one more day gives.
type Update struct {
	// Flows is the mean flows by pair, given this day and those before it.
	Flows Estimate
	// Expected is what was predicted for the day's counts. Seen has their links.
	Expected   Estimate
	Seen       []int
	LogDensity float64
}

// Add takes in the next day.
func (t *Tracker) Add(day *Day) (Update, error) {
	f, r := t.filter, t.system.newRecord(day)
	// A state holds one triangle, so a resumed tracker matches only if the other is never trusted.
	for i := range f.mean {
		for j, x := range f.covariance.Row(i)[:i] {
			f.covariance.Row(j)[i] = x
		}
	}
	before := slices.Clone(f.mean)
	u := Update{LogDensity: f.step(r), Seen: r.seen}
	if !(u.LogDensity > math.Inf(-1)) {
		return u, errUnstable
	}
	for row := range r.seen {
		u.Expected.Means = append(u.Expected.Means, kernels.Dot(before, r.loading.Row(row)))
		u.Expected.SDs = append(u.Expected.SDs, floats.Norm(r.root.Row(row), 2))
	}
	// Its rows are a root of the covariance of θ.
	n, root := t.system.flows(), dense.New(len(before), len(before))
	copy(root.Data, f.covariance.Data)
	root.Factor(singular)
	mean := make([]float64, n)
	t.system.meanFlows(mean, f.mean, r.regressors)
	for k, x := range r.regressors {
		for i, level := range t.system.level {
			kernels.AddScaled(root.Row(i), x*level, root.Row(n+k))
		}
	}
	root.Rows = n
	if t.splitter != nil {
		u.Flows = t.split(mean, &root)
		for pair, flow := range u.Flows.Means { // volumes that no flows could give leave some a little below 0
			u.Flows.Means[pair] = max(flow, 0)
		}
		return u, nil
	}
	u.Flows.Means = mean
	for i := range n {
		u.Flows.SDs = append(u.Flows.SDs, floats.Norm(root.Row(i), 2))
	}
	return u, nil
}

// split gives exact means, and standard deviations to about 5% from a fixed set of draws.
func (t *Tracker) split(mean []float64, root *dense.Matrix) Estimate {
	const draws = 400
	s, c, stream := newSplitting(t.splitter), t.splitter.centre(mean), random.New(1, 0)
	e := Estimate{make([]float64, len(t.Pairs)), make([]float64, len(t.Pairs))}
	routeFlows := make([]float64, len(t.Routes))
	flows := make([]float64, len(t.Pairs))
	normals := make([]float64, root.Cols)
	s.mean(routeFlows, c, mean)
	t.Gather(e.Means, routeFlows)
	for range draws {
		for k := range normals {
			normals[k] = stream.Normal()
		}
		drawn := slices.Clone(mean)
		root.AddTimes(drawn, 1, normals)
		s.drawPattern(stream)
		s.mean(routeFlows, c, drawn)
		t.Gather(flows, routeFlows)
		for pair, flow := range flows {
			e.SDs[pair] = math.Hypot(e.SDs[pair], (flow-e.Means[pair])/math.Sqrt(draws))
		}
	}
	return e
}
