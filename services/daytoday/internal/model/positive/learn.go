package positive

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/odbayes/odbayes/internal/run/inference"
	"github.com/odbayes/odbayes/libs/numerics/dense"
	"github.com/odbayes/odbayes/libs/numerics/kernels"
	"github.com/odbayes/odbayes/services/daytoday/internal/model/crossing"
)

const (
	// The learnt pattern's log flows have so wide a prior about the projected ones, by route and by link.
	learntSD, learntLinkSD = 2, 3
	// A pattern is learnt from at least so many days, with at most so many multiplications in a step.
	fewestLearntDays, learningBudget = 6, 4e9
	mostLearningSteps                = 25
	// evenGain is the gain in log likelihood for each count at which the two patterns have equal weight.
	evenGain = 0.1
	// A real pattern shifts, so all its days pin it down only as well as worthDays would.
	// It is also off by ownWidening times the variance of a route's daily noise.
	worthDays, ownWidening = 2, 2
)

// A learner finds the pattern that best explains how the counts vary together. A route with a large flow makes
// all its links rise and fall as one (Vardi 1996; Cao et al. 2000).
//
// Its log flows are those of the projected pattern plus B z, with z standard normal. B has a column for each route
// and then for each link. Those of the links move no flow; they let the daily tilts average to 0.
type learner struct {
	*fitter
	*pattern
	belief        *belief
	base, z, seed []float64
	// root is the factor of the information on z, as of the last step.
	root dense.Matrix
}

// canLearn reports whether there are enough days, and few enough routes.
func (f *fitter) canLearn() bool {
	size := float64(f.Matrix.Routes() + f.Counted)
	work := float64(len(f.scored))*(size*size*float64(f.Counted)+f.scoreWork()) + size*size*size
	return len(f.scored) >= fewestLearntDays && work <= learningBudget && f.PatternSD == 0
}

// learn returns the learnt pattern, and shares the weight between it and the projected one.
func (f *fitter) learn(ctx context.Context, projected *pattern, b *belief) (*pattern, error) {
	l := &learner{fitter: f, pattern: &pattern{daily: projected.daily}, belief: b, base: projected.usual.flows}
	l.z, l.seed = make([]float64, f.Matrix.Routes()+f.Counted), slices.Clone(l.base)
	for step := 1; step <= mostLearningSteps; step++ {
		if err := inference.Announce(ctx, "learning the pattern, step %d", step); err != nil {
			return nil, err
		}
		if !l.improve(ctx) {
			break
		}
	}
	l.logLikelihood, l.expected = f.fitScatter(ctx, &l.daily, b, l.days, 1)
	l.weight = l.chance(projected)
	projected.weight = 1 - l.weight
	l.finish(projected)
	return l.pattern, ctx.Err()
}

// moveTo projects the days, and returns the log posterior.
func (l *learner) moveTo(z []float64) (logPosterior float64) {
	l.shift(l.seed, z)
	kernels.Exp(l.seed, l.seed)
	floats.Mul(l.seed, l.base)
	usual := floats.ScaleTo(make([]float64, len(l.seed)), l.scaleTo(l.seed, l.means), l.seed)
	l.days = l.days[:0]
	for _, t := range l.scored {
		o := l.projectDay(t, l.pattern, usual)
		floats.AddConst(math.Log(usual[0]/l.seed[0]), o.tilts)
		logPosterior += l.scorer.logLikelihood(o, &l.daily)
		l.days = append(l.days, o)
	}
	return logPosterior - kernels.Dot(z, z)/2
}

// shift sets B z.
func (l *learner) shift(logs, z []float64) {
	l.Along(logs, z[len(logs):])
	floats.Scale(learntLinkSD, logs)
	floats.AddScaled(logs, learntSD, z[:len(logs)])
}

// improve takes a step for the variances and a scoring step for z, and reports whether it gained anything.
func (l *learner) improve(ctx context.Context) bool {
	const longestStep, settled = 2, 0.05
	if l.days == nil {
		l.moveTo(l.z)
	}
	l.fitScatter(ctx, &l.daily, l.belief, l.days, 1)
	step, before := l.score()
	crossing.Solve(&l.root, step)
	change := make([]float64, len(l.seed))
	l.shift(change, step)
	length := min(longestStep/floats.Norm(change, math.Inf(1)), 1)
	trial := make([]float64, len(step))
	for range 5 {
		floats.AddScaledTo(trial, l.z, length, step)
		if after := l.moveTo(trial); after > before {
			l.z = trial
			return after > before+settled
		}
		length *= 0.4
	}
	l.moveTo(l.z)
	return false
}

// score returns the gradient in z and the log posterior, and sets the root.
func (l *learner) score() (gradient []float64, logPosterior float64) {
	s, n, m := l.scorer, len(l.seed), l.Counted
	slopes, curvatures := make([]float64, n), make([]float64, n)
	jacobian, weighted, curve := dense.New(n+m, m), dense.New(n+m, m), dense.New(m, m)
	l.root = dense.New(n+m, n+m)
	for _, o := range l.days {
		logPosterior += s.logLikelihood(o, &l.daily)
		s.addSquares(new(scatter), new(scatter), o, &l.daily)
		l.Curve(&curve, o.flows, o.target)
		s.addSlopes(slopes, curvatures, o, &l.daily, &curve)

		clear(jacobian.Data)
		for route, flow := range o.flows {
			for _, link := range l.Of(route) {
				jacobian.Row(route)[link] += learntSD * flow
			}
		}
		floats.ScaleTo(jacobian.Data[n*m:], learntLinkSD, s.loadings.Data[l.firstLink*m:])
		clear(weighted.Data)
		weighted.AddProduct(s.weight, jacobian.View(), s.precision.View())
		l.root.AddProduct(1, weighted.View(), jacobian.View().T())
	}
	gradient = make([]float64, n+m)
	floats.ScaleTo(gradient[:n], learntSD, slopes)
	l.Load(gradient[n:], slopes)
	floats.Scale(learntLinkSD, gradient[n:])
	floats.Sub(gradient, l.z)
	for k := range n + m {
		l.root.Row(k)[k]++
		if k < n {
			l.root.Row(k)[k] += learntSD * learntSD * curvatures[k]
		}
	}
	l.root.Factor(0)
	return gradient, logPosterior - kernels.Dot(l.z, l.z)/2
}

// addSlopes follows addSquares. It adds the log likelihood's gradient in the log of each route's seed,
// and the part of its curvature that comes through V.
func (s *scorer) addSlopes(slopes, curvatures []float64, o *observation, v *scatter, curve *dense.Matrix) {
	for route, x := range o.flows {
		// throughEffects and effects sum over those that the route has.
		var throughEffects, effects float64
		add := func(effect int) {
			variance := v[s.kinds[effect]]
			effects += variance * s.effectPulls[effect]
			for _, link := range s.Of(route) {
				throughEffects += variance * s.solved.Row(effect)[link]
			}
		}
		for _, effect := range s.effectsOf[route] {
			add(int(effect))
		}
		for _, link := range s.Of(route) {
			add(s.firstLink + int(link))
		}
		pull, own := s.pulls[route], v[poissonScatter]/2+v[routeScatter]*x
		s.byRoute[route] = x * ((s.weight*pull*pull-s.reach[route])*own - throughEffects +
			s.weight*pull*(effects-o.tilts[route]))
		slopes[route] += s.byRoute[route] + s.weight*pull*x
		slope := s.reach[route] * x * own
		curvatures[route] += slope * slope / 2
	}
	// byRoute is the gradient in the log flows, and the projection undoes part of any change to them.
	s.Load(s.residual, s.byRoute)
	crossing.Solve(curve, s.residual)
	s.Along(s.byRoute, s.residual)
	for route, x := range o.flows {
		slopes[route] -= x * s.byRoute[route]
	}
}

// chance weighs the learnt pattern by its evidence. Demand that shifts between origins and destinations also makes
// links vary together, and a wrong pattern can gain a little on every day from that. So the gain is taken for
// each count, and at the odds that a route's own noise, and no shared effect, makes the counts vary.
func (l *learner) chance(projected *pattern) float64 {
	const mostOdds, sharpness = 20, 4
	own := l.expected[poissonScatter] + l.expected[routeScatter]
	all := floats.Sum(l.expected[:countScatter])
	gain := l.logLikelihood - projected.logLikelihood - kernels.Dot(l.z, l.z)/2 - l.root.LogDeterminant()
	score := math.Pow(max(gain, 0)/all*min(own/(all-own), mostOdds)/evenGain, sharpness)
	return score / (1 + score)
}

// finish projects the learnt flows onto the mean counts, and takes their spreads from the information.
func (l *learner) finish(projected *pattern) {
	l.usual = l.observe(l.means, projected.usual.doubts)
	copy(l.usual.target.Slack, projected.usual.target.Slack)
	l.project(l.usual, l.seed, l.scaleTo(l.seed, l.means))
	l.lasting = projected.lasting
	column := make([]float64, len(l.z))
	for route := range l.seed {
		clear(column)
		column[route] = learntSD
		for _, link := range l.Of(route) {
			column[len(l.seed)+int(link)] += learntLinkSD
		}
		l.root.Solve(column)
		l.spreads = append(l.spreads,
			float64(len(l.scored))/worthDays*kernels.Dot(column, column)+ownWidening*l.daily[routeScatter])
	}
}
