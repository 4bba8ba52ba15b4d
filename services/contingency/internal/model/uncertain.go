package model

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/odbayes/odbayes/internal/contract/fault"
	"github.com/odbayes/odbayes/internal/run/inference"
	"github.com/odbayes/odbayes/libs/numerics/kernels"
	"github.com/odbayes/odbayes/libs/numerics/random"
	"github.com/odbayes/odbayes/libs/numerics/table"
)

// Hints are what is known of a table that has no survey. All but the dispersion exclude each other.
type Hints struct {
	// Dispersion is 0 if it is to be drawn.
	Dispersion float64
	// MeanCost is 0 if it is not known.
	MeanCost, MeanCostSD float64
	// Bands are ascending, and do not overlap.
	Bands []Band
	// Seed is nil, or has each cell's trips in another table.
	Seed []float64
	// Thorough has each table take ten times the steps.
	Thorough bool
}

// uncertain is the overdispersed gravity model for when nothing can teach it. A cell weighs
//
//	w = cost^−alpha × exp(−beta cost + intrazonal [i = j]) × h,   h ~ Gamma(k, k),
//
// and given the weights a table that meets the totals has the chance Π w^T / T!. The totals say almost nothing of
// the parameters or of h, so those are drawn from their prior, and draws are independent. A mean cost rescales
// each draw's deterrence, trip lengths multiply the weights by band, and a seed matrix takes the deterrence's place.
//
// The one approximation is that a draw's table has had only tableSteps to reach its law, from the rounded mean.
type uncertain struct {
	table *Table
	Hints
	// deterrence is nil if there are no costs. bands and seed are nil without their hints.
	deterrence *deterrence
	bands      *bandTargets
	seed       *seedPattern
	expected   []float64
}

const (
	// Real tables have dispersions from under 1, between regions, to over 10, within cities.
	uncertainDispersion, uncertainDispersionSD = 3, 1
	tableSteps, thoroughSteps                  = 4, 40
	// roughBalance is enough to judge a table's costs by.
	roughBalance = 1e-3
)

// Uncertain returns that prior. It needs costs or a seed.
func (t *Table) Uncertain(ctx context.Context, hints Hints) (Prior, fault.Warnings, error) {
	p := &uncertain{table: t, Hints: hints}
	var warnings fault.Warnings
	w := t.newWeights(ctx)
	if t.Costs != nil {
		p.deterrence = t.newDeterrence(ctx)
		w.deter(p.deterrence, p.deterrence.centre)
	}
	switch {
	case hints.Seed != nil:
		p.seed = p.newSeedPattern(w)
	case hints.MeanCost > 0:
		if err := p.centreOnMeanCost(w, &warnings); err != nil {
			return nil, nil, err
		}
	case len(hints.Bands) > 0:
		p.bands = p.newBandTargets(w, &warnings)
	}
	if _, err := balance(ctx, w.balancer, w.logs, roughBalance); err != nil {
		return nil, nil, err
	}
	p.expected = w.balancer.Expected
	return p, warnings, nil
}

func (p *uncertain) name() string {
	name := "uncertain gravity"
	if p.seed != nil {
		name = "uncertain growth of a seed matrix"
	}
	return name + ", by short chains"
}

func (p *uncertain) centre() []float64 { return p.expected }

func (p *uncertain) parameters() (all []inference.Variable) {
	if p.seed == nil {
		all = append(all, inference.Parameter("beta"), inference.Parameter("alpha"))
		if p.deterrence.hasDiagonal {
			all = append(all, inference.Parameter("intrazonal"))
		}
	}
	if p.Dispersion == 0 {
		all = append(all, inference.Parameter("dispersion"))
	}
	return all
}

// independentKernel does all its work when it is read, so warm-up costs nothing.
type independentKernel struct {
	*uncertain
	// The weights have a stream of their own, so that more steps change only the tables.
	stream, tableStream *random.Stream
	batch               random.Batch
	weights             *weights
	// scatter is log h.
	scatter, shapes []float64
	law             table.Law
	sampler         *table.Sampler
	steps           int
	values          []float64
}

func (p *uncertain) newKernel(stream *random.Stream) kernel {
	cells := len(p.expected)
	return &independentKernel{
		uncertain:   p,
		stream:      stream,
		tableStream: random.New(stream.Uint64(), 0),
		batch:       random.Batch{Stream: stream},
		weights:     p.table.newWeights(context.Background()),
		scatter:     make([]float64, cells),
		shapes:      make([]float64, cells),
		law:         table.Law{Rate: make([]float64, cells)},
	}
}

// newReference has nothing else to offer: the paper has no sampler for this prior.
func (p *uncertain) newReference(stream *random.Stream) kernel { return p.newKernel(stream) }

func (k *independentKernel) BeginDraw(thin int) {
	k.steps = thin * tableSteps
	if k.Thorough {
		k.steps = thin * thoroughSteps
	}
}

func (*independentKernel) Step() {}

func (k *independentKernel) Parameters() []float64 { return k.values }

// Counts makes a new draw.
func (k *independentKernel) Counts() []int64 {
	k.drawWeights()
	expected := k.weights.balance(k.weights.withinATrip)
	copy(k.law.Rate, expected)
	start := table.Round(k.table.space, slices.Clone(expected), k.tableStream)
	if k.sampler == nil {
		k.sampler = table.NewSampler(k.table.space, &k.law, start, k.tableStream)
	} else {
		k.sampler.Restart(start)
	}
	for range k.steps {
		k.sampler.Step()
	}
	return k.sampler.Counts()
}

func (k *independentKernel) drawWeights() {
	dispersion := k.drawScatter()
	k.values = k.values[:0]
	if k.seed != nil {
		k.seed.draw(k.weights.logs, &k.batch)
		floats.Add(k.weights.logs, k.scatter)
	} else {
		c := k.drawDeterrence()
		k.values = append(k.values, c.beta, c.alpha)
		if k.deterrence.hasDiagonal {
			k.values = append(k.values, c.intrazonal)
		}
	}
	if k.Dispersion == 0 {
		k.values = append(k.values, dispersion)
	}
}

func (k *independentKernel) drawScatter() (dispersion float64) {
	dispersion = k.Dispersion
	if dispersion == 0 {
		dispersion = uncertainDispersion * math.Exp(uncertainDispersionSD*k.stream.Normal())
	}
	if dispersion >= noScatter {
		return dispersion
	}
	for cell := range k.shapes {
		k.shapes[cell] = dispersion
	}
	logGammas(k.scatter, k.shapes, &k.batch)
	return dispersion
}

// logGammas keeps each above a floor, since a cell may be the only way to meet a total.
func logGammas(logs, shapes []float64, batch *random.Batch) {
	const floor = 1e-30
	batch.Gammas(logs, shapes)
	floats.AddConst(floor, logs)
	kernels.Log(logs, logs)
}

func (k *independentKernel) drawDeterrence() coefficients {
	c, w := k.deterrence.draw(k.stream), k.weights
	w.offset = k.scatter
	switch {
	case k.MeanCost > 0:
		wanted := k.MeanCost * math.Exp(k.MeanCostSD/k.MeanCost*k.stream.Normal())
		return w.matchCost(k.deterrence, c, k.table.Costs, wanted)
	case k.bands != nil:
		w.deter(k.deterrence, c)
		k.bands.draw(w, k.stream)
	default:
		c = c.times(math.Exp(strengthSD * k.stream.Normal()))
		w.deter(k.deterrence, c)
	}
	return c
}
