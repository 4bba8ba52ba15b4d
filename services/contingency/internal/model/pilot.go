package model

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/odbayes/odbayes/libs/numerics/diagnostics"
	"github.com/odbayes/odbayes/libs/numerics/random"
)

// A pilot is what a short run at one theta says of the collapsed sampler's two approximations.
//
// By Fisher's identity, the slope of the log chance of the totals, which that sampler drops, is the mean over
// tables of the score of the whole counts less that of the evidence. And the table forgets a move of theta as fast
// as it forgets that score.
type pilot struct {
	// slopes puts the chance of the totals back, as a straight line in theta.
	slopes []float64
	// catchUp is how many sweeps must follow a move of theta.
	catchUp int
}

const (
	// The pilot makes so many sweeps, within a budget in the kernel's own estimate of nanoseconds.
	fewestPilotSweeps, mostPilotSweeps, pilotBudget = 200, 4000, 1e10
	// settlingSteps bring theta to its posterior, and then the table to theta.
	settlingSteps = 20
	// lagLeft is the share of a move of theta that the table may still be behind.
	lagLeft, mostCatchUp = 0.03, 200
)

// runPilot has a seed of its own, so that all chains get the same result, wherever they run.
func (p *overdispersed) runPilot(ctx context.Context) error {
	k := p.newScatterKernel(random.New(0, 0))
	if err := settle(ctx, k); err != nil {
		return err
	}
	var root mat.Cholesky
	if !root.Factorize(k.information()) {
		return nil
	}
	var lower mat.TriDense
	root.LTo(&lower)
	scores, err := missingScores(ctx, k)
	if err != nil {
		return err
	}
	// In these units, a slope is the shift that it gives theta, in posterior sd.
	var whitened mat.Dense
	if solved := whitened.Solve(&lower, scores) == nil; solved {
		p.pilot = newPilot(&whitened, &lower)
	}
	return nil
}

// settle leaves theta at the mean of some draws.
func settle(ctx context.Context, k *scatterKernel) error {
	collapsed, mean := collapsedKernel{scatterKernel: k}, make([]float64, len(k.theta))
	for step := 0; step < 3*settlingSteps && ctx.Err() == nil; step++ {
		switch {
		case step < 2*settlingSteps:
			collapsed.BeginDraw(1)
		case step == 2*settlingSteps:
			copy(k.theta, mean)
			k.fillPattern(k.pattern, k.theta)
		}
		collapsed.Step()
		if step%5 == 0 {
			k.Tune()
		}
		if step >= settlingSteps && step < 2*settlingSteps {
			floats.AddScaled(mean, 1.0/settlingSteps, k.theta)
		}
	}
	return ctx.Err()
}

// missingScores has a row for each element of theta, and a column for each sweep.
func missingScores(ctx context.Context, k *scatterKernel) (*mat.Dense, error) {
	sweeps := int(min(max(pilotBudget/k.cost(1), fewestPilotSweeps), mostPilotSweeps))
	scores, ofWhole := mat.NewDense(len(k.theta), sweeps, nil), make([]float64, len(k.theta))
	evidence, whole := k.seen, &sample{k.counts, slices.Repeat([]float64{1}, len(k.counts))}
	for sweep := 0; sweep < sweeps && ctx.Err() == nil; sweep++ {
		k.sweep()
		k.seen = whole
		k.logDensity(k.pattern, k.theta, ofWhole)
		k.seen = evidence
		k.logDensity(k.pattern, k.theta, k.gradient)
		floats.Sub(ofWhole, k.gradient)
		scores.SetCol(sweep, ofWhole)
	}
	return scores, ctx.Err()
}

func newPilot(whitened *mat.Dense, lower *mat.TriDense) (p pilot) {
	n, sweeps := whitened.Dims()
	shifts, summariser := mat.NewVecDense(n, nil), diagnostics.NewSummariser(1, sweeps)
	for m := range n {
		stats := summariser.Summarise(whitened.RawRowView(m))
		if !(stats.SD > 0 && stats.ESSBulk > 0) {
			continue
		}
		// A shift shrinks by its own error. Past one sd, a straight line is not to be trusted.
		signal, noise := stats.Mean*stats.Mean, stats.SD*stats.SD/stats.ESSBulk
		shifts.SetVec(m, min(max(stats.Mean*signal/(signal+noise), -1), 1))
		memory := max(float64(sweeps)/stats.ESSBulk, 1.01)
		p.catchUp = max(p.catchUp, int(math.Ceil(math.Log(lagLeft)/math.Log((memory-1)/(memory+1)))))
	}
	p.catchUp = min(p.catchUp, mostCatchUp)
	p.slopes = make([]float64, n)
	mat.NewVecDense(n, p.slopes).MulVec(lower, shifts)
	return p
}
