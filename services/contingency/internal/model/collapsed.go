package model

// collapsedKernel moves theta with the table summed out, and then lets the table catch up. It is an approximation,
// since the table catches up only in part. So theta moves only in the first half of each draw's steps.
type collapsedKernel struct {
	*scatterKernel
	// thetaSteps is how many of the coming steps move theta.
	thetaSteps int
}

const (
	// thetaTries makes a move of theta nearly an independent draw, though one try in three fails or is short.
	thetaTries = 3
	// stepSweeps is the sweeps in a step, and so the fewest that follow a move of theta.
	stepSweeps = 3
)

func (k *collapsedKernel) BeginDraw(steps int) { k.thetaSteps = (steps + 1) / 2 }

func (k *collapsedKernel) Step() {
	if k.thetaSteps > 0 {
		k.thetaSteps--
		k.walkDispersion()
		for range thetaTries {
			k.updateTheta()
		}
	}
	for range stepSweeps {
		k.sweep()
	}
}

func (k *collapsedKernel) Cost() float64 { return k.cost(stepSweeps) }
