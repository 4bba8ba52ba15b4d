package model

import (
	"context"

	"gonum.org/v1/gonum/floats"

	"github.com/odbayes/odbayes/internal/contract/fault"
	"github.com/odbayes/odbayes/libs/numerics/table"
)

// Dirichlet returns the prior with proportions p ~ Dirichlet(π), for the same positive π in every
// cell, and seed counts t drawn from them. With p integrated out, a table weighs
// Π Γ(T + t + π) / T! (Carvalho 2011, §3.1).
func (t *Table) Dirichlet(ctx context.Context, seed []float64, concentration float64) Prior {
	return fixedLaw{"Dirichlet proportions", t.space, table.DirichletLaw(ctx, t.space, concentration, seed)}
}

// Mode is the joint posterior mode of a table, treated as continuous, and its proportions.
type Mode struct {
	Trips, Proportions []float64
	Warnings           fault.Warnings
}

// JointMode finds it under the Dirichlet prior. There p ∝ T + t + π − 1.
func (t *Table) JointMode(ctx context.Context, seed []float64, concentration float64) (Mode, error) {
	pseudo := make([]float64, len(seed))
	for cell, allowed := range t.Allowed {
		if allowed {
			pseudo[cell] = seed[cell] + concentration - 1
		}
		if pseudo[cell] < 0 {
			return Mode{}, fault.New(fault.InvalidValue, "problem.concentration",
				"the density is unbounded where a seed count plus %v is below 1, so there is no joint mode; "+
					"set `concentration` to 1 or more",
				concentration)
		}
	}
	free, converged := table.DirichletMode(ctx, t.space, pseudo)
	mode := Mode{Trips: t.whole(free), Proportions: pseudo}
	floats.Add(mode.Proportions, mode.Trips)
	floats.Scale(1/floats.Sum(mode.Proportions), mode.Proportions)
	if !converged {
		mode.Warnings.Add(fault.NotConverged,
			"the search for the mode stopped while it was still moving; a larger `concentration` makes the mode sharper")
	}
	return mode, ctx.Err()
}
