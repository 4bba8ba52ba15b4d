package model

import (
	"context"
	"math"

	"github.com/odbayes/odbayes/internal/contract/fault"
	"github.com/odbayes/odbayes/internal/contract/wording"
	"github.com/odbayes/odbayes/internal/run/inference"
	"github.com/odbayes/odbayes/libs/numerics/table"
)

// Gravity states the overdispersed gravity prior.
type Gravity struct {
	// LogPattern is the log of any known proportions, and otherwise 0.
	LogPattern []float64
	// LearnDeterrence asks for an exponential, a power and an intrazonal term.
	LearnDeterrence bool
	// Dispersion is 0 if it is to be learned.
	Dispersion float64
	// Survey holds each cell's sampled trips, and SurveyRate their expected share.
	// Without a survey they are all 0.
	Survey     []float64
	SurveyRate float64
	// Exact rules out the collapsed sampler, which is approximate.
	Exact bool
	// NoPilot leaves the collapsed sampler's errors unmended.
	NoPilot bool
}

// overdispersed is a gravity model whose cells scatter about it:
//
//	log μ[i,j] = offset[i,j] + u[i] + v[j] − Σ (ψ − centre) x[i,j]
//	h ~ Gamma(k, k),  T ~ Poisson(μh),  t ~ Poisson(sμh)
//
// for a survey t at rate s. With h integrated out, a cell weighs
//
//	Γ(T + t + k) / T! × (μ / (k + (1 + s)μ))^T,
//
// and the parameters see T + t as negative binomial with mean (1 + s)μ. The exact sampler
// alternates between those two conditionals. It is slow for ψ and k, because the imputed table
// holds them far more tightly than the data do.
//
// The collapsed sampler updates ψ and k with the table summed out. That leaves the likelihood of
// the survey and the known cells, times the chance of the totals. The second factor is nearly flat,
// since the zone effects can fit any totals, so a pilot's estimate of its slope stands for it.
type overdispersed struct {
	table *Table
	// live marks the cells that the totals alone leave free. The others say nothing of the
	// parameters, because the zone effects can fit them perfectly.
	live   []bool
	offset []float64
	terms  []term

	survey     []float64
	surveyRate float64
	// collapsed is set for the collapsed sampler, and holds what it learns ψ and k from.
	collapsed *sample
	pilot     pilot

	// The zone effects u and v are normal about 0.
	effectSD float64
	// dispersion is k if it is stated, and otherwise a first guess.
	dispersion      float64
	learnDispersion bool
	logDispersion   normal
}

// A term of the deterrence has a coefficient ψ and values x. In the sampler, x has its row and
// column trends removed, which the zone effects absorb. Then ψ can move without them.
type term struct {
	name   string
	values []float64
	prior  normal
	// centre is the value of ψ that the offset stands for.
	centre float64
}

type normal struct{ mean, sd float64 }

// at returns the log density, up to a constant, and its slope.
func (n normal) at(x float64) (logDensity, slope float64) {
	z := (x - n.mean) / n.sd
	return -z * z / 2, -z / n.sd
}

const (
	// noScatter stands for an infinite dispersion. It adds a thousandth to the variance of a
	// cell of a million trips.
	noScatter = 1e9
	// The default priors are wide enough to admit any real table, and only keep a posterior
	// from thin data proper. The dispersion has a 95% range of 0.06 to 150.
	effectSD, termSD                = 10, 2.5
	typicalDispersion, dispersionSD = 3, 2
	// thinEvidence is the number of cells with data below which little can be learned.
	thinEvidence = 30
	// exactCells is the size up to which the exact sampler is quick enough to be the default.
	// The totals are a large part of the data in such a table, so collapsing would lose most there.
	exactCells = 100
)

// Overdispersed returns that prior.
func (t *Table) Overdispersed(ctx context.Context, g Gravity) (Prior, fault.Warnings, error) {
	whole := t.space
	if len(t.Known) > 0 {
		var err error
		if whole, err = table.NewSpace(ctx, t.Sent, t.Received, t.Allowed); err != nil {
			return nil, nil, err
		}
	}
	p := &overdispersed{
		table: t, live: whole.Free,
		survey: g.Survey, surveyRate: g.SurveyRate,
		effectSD:   effectSD,
		dispersion: min(g.Dispersion, noScatter), learnDispersion: g.Dispersion == 0,
		logDispersion: normal{math.Log(typicalDispersion), dispersionSD},
	}
	if p.learnDispersion {
		p.dispersion = typicalDispersion
	}
	var warnings fault.Warnings
	if g.LearnDeterrence {
		p.terms, warnings = p.deterrenceTerms()
	}
	evidence := p.evidence()
	if n := evidence.informative(); n < thinEvidence && len(p.parameters()) > 0 && n < whole.Rows*whole.Cols/4 {
		warnings.Add(fault.Assumption,
			"only %s can teach the prior its deterrence and dispersion, so the intervals will be wide and the chains slow; "+
				"state `beta` and `dispersion` if you can",
			wording.Count(n, "cell"))
	}
	if !g.Exact && len(p.parameters()) > 0 && count(p.live) > exactCells {
		p.collapsed = p.sampleOf(evidence)
	}
	err := p.fit(ctx, whole, g.LogPattern, evidence)
	if err == nil && p.collapsed != nil && !g.NoPilot {
		err = p.runPilot(ctx)
	}
	return p, warnings, err
}

func count(marks []bool) (n int) {
	for _, marked := range marks {
		if marked {
			n++
		}
	}
	return n
}

func (p *overdispersed) name() string {
	if p.collapsed != nil {
		return "overdispersed gravity, collapsed"
	}
	return "overdispersed gravity"
}

func (p *overdispersed) parameters() (all []inference.Variable) {
	for _, term := range p.terms {
		all = append(all, inference.Parameter(term.name))
	}
	if p.learnDispersion {
		all = append(all, inference.Parameter("dispersion"))
	}
	return all
}

func (p *overdispersed) centre() []float64 {
	expected := make([]float64, len(p.offset))
	for cell, free := range p.table.space.Free {
		if free {
			expected[cell] = math.Exp(p.offset[cell])
		}
	}
	return expected
}
