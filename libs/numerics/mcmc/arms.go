package mcmc

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/odbayes/odbayes/libs/numerics/dense"
)

// part is the approximation, somewhat widened.
func (l *Laplace) part() part {
	n := len(l.Mode)
	p := part{weight: 1, mean: slices.Clone(l.Mode), root: dense.New(n, n)}
	for k, axis := range l.axes {
		floats.AddScaled(p.mean, 0.8*(l.scales[k][1]-l.scales[k][0]), axis)
		sd := 0.65 * (l.scales[k][0] + l.scales[k][1])
		p.root.AddOuter(sd*sd, axis)
	}
	p.root.Factor(0)
	return p
}

// arms approximates the density where each coordinate in turn is held low, if it is not negligible there. When either
// of two variances can explain the data, the posterior of their logs is an L, and draws about the mode miss its other,
// thin arm.
func (l *Laplace) arms(ctx context.Context, logDensity func([]float64) float64) (arms Mixture) {
	// These are in the prior's sd, and in log density.
	const drop, slack, negligible = 2, 0.5, 10
	top := logDensity(l.Mode)
	for k := range l.Mode {
		start := slices.Clone(l.Mode)
		start[k] -= drop
		arm := NewLaplace(ctx, func(x []float64) float64 {
			gap := (x[k] - l.Mode[k] + drop) / slack
			return logDensity(x) - gap*gap/2
		}, start)
		if arm != nil && logDensity(arm.Mode) > top-negligible {
			arms = append(arms, arm.part())
		}
	}
	return arms
}

// with puts the arms first, and gives them their share.
func (m Mixture) with(arms Mixture) Mixture {
	all := slices.Concat(arms, m)
	for k := 0; k < len(all) && len(arms) > 0; k++ {
		if k < len(arms) {
			all[k].weight = armShare / float64(len(arms))
		} else {
			all[k].weight *= 1 - armShare
		}
	}
	return all
}
