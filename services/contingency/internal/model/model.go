package model

import (
	"slices"

	"github.com/odbayes/odbayes/internal/run/inference"
	"github.com/odbayes/odbayes/libs/numerics/random"
)

// Prior is a distribution on the tables that meet the data.
type Prior interface {
	name() string
	parameters() []inference.Variable
	// centre is a rough expected table of the free cells.
	centre() []float64
	newKernel(stream *random.Stream) kernel
	newReference(stream *random.Stream) kernel
}

// A kernel is a chain on the free cells and the prior's parameters.
type kernel interface {
	Step()
	Counts() []int64
	// Parameters lists the values of the prior's parameters, which are scalars.
	Parameters() []float64
}

type tunableKernel interface {
	kernel
	Tune()
	Cost() float64
}

// Posterior is a table under a prior. Its variables are trips, the prior's parameters, and
// the derived quantities.
type Posterior struct {
	table     *Table
	prior     Prior
	reference bool
	variables []inference.Variable
	// fixed lists the elements of trips that are fixed and not zero.
	fixed   []fixedElement
	derived []derived
}

type fixedElement struct {
	element int
	trips   int64
}

// New returns the posterior, sampled as in the paper if reference is set.
func New(t *Table, prior Prior, outputs Outputs, reference bool) *Posterior {
	p := &Posterior{table: t, prior: prior, reference: reference}
	trips := inference.Variable{Name: "trips", Integer: true, Axes: []inference.Axis{
		{Role: inference.Origin, Labels: t.Origins},
		{Role: inference.Destination, Labels: t.Destinations},
	}}
	for cell, allowed := range t.Allowed {
		if allowed {
			trips.Present.Add(cell)
		}
	}
	for element, cell := range trips.Present.All() {
		if !t.space.Free[cell] {
			trips.Fixed.Add(element)
		}
		if n := t.space.Fixed[cell]; n > 0 {
			p.fixed = append(p.fixed, fixedElement{element, n})
		}
	}
	p.variables = slices.Concat([]inference.Variable{trips}, prior.parameters())
	p.derived = outputs.derive(t, prior, trips.Present)
	for _, d := range p.derived {
		p.variables = append(p.variables, d.variables()...)
	}
	return p
}

// Name implements inference.Model.
func (p *Posterior) Name() string { return p.prior.name() }

// Variables implements inference.Model.
func (p *Posterior) Variables() []inference.Variable { return p.variables }

// NewChain implements inference.Model.
func (p *Posterior) NewChain(stream *random.Stream) inference.Chain {
	if p.reference {
		return chain[kernel]{p, p.prior.newReference(stream)}
	}
	switch k := p.prior.newKernel(stream).(type) {
	case *independentKernel:
		return independentChain{chain[*independentKernel]{p, k}}
	case *collapsedKernel:
		return collapsedChain{tunableChain{chain[tunableKernel]{p, k}}, k}
	case tunableKernel:
		return tunableChain{chain[tunableKernel]{p, k}}
	default:
		return chain[kernel]{p, k}
	}
}

type chain[K kernel] struct {
	posterior *Posterior
	kernel    K
}

func (c chain[K]) Step() { c.kernel.Step() }

func (c chain[K]) Read(draw inference.Draw) {
	p, counts, trips := c.posterior, c.kernel.Counts(), draw[0].Counts
	packed := 0
	for _, span := range p.variables[0].Present {
		packed += copy(trips[packed:], counts[span.Start:][:span.Length])
	}
	for _, f := range p.fixed {
		trips[f.element] = f.trips
	}
	rest := draw[1:]
	for _, value := range c.kernel.Parameters() {
		rest[0].Reals[0], rest = value, rest[1:]
	}
	for _, d := range p.derived {
		rest = d.compute(rest, trips)
	}
}

type tunableChain struct{ chain[tunableKernel] }

func (c tunableChain) Tune()         { c.kernel.Tune() }
func (c tunableChain) Cost() float64 { return c.kernel.Cost() }

type collapsedChain struct {
	tunableChain
	collapsed *collapsedKernel
}

func (c collapsedChain) BeginDraw(steps int) { c.collapsed.BeginDraw(steps) }

type independentChain struct{ chain[*independentKernel] }

func (c independentChain) BeginDraw(steps int) { c.kernel.BeginDraw(steps) }
