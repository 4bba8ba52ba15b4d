package model

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/odbayes/odbayes/internal/contract/fault"
	"github.com/odbayes/odbayes/internal/contract/wording"
	"github.com/odbayes/odbayes/libs/numerics/mcmc"
)

// Problem is the data, and what is stated of the model. Each counted link needs a count on some day.
type Problem struct {
	Routing
	Days []Day
	// Prior is nil, or has a positive flow for each pair.
	Prior []float64
	// Memory is the days of costs in each Day. With 0, routes keep their fixed shares.
	Memory int
	Trend  bool
	Season int
	// The variances of the paper's C0, W, Σx and Σz, for every pair or link. Nil takes a default that
	// scales with the flows, and is learned.
	PriorVariance, EvolutionVariance, FlowVariance, CountVariance *float64
	// Discount, ChoiceSD and the sd of the logs of the two factors of a splitter take a default if 0.
	Discount, ChoiceSD, PatternSD, DailySD float64
}

const (
	// Real tables depart from maximum entropy by a factor of about two, and a day from its table by less.
	// For a pair that crosses no counted link and has no prior, even the size is a guess.
	defaultPatternSD, defaultDailySD, blindSD = 0.6, 0.2, 1.2
	// maxProducts bounds one pass of the filter to some seconds, and maxMemory what it keeps, in numbers.
	maxProducts, maxMemory = 1e11, 1.2e8
	// A pass of more than exactProducts is too slow to repeat for every draw.
	exactProducts = 4e8
)

// ByPair reports whether the state must be the pairs' flows, and not just the volumes.
func (p *Problem) ByPair() bool {
	return p.Memory > 0 || cmp.Or(p.PriorVariance, p.EvolutionVariance, p.FlowVariance) != nil
}

// meanCounts also returns how many times its mean a count varies from day to day.
func (p *Problem) meanCounts() (means []float64, dispersion float64) {
	means = make([]float64, p.Counted)
	var squares, sizes float64
	for link := range means {
		n, last := 0.0, math.NaN()
		for _, day := range p.Days {
			if count := day.Counts[link]; !math.IsNaN(count) {
				n++
				if n > 1 {
					squares, sizes = squares+(count-last)*(count-last), sizes+count+last
				}
				means[link], last = means[link]+(count-means[link])/n, count
			}
		}
	}
	if !(squares > 0) {
		return means, 1
	}
	return means, squares / sizes
}

// usualFlows gives the route flows nearest to the prior that meet the mean counts.
func (p *Problem) usualFlows(means []float64) []float64 {
	base := make([]float64, len(p.Routes))
	p.choose(base, nil, nil)
	if p.Prior != nil {
		p.spread(base, p.Prior, base)
	}
	return p.incidence(nil).maximumEntropy(base, means, 1e-3)
}

func (p *Problem) patternSDs() []float64 {
	sds := p.CountedShares()
	for pair, share := range sds {
		sds[pair] = cmp.Or(p.PatternSD, defaultPatternSD)
		if share == 0 && p.Prior == nil {
			sds[pair] = max(sds[pair], blindSD)
		}
	}
	return sds
}

// choiceSD lets a sensitivity make the usual gap in cost between two routes worth odds of e⁵.
func (p *Problem) choiceSD() float64 {
	var squares, n float64
	for _, day := range p.Days {
		for k := 1; k < len(p.Routes); k++ {
			if p.Routes[k].Pair == p.Routes[k-1].Pair {
				gap := day.Costs[0][k] - day.Costs[0][k-1]
				squares, n = squares+gap*gap, n+1
			}
		}
	}
	if !(squares > 0) {
		return 1
	}
	return 5 / math.Sqrt(squares/n)
}

func ones(n int) []float64 { return slices.Repeat([]float64{1}, n) }

// system settles the defaults. The splitter is nil if the state is the pairs' flows.
func (p *Problem) system() (s *system, split *splitter) {
	means, dispersion := p.meanCounts()
	usual := p.usualFlows(means)
	s = &system{
		trend:      p.Trend,
		season:     p.Season,
		memory:     p.Memory,
		discount:   p.Discount,
		choiceSD:   p.ChoiceSD,
		startLevel: 1,
		count:      slices.Clone(means),
	}
	floats.AddConst(floats.Sum(means)/float64(100*len(means)), s.count)
	// Together the first three explain the counts' variation. Exact counts would take the last to 0.
	s.scales = [scaleCount]scale{
		driftScale: {median: dispersion / 10, sd: 2.5},
		levelScale: {median: 1e-4, sd: 3},
		flowScale:  {median: dispersion / 3, sd: 2.5},
		countScale: {median: dispersion / 100, sd: 4, least: dispersion * 1e-7},
	}
	if p.ByPair() {
		p.settlePairs(s, usual)
	} else {
		split, s.loading, s.level = reduce(&p.Routing, usual)
		split.patternSDs, split.dailySD = p.patternSDs(), cmp.Or(p.DailySD, defaultDailySD)
		s.drift, s.flow, s.start = ones(s.flows()), ones(s.flows()), ones(s.flows())
		floats.Scale(floats.Sum(means)/float64(len(means))+10*dispersion, s.start) // a usual volume's sd is its size
	}
	state := func(k int, variance *float64, pattern *[]float64) {
		if variance != nil {
			s.scales[k], *pattern = scale{median: *variance}, ones(len(*pattern))
		}
	}
	state(driftScale, p.EvolutionVariance, &s.drift)
	state(flowScale, p.FlowVariance, &s.flow)
	state(countScale, p.CountVariance, &s.count)
	if p.Discount > 0 {
		s.scales[driftScale] = scale{}
	}
	if p.Discount > 0 || p.EvolutionVariance != nil {
		s.scales[levelScale] = scale{}
	}
	return s, split
}

func (p *Problem) settlePairs(s *system, usual []float64) {
	s.routing, s.level, s.start = &p.Routing, make([]float64, len(p.Pairs)), p.patternSDs()
	p.Gather(s.level, usual)
	s.drift, s.flow = slices.Clone(s.level), slices.Clone(s.level)
	for pair, flow := range s.level {
		s.start[pair] = flow + flow*flow*math.Expm1(s.start[pair]*s.start[pair])
	}
	if p.PriorVariance != nil {
		s.start, s.startLevel = slices.Repeat([]float64{*p.PriorVariance}, len(p.Pairs)), 0
		if p.Prior != nil {
			s.level = p.Prior
		}
	}
	if p.Memory > 0 && p.ChoiceSD == 0 {
		s.choiceSD = p.choiceSD()
	}
}

// Fit is a problem with its defaults settled, and the mode of its parameters.
type Fit struct {
	*Problem
	system   *system
	splitter *splitter
	laplace  *mcmc.Laplace
	// atMode is ready for paths, and shared by the chains.
	atMode *pass
	// products is the work of one pass.
	products float64
}

// settle refuses what is too large.
func (p *Problem) settle() (*Fit, error) {
	f := &Fit{Problem: p}
	if n, m := float64(len(p.Pairs)), float64(p.Counted); m > 3000 || (p.ByPair() && n*n > maxMemory/4) {
		return nil, p.tooLarge()
	}
	f.system, f.splitter = p.system()
	products, memory := f.system.work()
	f.products = products * float64(len(p.Days))
	if f.products > maxProducts || (memory+float64(3*len(p.Routes)))*float64(len(p.Days)) > maxMemory {
		return nil, p.tooLarge()
	}
	return f, nil
}

func (p *Problem) tooLarge() error {
	cure := fault.Phrase("send fewer days or counted links")
	if p.ByPair() {
		cure += ", or leave out `route_costs` and the stated variances, so that only the volumes are filtered"
	}
	return fault.New(fault.TooLarge, "problem.days", "%s on %s over %s is past what the filter can do; %s",
		wording.Count(len(p.Pairs), "pair"), wording.Count(p.Counted, "counted link"), wording.Count(len(p.Days), "day"),
		cure)
}

// NewFit finds the mode.
func NewFit(ctx context.Context, p *Problem) (*Fit, error) {
	f, err := p.settle()
	if err != nil {
		return nil, err
	}
	f.atMode = f.system.newPass(p.Days)
	logPosterior := f.atMode.logPosteriorBy(newFilter(f.system))
	f.laplace = mcmc.NewLaplace(ctx, logPosterior, f.system.firstGuess(logPosterior))
	if f.laplace == nil {
		return nil, errUnstable
	}
	logPosterior(f.laplace.Mode)
	f.atMode.factorEvolutions()
	return f, ctx.Err()
}

// firstGuess tries a few strengths of deterrence. Equal shares, at φ = 0, can leave the flows
// unidentified, and are a poor place to climb from.
func (s *system) firstGuess(logPosterior func([]float64) float64) []float64 {
	best, highest := make([]float64, s.parameters()), math.Inf(-1)
	for total := 0.02; total < 1 && s.memory > 0; total *= 2 {
		x := make([]float64, len(best))
		floats.AddConst(total/float64(s.memory), x[:s.memory])
		if value := logPosterior(x); value > highest {
			best, highest = x, value
		}
	}
	return best
}

var errUnstable = fault.New(fault.Infeasible, "problem.days",
	"the filter lost its precision, because the variances differ by too many orders of magnitude; "+
		"leave some to their defaults, or raise `discount`")
