package model

import (
	"context"

	"github.com/odbayes/odbayes/internal/contract/fault"
	"github.com/odbayes/odbayes/libs/numerics/table"
)

// Relative errors in the totals. Sampling is exact however rough the balance, and only slower.
const (
	exactBalance    = 1e-11
	samplingBalance = 1e-7
	usableBalance   = 1e-3
)

// KnownProportions returns the prior that weighs a table by Π p^T / T! (Carvalho 2011, eq. 2.3),
// given log p on any scale.
func (t *Table) KnownProportions(ctx context.Context, logProportions []float64) (Prior, error) {
	balancer := table.NewBalancer(t.space)
	_, err := balance(ctx, balancer, logProportions, samplingBalance)
	return fixedLaw{"known proportions", t.space, &table.Law{Rate: balancer.Expected}}, err
}

// Scattered returns the overdispersed prior for when there is nothing to learn it from. The cells
// scatter about the Furness solution μ, and a table weighs Π Γ(T + k) / T! × (μ / (k + μ))^T.
func (t *Table) Scattered(ctx context.Context, logProportions []float64, dispersion float64) (Prior, error) {
	balancer := table.NewBalancer(t.space)
	_, err := balance(ctx, balancer, logProportions, samplingBalance)
	law := &table.Law{
		Rate:  balancer.Expected,
		Shape: min(dispersion, noScatter),
		Extra: make([]float64, len(logProportions)),
	}
	for cell, free := range t.space.Free {
		if mean := law.Rate[cell]; free {
			law.Rate[cell] = table.Ratio(mean / (law.Shape + mean))
		}
	}
	return fixedLaw{"overdispersed gravity", t.space, law}, err
}

// Furness returns the table a[i] b[j] p[i,j] that meets the totals, given log p.
func (t *Table) Furness(
	ctx context.Context, logProportions []float64,
) (trips []float64, warnings fault.Warnings, err error) {
	balancer := table.NewBalancer(t.space)
	residual, err := balance(ctx, balancer, logProportions, exactBalance)
	if err != nil {
		return nil, nil, err
	}
	if residual > samplingBalance {
		warnings.Add(fault.NotConverged, "balancing stopped with the totals off by a relative %.1g", residual)
	}
	return t.whole(balancer.Expected), warnings, nil
}

func balance(
	ctx context.Context, balancer *table.Balancer, logWeight []float64, tolerance float64,
) (residual float64, err error) {
	residual = balancer.Balance(ctx, logWeight, tolerance)
	if err := ctx.Err(); err != nil {
		return 0, err
	}
	if !(residual <= usableBalance) {
		return 0, fault.New(fault.InvalidValue, "problem",
			"the proportions are too uneven to be scaled to the totals; "+
				"check that `beta` and any coefficients are per unit of the costs as given")
	}
	return residual, nil
}
