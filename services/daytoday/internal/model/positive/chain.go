package positive

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/odbayes/odbayes/internal/run/inference"
	"github.com/odbayes/odbayes/libs/numerics/kernels"
	"github.com/odbayes/odbayes/libs/numerics/random"
	"github.com/odbayes/odbayes/services/daytoday/internal/model"
	"github.com/odbayes/odbayes/services/daytoday/internal/model/crossing"
)

// spreadDoubt is the sd of the log of a factor on all the lasting sd, between draws.
const spreadDoubt = 0.2

// chain has no state, so its draws are independent.
type chain struct {
	*Posterior
	*perturber
	levels *model.LevelDraw
	// loader is the routes on all their links.
	loader *crossing.Matrix
	out    [variableCount]inference.Values

	// lasting is a draw of the pattern over the fitted one, by route, and linkFactors that of the counted volumes.
	lasting, linkFactors []float64
	flows, means         []float64
	byPair, volumes      []float64
}

// NewChain implements inference.Model.
func (p *Posterior) NewChain(stream *random.Stream) inference.Chain { return p.newChain(stream) }

func (p *Posterior) newChain(stream *random.Stream) *chain {
	byRoute := func() []float64 { return make([]float64, len(p.Routes)) }
	c := &chain{
		Posterior: p, perturber: newPerturber(p.network, stream), levels: p.level.NewDraw(stream), loader: p.all.Clone(),
		lasting: byRoute(), flows: byRoute(), means: byRoute(),
		byPair: make([]float64, len(p.Pairs)), volumes: make([]float64, len(p.Links)),
	}
	if p.routing {
		c.linkFactors = make([]float64, p.Counted)
	}
	return c
}

func (*chain) Step() {}

func (c *chain) Read(draw inference.Draw) {
	c.layout.Open(c.out[:], draw)
	h := c.histories[0]
	if c.stream.Float64() > h.weight {
		h = c.histories[len(c.histories)-1]
	}
	c.levels.Next()
	c.drawLasting(h)
	for k := range h.days {
		c.drawDay(h, &h.days[k], c.options.FirstDay+k)
		c.putPairs(model.TripsVariable, c.flows)
		c.putPairs(model.MeanVariable, c.means)
		c.loader.Load(c.volumes, c.flows)
		inference.Put(&c.out[model.VolumeVariable].Reals, c.volumes...)
	}
	c.putResiduals(h)
	c.putParameters(h)
	c.putScores()
}

// drawLasting perturbs the pattern, and brings it back to the mean counts.
func (c *chain) drawLasting(h *history) {
	widening := math.Exp(spreadDoubt * c.stream.Normal())
	if c.PatternSD > 0 {
		widening = 1
	}
	usual := &h.usualCentre
	copy(c.lasting, usual.flows)
	floats.ScaleTo(c.shapes, widening*widening, h.spreads)
	c.multiplyByGammas(c.lasting)
	c.shareWithinPairs(usual.flows)
	c.drawEffects(&h.lasting, widening)
	c.project(c.lasting, usual, nil)
	floats.Div(c.lasting, usual.flows)
	for link := range c.linkFactors {
		c.linkFactors[link] = c.projector.Volumes[link] / usual.volumes[link]
	}
}

// shareWithinPairs gives the routes of a pair its first route's lasting factor, and keeps the root of their own.
func (c *chain) shareWithinPairs(usual []float64) {
	routes := c.Problem.Routes
	for first, last := 0, 1; first < len(routes); first, last = last, last+1 {
		for last < len(routes) && routes[last].Pair == routes[first].Pair {
			last++
		}
		factor := c.lasting[first] / usual[first]
		for k := first + 1; k < last; k++ {
			c.lasting[k] = factor * math.Sqrt(c.lasting[k]*usual[k])
		}
	}
}

// drawDay sets its flows and its mean flows.
func (c *chain) drawDay(h *history, d *day, t int) {
	oddness := 1.0
	if d.seen > 0 || d.volumes == nil {
		oddness = (freedom + d.oddness) / (2 * c.stream.Gamma((freedom+d.seen)/2))
	}
	c.drawEffects(&h.daily, d.widening*math.Sqrt(oddness))

	floats.ScaleTo(c.means, d.meanDoubt/d.widening, c.logs)
	floats.AddConst(c.levels.Means[t], c.means)
	kernels.Exp(c.means, c.means)
	floats.Mul(c.means, c.lasting)
	floats.Mul(c.means, d.meanFlows)

	floats.MulTo(c.flows, d.flows, c.lasting)
	if d.volumes == nil {
		floats.Scale(math.Exp(c.levels.Days[t]), c.flows)
	}
	poisson := h.daily[poissonScatter] * max(oddness, 1)
	own := h.daily[routeScatter] * oddness * d.widening * d.widening
	for route, flow := range c.flows {
		c.shapes[route] = own + poisson/flow
	}
	c.multiplyByGammas(c.flows)
	if d.volumes == nil {
		c.applyEffects(c.flows)
	} else {
		c.project(c.flows, &d.centre, c.linkFactors)
	}
}

func (c *chain) putPairs(variable int, routeFlows []float64) {
	c.Gather(c.byPair, routeFlows)
	for _, pair := range c.order {
		inference.Put(&c.out[variable].Reals, c.byPair[pair])
	}
}

// putResiduals sets the counts against the volumes of the mean flows, at the drawn levels.
func (c *chain) putResiduals(h *history) {
	residuals, days := c.out[model.ResidualVariable].Reals, c.volumes[:c.Counted]
	clear(residuals)
	clear(days)
	for t, volumes := range h.meanVolumes {
		level := math.Exp(c.levels.Means[t])
		for link, volume := range volumes {
			if count := c.Days[t].Counts[link]; !math.IsNaN(count) {
				days[link]++
				residuals[link] += (count - level*volume - residuals[link]) / days[link]
			}
		}
	}
}

// putParameters draws each variance about its estimate, as if from so many normal values.
func (c *chain) putParameters(h *history) {
	about := func(estimate, freedom float64) float64 {
		freedom += 2
		return estimate * math.Exp(math.Sqrt(2/freedom)*c.stream.Normal())
	}
	dispersion := max(h.dispersion, h.daily[poissonScatter]*math.Exp(-h.freedom), 1e-12)
	put := func(variable int, values ...float64) { inference.Put(&c.out[variable].Reals, values...) }
	put(model.FlowVariable, about(dispersion, h.freedom))
	put(model.DriftVariable, about(dispersion*h.drift, h.freedom*min(math.Sqrt(h.drift), 1)/2))
	put(model.CountVariable, about(max(c.countDispersion, 1e-12), float64(c.Review.Freedom)))
	put(model.LevelVariable, c.levels.Drift)
	put(model.TrendVariable, c.levels.Trend)
	put(model.SeasonVariable, c.levels.Seasons...)
	put(model.NegativeVariable, 0)
	put(learntVariable, c.Learnt)
	for _, pair := range c.order {
		put(model.CountedVariable, c.counted[pair])
	}
}

func (c *chain) putScores() {
	put := func(variable int, values ...float64) { inference.Put(&c.out[variable].Reals, values...) }
	put(model.GEHVariable, c.Fitted.GEH...)
	put(shareVariable, c.Fitted.Good)
	put(heldGEHVariable, c.Held.GEH...)
	put(heldShareVariable, c.Held.Good)
	put(heldErrorVariable, c.Held.Error)
	put(heldCoverageVariable, c.HeldCoverage)
}
