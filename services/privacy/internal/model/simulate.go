package model

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/odbayes/odbayes/libs/numerics/random"
)

// The thesis's riders wait an exponential time between journeys, and are followed for 72 hours.
const (
	meanWait, followedFor = 240, 72 * 60
	// HopMinutes is the default time from one station to the next.
	HopMinutes = 2
)

// SimulateLine makes so many records with a next entry. It returns the taps, their exits, and ρ.
func SimulateLine(
	n, records int, alpha float64, weight ReturnWeight, stream *random.Stream,
) (taps []Tap, exits []uint32, rho []float64) {
	rho, weights := make([]float64, n*n), make([]float64, n)
	floats.AddConst(1, rho)
	for a := range n {
		rho[a*n+a] = 0
		drawShares(rho[a*n:][:n], rho[a*n:][:n], stream)
	}
	for card := uint32(0); records > 0; card++ {
		for at, time := stream.Below(n), meanWait*stream.Exponential(); ; records-- {
			exit := stream.Pick(rho[at*n:][:n], 1)
			taps = append(taps, Tap{card, int32(at), math.Round(60 * time)})
			exits = append(exits, uint32(exit))
			// Stopping by the time of this entry, and not of the next, leaves the waits exponential.
			if records == 0 || time > followedFor {
				break
			}
			wait := meanWait * stream.Exponential()
			for next, x := 0, math.Exp(weight.exponent(alpha, wait)); next < n; next++ {
				weights[next] = weight.chance(x, next, exit, n)
			}
			time += HopMinutes*math.Abs(float64(exit-at)) + wait
			at = stream.Pick(weights, 1)
		}
	}
	return taps, exits, rho
}
