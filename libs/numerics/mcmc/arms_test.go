package mcmc_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/odbayes/odbayes/internal/testenv/stattest"
	"github.com/odbayes/odbayes/libs/numerics/mcmc"
	"github.com/odbayes/odbayes/libs/numerics/random"
)

func TestLearnedProposalsReachAThinArm(t *testing.T) {
	const share = 0.05
	logDensity := func(x []float64) float64 {
		body, arm := 1-share, share
		for k, along := range []distuv.Normal{{Mu: -2.5, Sigma: 0.3}, {Mu: 0.2, Sigma: 0.03}, {Mu: 0.2, Sigma: 0.03}} {
			body, arm = body*distuv.Normal{Sigma: 0.1}.Prob(x[k]), arm*along.Prob(x[k])
		}
		return math.Log(body + arm)
	}
	x, y, stream := make([]float64, 3), make([]float64, 3), random.New(1, 0)
	proposal := mcmc.NewLaplace(t.Context(), logDensity, x).Learn(t.Context(), logDensity)
	firsts := make([]float64, stattest.Scale(20_000))
	for i := range firsts {
		if back := proposal.Propose(y, x, stream); stream.Accept(logDensity(y) - logDensity(x) + back) {
			x, y = y, x
		}
		firsts[i] = x[0]
	}
	stattest.MeanOf(t, "the arm's share", firsts, stattest.AtMost(-1), share, 0)
}
