package model

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/odbayes/odbayes/libs/numerics/dense"
	"github.com/odbayes/odbayes/libs/numerics/kernels"
	"github.com/odbayes/odbayes/libs/numerics/random"
)

// splitter divides link volumes among routes, where shares do not depend on costs.
//
// Counts then say nothing of how a table departs from maximum entropy, however many days there are. So
// the dynamic model follows only the volumes, in as many coordinates as there are independent
// links. Each day's route flows are that day's maximum-entropy ones, times a lasting log-normal factor
// for each pair and a daily one for each route, and then moved back onto the volumes.
type splitter struct {
	routing *Routing
	// incidence covers the independent links, and basis turns coordinates into their volumes.
	incidence incidence
	basis     dense.Matrix
	// usual is the route flows that give the mean counts.
	usual []float64
	// patternSDs is by pair. Both are of logs.
	patternSDs []float64
	dailySD    float64
}

// reduce returns a splitter, the loading of its coordinates on all counted links, and their usual
// values. Poisson route flows would give each coordinate a variance of 1.
func reduce(r *Routing, usual []float64) (s *splitter, loading dense.Matrix, level []float64) {
	all := r.incidence(nil)
	root, volumes := all.overlap(usual), make([]float64, r.Counted)
	rank := root.Factor(1e-9)
	all.addVolumes(volumes, 1, usual)
	root.Solve(volumes)

	s = &splitter{routing: r, usual: usual, basis: dense.New(rank, rank)}
	loading = dense.New(r.Counted, rank)
	places := make([]int, r.Counted)
	for link := range places {
		places[link] = -1
		if root.Row(link)[link] > 0 {
			places[link] = len(level)
			level = append(level, volumes[link])
		}
		for other, place := range places[:link+1] {
			if place >= 0 {
				loading.Row(link)[place] = root.Row(link)[other]
			}
		}
		if places[link] >= 0 {
			copy(s.basis.Row(places[link]), loading.Row(link))
		}
	}
	s.incidence = r.incidence(places)
	return s, loading, level
}

// centre is a day's maximum-entropy route flows M, and the factor of A diag(M) Aᵀ.
type centre struct {
	flows []float64
	root  dense.Matrix
}

func (s *splitter) centre(coordinates []float64) *centre {
	volumes := make([]float64, s.basis.Rows)
	s.basis.AddTimes(volumes, 1, coordinates)
	c := &centre{flows: s.incidence.maximumEntropy(s.usual, volumes, 1e-4)}
	c.root = s.incidence.overlap(c.flows)
	c.root.Factor(1e-13)
	return c
}

// splitting holds a chain's draw of the lasting factors.
type splitting struct {
	*splitter
	pattern, gaps, daily []float64
}

// newSplitting starts with every factor at its mean, 1.
func newSplitting(s *splitter) *splitting {
	d := &splitting{s, make([]float64, len(s.patternSDs)), make([]float64, s.basis.Rows), make([]float64, len(s.usual))}
	floats.AddConst(1, d.pattern)
	return d
}

func (s *splitting) drawPattern(stream *random.Stream) {
	for pair, sd := range s.patternSDs {
		s.pattern[pair] = sd * (stream.Normal() - sd/2)
	}
	kernels.Exp(s.pattern, s.pattern)
}

// mean writes a day's mean route flows.
func (s *splitting) mean(flows []float64, c *centre, coordinates []float64) {
	for k, flow := range c.flows {
		flows[k] = flow * s.pattern[s.routing.Routes[k].Pair]
	}
	s.meet(flows, c, coordinates)
}

// realised draws its realised ones. The daily factor carries Poisson noise too.
func (s *splitting) realised(flows []float64, c *centre, coordinates []float64, stream *random.Stream) {
	for k := range s.daily {
		s.daily[k] = s.dailySD * (stream.Normal() - s.dailySD/2)
	}
	kernels.Exp(s.daily, s.daily)
	for k, flow := range c.flows {
		flows[k] = flow * s.pattern[s.routing.Routes[k].Pair] * s.daily[k]
		flows[k] += math.Sqrt(flows[k]) * stream.Normal()
	}
	s.meet(flows, c, coordinates)
}

// meet makes the least change, for the size of each route, that gives the flows their volumes.
func (s *splitting) meet(flows []float64, c *centre, coordinates []float64) {
	clear(s.gaps)
	s.basis.AddTimes(s.gaps, 1, coordinates)
	s.incidence.addVolumes(s.gaps, -1, flows)
	c.root.Solve(s.gaps)
	c.root.SolveTransposed(s.gaps)
	for k, flow := range c.flows {
		flows[k] += flow * s.incidence.along(k, s.gaps)
	}
}
