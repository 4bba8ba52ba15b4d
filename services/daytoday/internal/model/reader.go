package model

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/odbayes/odbayes/internal/run/inference"
	"github.com/odbayes/odbayes/libs/numerics/kernels"
	"github.com/odbayes/odbayes/libs/numerics/random"
)

// reader turns a chain's path into a draw.
type reader struct {
	*Posterior
	stream    *random.Stream
	path      *path
	splitting *splitting
	out       [SharedVariables]inference.Values
	// These hold one day. states are the system's mean and realised flows.
	states                                 [2][]float64
	means, trips, routeFlows, volumes, fit []float64
	// days counts each link's counts.
	days []float64
}

func newReader(p *Posterior, stream *random.Stream) *reader {
	vector := func(n int) []float64 { return make([]float64, n) }
	r := &reader{
		Posterior:  p,
		stream:     stream,
		path:       newPath(p.system, len(p.Days)),
		states:     [2][]float64{vector(p.system.flows()), vector(p.system.flows())},
		means:      vector(len(p.Pairs)),
		trips:      vector(len(p.Pairs)),
		routeFlows: vector(len(p.Routes)),
		volumes:    vector(len(p.Links)),
		fit:        vector(p.Counted),
		days:       vector(p.Counted),
	}
	if p.splitter != nil {
		r.splitting = newSplitting(p.splitter)
	}
	for _, record := range p.atMode.records {
		for _, link := range record.seen {
			r.days[link]++
		}
	}
	return r
}

// write takes the pass that the path was drawn by, and the parameters to report.
func (r *reader) write(draw inference.Draw, by *pass, reported *setting) {
	r.layout.Open(r.out[:], draw)
	r.writeParameters(reported)
	clear(r.out[ResidualVariable].Reals)
	clear(r.out[GEHVariable].Reals)
	if r.splitting != nil {
		r.splitting.drawPattern(r.stream)
	}
	negative, all := 0, len(r.out[TripsVariable].Reals)
	for t, record := range by.records {
		r.addFit(record, r.path.states.Row(t))
		if t < r.options.FirstDay {
			continue
		}
		r.drawDay(t, record)
		trips, means := r.out[TripsVariable].Reals, r.out[MeanVariable].Reals
		for k, pair := range r.order {
			trips[k], means[k] = r.trips[pair], r.means[pair]
			negative += int(math.Float64bits(r.trips[pair]+0.5) >> 63)
		}
		r.out[TripsVariable].Reals, r.out[MeanVariable].Reals = trips[len(r.order):], means[len(r.order):]
		r.load(r.volumes, r.routeFlows)
		inference.Put(&r.out[VolumeVariable].Reals, r.volumes...)
	}
	inference.Put(&r.out[NegativeVariable].Reals, float64(negative)/float64(all))
	for k, pair := range r.order {
		r.out[CountedVariable].Reals[k] = r.counted[pair]
	}
}

func (r *reader) writeParameters(s *setting) {
	copy(r.out[choiceVariable].Reals, s.sensitivities)
	for k, scale := range s.scales {
		inference.Put(&r.out[DriftVariable+k].Reals, scale)
	}
	effects := r.path.states.Row(len(r.Days) - 1)[r.system.flows():]
	if seasons := r.out[SeasonVariable].Reals; copy(seasons, effects) > 0 {
		floats.AddConst(-floats.Sum(seasons)/float64(len(seasons)), seasons)
	}
	copy(r.out[TrendVariable].Reals, effects[r.Season:])
}

// addFit compares a day's counts with the volumes of its mean flows.
func (r *reader) addFit(record *record, state []float64) {
	clear(r.fit)
	record.loading.AddTimes(r.fit, 1, state)
	for row, link := range record.seen {
		count := record.day.Counts[link]
		gap := count - r.fit[row]
		r.out[ResidualVariable].Reals[link] += gap / r.days[link]
		r.out[GEHVariable].Reals[link] += GEH(count, r.fit[row]) / r.days[link]
	}
}

// drawDay sets the pairs' means and trips, and the realised route flows.
func (r *reader) drawDay(t int, record *record) {
	mean, realised := r.states[0], r.states[1]
	r.system.meanFlows(mean, r.path.states.Row(t), record.regressors)
	floats.AddTo(realised, mean, r.path.deviations.Row(t))
	if r.splitting == nil {
		r.means, r.trips = mean, realised
		r.spread(r.routeFlows, realised, record.chances)
		kernels.AddScaled(r.routeFlows, 1, r.path.scatter.Row(t))
		return
	}
	centre := r.centres[t-r.options.FirstDay]
	r.splitting.mean(r.routeFlows, centre, mean)
	r.Gather(r.means, r.routeFlows)
	r.splitting.realised(r.routeFlows, centre, realised, r.stream)
	r.Gather(r.trips, r.routeFlows)
}
