package model

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/odbayes/odbayes/libs/numerics/kernels"
)

// A guess is the posterior of a positive number.
type guess struct{ mean, variance, meanLog float64 }

// doubt is the squared coefficient of variation.
func (g guess) doubt() float64 { return g.variance / (g.mean * g.mean) }

// gammaPosterior takes a gamma prior, whose rate may be 0, and a normal reading with its precision.
func gammaPosterior(shape, rate, estimate, information float64) (g guess) {
	const count = 32
	var points, logs, weights [count]float64
	// The prior's exponential moves the normal's centre, and bounds its reach if that falls below 0.
	centre, sd := estimate-rate/information, 1/math.Sqrt(information)
	low := math.Sqrt(max(centre-4*sd, 0))
	high := math.Sqrt(max(centre, 0) + (4+shape)*sd/max(1, -centre/sd/2))
	for k := range points {
		root := low + (high-low)*(float64(k)+0.5)/count
		points[k] = root * root
	}
	kernels.Log(logs[:], points[:])
	for k, x := range points {
		weights[k] = (shape-0.5)*logs[k] - information*(x-centre)*(x-centre)/2
	}
	floats.AddConst(-floats.Max(weights[:]), weights[:])
	kernels.Exp(weights[:], weights[:])
	floats.Scale(1/floats.Sum(weights[:]), weights[:])
	g.mean = max(kernels.Dot(weights[:], points[:]), 1e-9)
	g.meanLog = kernels.Dot(weights[:], logs[:])
	for k, x := range points {
		g.variance += weights[k] * (x - g.mean) * (x - g.mean)
	}
	return g
}
