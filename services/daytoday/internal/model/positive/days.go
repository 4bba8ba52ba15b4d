package positive

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/odbayes/odbayes/internal/run/inference"
	"github.com/odbayes/odbayes/libs/numerics/dense"
	"github.com/odbayes/odbayes/services/daytoday/internal/model/crossing"
)

// A centre is the fitted flows that draws are made about.
type centre struct {
	flows, volumes []float64
	// target is met by those flows at multipliers of 0. It has no counts on a day that had none.
	target crossing.Target
	root   dense.Matrix
	// errors has the sd of each count.
	errors []float64
}

func (f *fitter) centre(o *observation, v *scatter) centre {
	c := centre{
		flows: o.flows, volumes: make([]float64, f.Counted), target: f.NewTarget(),
		root: dense.New(f.Counted, f.Counted), errors: make([]float64, f.Counted),
	}
	f.Load(c.volumes, c.flows)
	for link, count := range o.target.Counts {
		c.target.Counts[link] = count
		if !math.IsNaN(count) {
			c.target.Counts[link], c.target.Slack[link] = c.volumes[link], o.target.Slack[link]
			c.errors[link] = math.Sqrt(v[countScatter]*o.errors[link] + o.doubts[link])
			c.target.Tolerance[link] = max(drawTolerance*(c.volumes[link]+20*f.unit), c.errors[link]/10)
		}
	}
	f.Curve(&c.root, c.flows, c.target)
	return c
}

// A day is one whose flows are given.
type day struct {
	// The centre has flows at a level of 1, and no root, if the day has no counts.
	centre
	// meanFlows is at a level of 1.
	meanFlows []float64
	// oddness is the t law's distance, and seen the counts that it is over.
	oddness, seen float64
	// widening multiplies the daily effects' sd, for a day far from any counts. meanDoubt does so for the mean flows.
	widening, meanDoubt float64
}

// A history is a pattern's account of all the days.
type history struct {
	*pattern
	usualCentre centre
	// days starts at the first that is given.
	days []day
	// volumes and meanVolumes have those of every day's flows and mean flows on the counted links, or nil if it has no
	// counts.
	volumes, meanVolumes [][]float64
	walk
	// dispersion is the variance of a volume about its mean, over that mean. freedom is that of its estimate.
	dispersion, freedom float64
}

// trace projects every day, and then smooths them. A day that lacks counts is projected again from its neighbours.
func (f *fitter) trace(ctx context.Context, p *pattern) (*history, error) {
	h := &history{pattern: p, usualCentre: f.centre(p.usual, &p.lasting)}
	p.days = nil
	flows := make([][]float64, len(f.Days))
	h.volumes, h.meanVolumes = make([][]float64, len(f.Days)), make([][]float64, len(f.Days))
	for _, t := range f.counted {
		if err := inference.Announce(ctx, "fitting day %d of %d", t+1, len(f.Days)); err != nil {
			return nil, err
		}
		flows[t] = f.projectDay(t, p, p.usual.flows).flows
		floats.Scale(1/f.levels[t], flows[t])
		h.volumes[t] = slices.Clone(f.projector.Volumes)
	}
	f.fitWalk(h)
	others, variances := h.others(flows, 0)
	for t := range f.Days {
		if err := inference.Announce(ctx, "smoothing day %d of %d", t+1, len(f.Days)); err != nil {
			return nil, err
		}
		f.addDay(h, t, flows[t], others[t], variances[t])
		flows[t], others[t] = nil, nil
	}
	return h, nil
}

func (f *fitter) fitWalk(h *history) {
	departures := make([][]float64, len(f.Days))
	for t, volumes := range h.volumes {
		h.times = append(h.times, float64(f.Days[t].Time))
		h.seen = append(h.seen, volumes != nil)
		for link, volume := range volumes {
			usual := h.usualCentre.volumes[link]
			departures[t] = append(departures[t], (volume/f.levels[t]-usual)/math.Sqrt(usual+f.unit))
		}
	}
	h.dispersion, h.freedom = h.fit(departures)
}

// addDay takes the day's own flows at a level of 1, and what the other days say of them. Either may be nil.
func (f *fitter) addDay(h *history, t int, own, others []float64, variance float64) {
	d := day{widening: 1}
	switch {
	case own == nil:
		d.flows, d.meanFlows = others, others
		d.widening = math.Sqrt(max((1+variance)/h.marginal(), 1))
		d.meanDoubt = math.Sqrt(variance / h.marginal())
	case others == nil:
		others, d.meanFlows = own, own
	default:
		d.meanFlows = slices.Clone(others)
		blend(d.meanFlows, variance/(1+variance), own)
		d.meanDoubt = math.Sqrt(variance / (1 + variance) / h.marginal())
	}
	counted := !math.IsNaN(f.levels[t])
	if counted {
		h.meanVolumes[t] = make([]float64, f.Counted)
		f.Load(h.meanVolumes[t], d.meanFlows)
	}
	given := t >= f.options.FirstDay
	if counted && (given || own == nil) {
		// The pattern keeps a part of the seed, for the routes that the neighbouring days left empty.
		seed := slices.Clone(others)
		blend(seed, 0.05, h.usual.flows)
		o := f.projectDay(t, h.pattern, seed)
		h.volumes[t] = slices.Clone(f.projector.Volumes)
		d.centre = f.centre(o, &h.daily)
		f.judge(&d, o, h.pattern)
	}
	if given {
		h.days = append(h.days, d)
	}
}

// judge measures how odd a day is, if that is cheap. On a large network one day's scale is hardly in doubt.
func (f *fitter) judge(d *day, o *observation, p *pattern) {
	if len(f.scored) < len(f.counted) || len(f.counted) == 1 {
		return
	}
	for route, flow := range o.flows {
		o.tilts[route] = math.Log(flow / p.usual.flows[route])
	}
	f.scorer.logLikelihood(o, &p.daily)
	d.oddness, d.seen = f.scorer.distance, float64(f.scorer.seen)
}
