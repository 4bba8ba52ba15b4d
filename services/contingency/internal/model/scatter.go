package model

import (
	"github.com/odbayes/odbayes/libs/numerics/random"
	"github.com/odbayes/odbayes/libs/numerics/table"
)

// start returns first values of the parameters, their law, and a table to suit it.
func (p *overdispersed) start(stream *random.Stream) (*regression, *table.Law, []int64) {
	r := p.newRegression(stream)
	law := &table.Law{Rate: make([]float64, len(p.live)), Extra: p.survey}
	r.setLaw(law)
	counts := table.Start(p.table.space, law, stream)
	r.observe(counts)
	r.tune()
	return r, law, counts
}

// scatterKernel samples the overdispersed prior with h integrated out.
type scatterKernel struct {
	*regression
	*table.Sampler
	law *table.Law
}

func (p *overdispersed) newScatterKernel(stream *random.Stream) *scatterKernel {
	r, law, counts := p.start(stream)
	return &scatterKernel{r, table.NewSampler(p.table.space, law, counts, stream), law}
}

func (p *overdispersed) newKernel(stream *random.Stream) kernel {
	k := p.newScatterKernel(stream)
	if p.collapsed != nil {
		return &collapsedKernel{scatterKernel: k}
	}
	return k
}

func (k *scatterKernel) Step() {
	k.updateTheta()
	k.sweep()
}

// sweep moves the table and the zone effects.
func (k *scatterKernel) sweep() {
	k.setLaw(k.law)
	k.Reweigh()
	k.Sampler.Step()
	k.observe(k.Counts())
	k.updateEffects()
}

func (k *scatterKernel) Tune() {
	k.tune()
	k.Plan()
}

func (k *scatterKernel) Cost() float64 { return k.cost(1) }

// cost is that of moving theta, and then making some sweeps.
func (k *scatterKernel) cost(sweeps float64) float64 {
	cells := float64(len(k.law.Rate))
	return 5000 + 15*cells + sweeps*(k.Sampler.Cost()+10*cells)
}

// scatterGibbs is the plain scheme: it draws h, and then moves the table by the paper's sampler.
type scatterGibbs struct {
	*regression
	*table.Reference
	law *table.Law
	// rates is μh.
	rates []float64
}

func (p *overdispersed) newReference(stream *random.Stream) kernel {
	r, law, counts := p.start(stream)
	rates := make([]float64, len(counts))
	return &scatterGibbs{r, table.NewReference(p.table.space, rates, counts, stream), law, rates}
}

func (k *scatterGibbs) Step() {
	for cell, free := range k.prior.table.space.Free {
		if free {
			k.rates[cell] = k.law.Rate[cell] * k.stream.Gamma(k.law.Shape+k.counts[cell])
		}
	}
	k.Reference.Step()
	k.observe(k.Counts())
	k.updateEffects()
	k.updateTheta()
	k.setLaw(k.law)
}
