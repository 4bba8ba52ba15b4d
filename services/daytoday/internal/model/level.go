package model

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/odbayes/odbayes/libs/numerics/dense"
	"github.com/odbayes/odbayes/libs/numerics/mcmc"
	"github.com/odbayes/odbayes/libs/numerics/random"
)

// A Level is the dynamic linear model of one series, the log of the level that all flows share: a random walk,
// with a problem's trend and season, and noise from day to day.
type Level struct {
	system  *system
	days    []Day
	laplace *mcmc.Laplace
	atMode  *pass
}

// NewLevel takes a value for each of the problem's days, or NaN.
func NewLevel(ctx context.Context, p *Problem, logs []float64) (*Level, error) {
	l := &Level{system: &system{
		loading: dense.New(1, 1), level: ones(1), start: ones(1), drift: ones(1), flow: ones(1), count: ones(1),
		trend: p.Trend, season: p.Season,
	}}
	l.system.loading.Data[0] = 1
	// The prior has a day stray by 5%, and the level drift by 1%, each within a factor of ten or so.
	l.system.scales[driftScale] = scale{median: 1e-4, sd: 2.5, least: 1e-10}
	l.system.scales[flowScale] = scale{median: 2.5e-3, sd: 2.5, least: 1e-10}
	for t, day := range p.Days {
		// The system's usual flow is 1, which its effects multiply.
		l.days = append(l.days, Day{Time: day.Time, Elapsed: day.Elapsed, Counts: []float64{1 + logs[t]}})
	}
	l.atMode = l.system.newPass(l.days)
	logPosterior := l.atMode.logPosteriorBy(newFilter(l.system))
	l.laplace = mcmc.NewLaplace(ctx, logPosterior, make([]float64, l.system.parameters()))
	if l.laplace == nil {
		return nil, errUnstable
	}
	logPosterior(l.laplace.Mode)
	return l, ctx.Err()
}

// A LevelDraw is one draw from a Level.
type LevelDraw struct {
	// Means and Days have the log level of each day, without its noise and with it.
	Means, Days []float64
	// Drift is the variance of a period's step. The Trend and the Seasons are shares of the usual flows.
	Drift, Trend float64
	Seasons      []float64

	level  *Level
	stream *random.Stream
	path   *path
	// filter is nil if a pass is too slow for each draw, and the path is then drawn at the parameters' mode.
	filter *filter
	pass   *pass
}

// NewDraw makes room for a chain's draws.
func (l *Level) NewDraw(stream *random.Stream) *LevelDraw {
	const mostProducts = 1e6
	days, states := len(l.days), float64(l.system.states())
	d := &LevelDraw{
		Means: make([]float64, days), Days: make([]float64, days), Seasons: make([]float64, l.system.season),
		level: l, stream: stream, path: newPath(l.system, days), pass: l.system.newPass(l.days),
	}
	if float64(days)*(1e4+states*states) < mostProducts {
		d.filter = newFilter(l.system)
	}
	return d
}

// Next overwrites the draw.
func (d *LevelDraw) Next() {
	s, by := d.level.system, d.level.atMode
	d.level.laplace.Draw(d.pass.coordinates, 1, d.stream)
	s.settle(&d.pass.setting, d.pass.coordinates)
	if d.filter != nil {
		d.filter.run(d.pass)
		if d.pass.logPosterior > math.Inf(-1) {
			by = d.pass
		}
	}
	d.Drift = d.pass.scales[driftScale]
	d.path.shuffle(d.stream)
	d.path.smooth(by)
	for t, r := range by.records {
		s.meanFlows(d.Means[t:t+1], d.path.states.Row(t), r.regressors)
		d.Means[t] = bounded(d.Means[t] - 1)
		d.Days[t] = bounded(d.Means[t] + d.path.deviations.Row(t)[0])
	}
	effects := d.path.states.Row(len(by.records) - 1)[1:]
	for k := range d.Seasons {
		d.Seasons[k] = math.Exp(bounded(effects[k]))
	}
	if s.season > 0 {
		floats.Scale(float64(s.season)/floats.Sum(d.Seasons), d.Seasons)
		floats.AddConst(-1, d.Seasons)
	}
	if s.trend {
		d.Trend = effects[s.season]
	}
}

// bounded keeps a long forecast of a short series finite.
func bounded(log float64) float64 { return min(max(log, -20), 10) }
