// Package positive is the default model of flows over time. A day's route flows are a lasting pattern, times
// random effects of that day, projected onto its counts. So they are never negative.
//
// The fit is approximate. The variances come from a linearised likelihood, and a draw perturbs the fitted flows and
// the counts by their errors, and projects again.
package positive

import (
	"slices"

	"github.com/odbayes/odbayes/libs/numerics/dense"
	"github.com/odbayes/odbayes/services/daytoday/internal/model"
	"github.com/odbayes/odbayes/services/daytoday/internal/model/crossing"
)

// network is the routes on the counted links, and the effects that each route has.
type network struct {
	*crossing.Matrix
	// kinds has the scatter of each effect: the level, the origins, the destinations and then the links.
	kinds     []uint8
	firstLink int
	// effectsOf has each route's level, origin and destination.
	effectsOf [][3]int32
	// unit is the size of one vehicle.
	unit float64
}

func newNetwork(r *model.Routing) *network {
	n := &network{kinds: []uint8{levelScatter}}
	type zone struct {
		kind uint8
		id   string
	}
	effects := map[zone]int32{}
	effectOf := func(z zone) int32 {
		if _, known := effects[z]; !known {
			effects[z] = int32(len(n.kinds))
			n.kinds = append(n.kinds, z.kind)
		}
		return effects[z]
	}
	var crossed [][]int
	for _, route := range r.Routes {
		pair := r.Pairs[route.Pair]
		crossed = append(crossed, route.Counted)
		n.effectsOf = append(n.effectsOf,
			[3]int32{0, effectOf(zone{originScatter, pair.Origin}), effectOf(zone{destinationScatter, pair.Destination})})
	}
	n.Matrix, n.firstLink = crossing.New(r.Counted, crossed), len(n.kinds)
	for range r.Counted {
		n.kinds = append(n.kinds, linkScatter)
	}
	return n
}

// scoreWork is the multiplications in scoring one observation.
func (n *network) scoreWork() float64 {
	m := float64(n.Links)
	_, overlap := n.Work()
	return m*m*(2*float64(len(n.kinds))+2*m) + 40*overlap + 5e4
}

// sumEffects sets the sum of some effects on each route.
func (n *network) sumEffects(sums, effects []float64) {
	n.Along(sums, effects[n.firstLink:])
	for route, own := range n.effectsOf {
		sums[route] += effects[own[0]] + effects[own[1]] + effects[own[2]]
	}
}

// independentLinks is how many of the links are independent.
func (n *network) independentLinks() int {
	overlap := dense.New(n.Links, n.Links)
	n.Overlap(&overlap, slices.Repeat([]float64{1}, n.Routes()))
	return overlap.Factor(1e-9)
}
