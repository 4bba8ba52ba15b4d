package mcmc

import "github.com/odbayes/odbayes/libs/numerics/random"

// RandomWalk makes one random-walk Metropolis step in one dimension (Metropolis et al. 1953). It proposes
// x plus normal noise of the given sd, and moves there with the chance min(1, exp(logDensity(proposal) − here)).
//
// here is the log density at x. It returns where the step ends and the log density there, and calls logDensity once.
func RandomWalk(stream *random.Stream, logDensity func(float64) float64, x, here, sd float64) (next, there float64) {
	proposal := x + sd*stream.Normal()
	there = logDensity(proposal)
	if stream.Accept(there - here) {
		return proposal, there
	}
	return x, here
}
