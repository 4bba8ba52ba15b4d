package model

import (
	"math"

	"github.com/odbayes/odbayes/internal/run/inference"
)

// walker holds a chain's parameters, and room to try others.
type walker struct {
	*reader
	filter            *filter
	current, proposed *pass
}

func newWalker(r *reader, moments bool) *walker {
	w := &walker{
		reader:   r,
		filter:   newFilter(r.system),
		current:  r.system.newPass(r.Days),
		proposed: r.system.newPass(r.Days),
	}
	if moments {
		w.current, w.proposed = r.system.keepMoments(w.current), r.system.keepMoments(w.proposed)
	}
	// It starts further out than a typical draw, or at the mode if the filter fails there.
	for _, spread := range [...]float64{1.5, 0} {
		r.laplace.Draw(w.current.coordinates, spread, r.stream)
		w.filter.run(w.current)
		if w.current.logPosterior > math.Inf(-1) {
			break
		}
	}
	return w
}

func (w *walker) consider(logRatio float64) {
	if w.stream.Accept(logRatio) {
		w.current, w.proposed = w.proposed, w.current
	}
}

// marginalChain moves the parameters with the states integrated out, and draws a path only when it is read.
type marginalChain struct{ *walker }

func (c *marginalChain) Step() {
	back := c.proposal.Propose(c.proposed.coordinates, c.current.coordinates, c.stream)
	c.filter.run(c.proposed)
	c.consider(c.proposed.logPosterior - c.current.logPosterior + back)
}

func (c *marginalChain) Read(draw inference.Draw) {
	c.path.shuffle(c.stream)
	c.path.smooth(c.current)
	c.write(draw, c.current, &c.current.setting)
}

func (*marginalChain) Tune() {}

func (c *marginalChain) Cost() float64 { return c.products / 20 }

// pinnedChain draws the parameters from their Laplace approximation, and paths at their mode.
// With no parameters that is exact.
type pinnedChain struct {
	*reader
	coordinates []float64
	setting     setting
}

func (*pinnedChain) Step() {}

func (c *pinnedChain) Read(draw inference.Draw) {
	c.laplace.Draw(c.coordinates, 1, c.stream)
	c.system.settle(&c.setting, c.coordinates)
	c.path.shuffle(c.stream)
	c.path.smooth(c.atMode)
	c.write(draw, c.atMode, &c.setting)
}

// gibbsChain is the paper's sampler: a path by backward sampling, and then a random-walk step for the
// parameters given it.
type gibbsChain struct {
	*walker
	backward *backwardSampler
}

func newGibbsChain(r *reader) *gibbsChain {
	c := &gibbsChain{newWalker(r, true), newBackwardSampler(r.path)}
	c.drawPath()
	return c
}

func (c *gibbsChain) drawPath() {
	c.path.shuffle(c.stream)
	c.backward.sample(c.current)
}

func (c *gibbsChain) Step() {
	// A path holds the parameters more tightly than the counts do, by a factor that is not known.
	c.laplace.Walk(c.proposed.coordinates, c.current.coordinates, math.Exp(-3*c.stream.Float64()*c.stream.Float64()),
		c.stream)
	c.filter.run(c.proposed)
	c.consider(c.backward.logJoint(c.proposed) - c.backward.logJoint(c.current))
	c.drawPath()
}

func (c *gibbsChain) Read(draw inference.Draw) { c.write(draw, c.current, &c.current.setting) }
