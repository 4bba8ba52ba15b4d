package model

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/odbayes/odbayes/internal/run/inference"
	"github.com/odbayes/odbayes/libs/numerics/random"
	"github.com/odbayes/odbayes/libs/numerics/table"
)

// fixedLaw is a prior with no parameters to sample.
type fixedLaw struct {
	title string
	space *table.Space
	law   *table.Law
}

func (p fixedLaw) name() string                   { return p.title }
func (fixedLaw) parameters() []inference.Variable { return nil }
func (p fixedLaw) centre() []float64              { return p.law.Means() }

func (p fixedLaw) newKernel(stream *random.Stream) kernel {
	return fixedKernel{table.NewSampler(p.space, p.law, table.Start(p.space, p.law, stream), stream)}
}

type fixedKernel struct{ *table.Sampler }

func (fixedKernel) Parameters() []float64 { return nil }

// Tune has nothing to do: the plan depends on the law, which does not change.
func (fixedKernel) Tune() {}

func (p fixedLaw) newReference(stream *random.Stream) kernel {
	k := &fixedGibbs{prior: p, stream: stream, proportions: slices.Clone(p.law.Rate)}
	k.Reference = table.NewReference(p.space, k.proportions, table.Start(p.space, p.law, stream), stream)
	return k
}

// fixedGibbs is the paper's sampler. Where the proportions are random, it draws them given the
// table, and then moves the table given them.
type fixedGibbs struct {
	*table.Reference
	prior       fixedLaw
	stream      *random.Stream
	proportions []float64
}

func (*fixedGibbs) Parameters() []float64 { return nil }

func (k *fixedGibbs) Step() {
	if law, space := k.prior.law, k.prior.space; law.Shape > 0 && space.Trips() > 0 {
		for cell, n := range k.Counts() {
			if space.Free[cell] {
				k.proportions[cell] = float64(n) + law.Extra[cell] + law.Shape
			}
		}
		k.stream.Dirichlet(k.proportions, k.proportions)
		floats.Mul(k.proportions, law.Rate)
	}
	k.Reference.Step()
}
