package positive

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/odbayes/odbayes/internal/run/inference"
	"github.com/odbayes/odbayes/services/daytoday/internal/model"
	"github.com/odbayes/odbayes/services/daytoday/internal/model/counters"
	"github.com/odbayes/odbayes/services/daytoday/internal/model/crossing"
)

// The variables that only this model has.
const (
	shareVariable = model.SharedVariables + iota
	heldGEHVariable
	heldShareVariable
	heldErrorVariable
	heldCoverageVariable
	learntVariable
	variableCount
)

// leastWeight is that below which a pattern is dropped.
const leastWeight = 0.02

// Posterior is the fitted model, with its outputs laid out.
type Posterior struct {
	*model.Problem
	// Review is what became of the counts, and Validation is nil unless there is a prior table to validate.
	Review     *counters.Review
	Validation *Validation
	// Learnt is the weight of the learnt pattern.
	Learnt float64
	// Rank is how many of the counted links are independent.
	Rank int
	Scores

	network *network
	// all is the routes on all their links.
	all       *crossing.Matrix
	options   Options
	histories []*history
	level     *model.Level
	// routing means that each link has a lasting error.
	routing bool
	// countNoise is the relative sd of a count's error, and countDispersion its variance over the mean count.
	countNoise, countDispersion float64

	layout  inference.Layout
	order   []int
	counted []float64
}

// New fits a problem that CheckSize has passed.
func New(ctx context.Context, problem *model.Problem, options Options) (*Posterior, error) {
	f, err := newFitter(ctx, problem, options)
	if err != nil {
		return nil, err
	}
	p := &Posterior{
		Problem: problem, Review: f.review, network: f.network, options: options, counted: problem.CountedShares(),
		routing: f.learnsRouting() || len(f.counted) == 1, Rank: f.rank,
	}
	patterns, err := p.fitPatterns(ctx, f)
	for k := 0; k < len(patterns) && err == nil; k++ {
		var h *history
		h, err = f.trace(ctx, patterns[k])
		p.histories = append(p.histories, h)
	}
	if err != nil {
		return nil, err
	}
	logs := make([]float64, len(f.levels))
	for t, level := range f.levels {
		logs[t] = math.Log(level)
		if level <= emptyLevel {
			logs[t] = math.NaN()
		}
	}
	if p.level, err = model.NewLevel(ctx, problem, logs); err != nil {
		return nil, err
	}
	p.layOut(f)
	return p, p.score(ctx)
}

// fitPatterns returns those that have any weight.
func (p *Posterior) fitPatterns(ctx context.Context, f *fitter) ([]*pattern, error) {
	const fewestValidated = 15
	projected, err := f.fitLasting(ctx)
	if err != nil {
		return nil, err
	}
	if f.Prior != nil && f.Counted >= fewestValidated {
		validation, err := f.crossValidate(ctx, projected)
		if err != nil {
			return nil, err
		}
		p.Validation = &validation
	}
	belief := f.dailyBelief(floats.Sum(projected.usual.flows) / float64(len(f.Problem.Routes)))
	if err := f.fitDays(ctx, projected, belief); err != nil || !f.canLearn() {
		return []*pattern{projected}, err
	}
	learnt, err := f.learn(ctx, projected, belief)
	switch {
	case err != nil || !(learnt.weight >= leastWeight):
		projected.weight = 1
		return []*pattern{projected}, err
	case projected.weight < leastWeight:
		learnt.weight, p.Learnt = 1, 1
		return []*pattern{learnt}, nil
	}
	p.Learnt = learnt.weight
	return []*pattern{projected, learnt}, nil
}

func (p *Posterior) layOut(f *fitter) {
	var links [][]int
	for _, route := range p.Routes {
		links = append(links, route.Links)
	}
	p.all = crossing.New(len(p.Links), links)

	var variances, sizes float64
	first := p.histories[0]
	noise := first.daily[countScatter]
	if len(f.counted) == 1 {
		noise = first.lasting[countScatter]
	}
	for _, mean := range f.means {
		if mean > 0 {
			variances, sizes = variances+noise*f.review.Variance(mean), sizes+mean
		}
	}
	p.countNoise = math.Sqrt(noise)
	p.countDispersion = variances / max(sizes, 1e-300)

	all, order := p.Outputs(p.options.FirstDay, p.options.Seasons)
	all = append(all, make([]inference.Variable, variableCount-len(all))...)
	all[shareVariable], all[learntVariable] = inference.Real("geh_under_5"), inference.Real("learnt_pattern")
	if held := p.options.HeldOut; held != nil {
		var names []string
		for _, h := range held {
			names = append(names, p.Links[h.Link])
		}
		all[heldGEHVariable] = inference.Real("held_out_geh", model.Labelled(names))
		all[heldShareVariable] = inference.Real("held_out_geh_under_5")
		all[heldErrorVariable] = inference.Real("held_out_error")
		all[heldCoverageVariable] = inference.Real("held_out_coverage")
	}
	p.layout, p.order = inference.NewLayout(all), order
}

// Name implements inference.Model.
func (p *Posterior) Name() string {
	about := "maximum entropy"
	if p.Prior != nil {
		about = "the prior"
	}
	switch {
	case p.Learnt == 1:
		about = "a learnt pattern"
	case p.Learnt > 0:
		about += " or a learnt pattern"
	}
	return "positive flows about " + about + ", with estimated variances and projected draws"
}

// Variables implements inference.Model.
func (p *Posterior) Variables() []inference.Variable { return p.layout.Variables }
