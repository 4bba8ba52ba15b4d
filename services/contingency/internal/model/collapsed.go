package model

// collapsedKernel moves theta with the table summed out, and then lets the table catch up. Theta moves
// only in the first half of each draw's steps, and the last step makes whatever sweeps the pilot says are still needed.
type collapsedKernel struct {
	*scatterKernel
	// thetaSteps is how many of the coming steps move theta.
	thetaSteps int
	// stepsLeft is how many come before the next draw, and behind how many sweeps the table still needs.
	stepsLeft, behind int
}

const (
	// thetaTries makes a move of theta nearly an independent draw, though one try in three fails or is short.
	thetaTries = 3
	// stepSweeps is the sweeps in a step, and so the fewest that follow a move of theta.
	stepSweeps = 3
)

func (k *collapsedKernel) BeginDraw(steps int) { k.thetaSteps, k.stepsLeft = (steps+1)/2, steps }

func (k *collapsedKernel) Step() {
	if k.thetaSteps > 0 {
		k.thetaSteps--
		k.walkDispersion()
		for range thetaTries {
			k.updateTheta()
		}
		k.behind = k.prior.pilot.catchUp
	}
	sweeps := stepSweeps
	k.stepsLeft--
	if k.stepsLeft == 0 {
		sweeps = max(sweeps, k.behind)
	}
	for range sweeps {
		k.sweep()
	}
	k.behind -= sweeps
}

func (k *collapsedKernel) Cost() float64 { return k.cost(stepSweeps) }
