package model

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/odbayes/odbayes/libs/numerics/dense"
)

// incidence lists, for each route, the links that it crosses among some set.
type incidence struct {
	links  int
	routes [][]int
}

// incidence keeps the counted links that have a place, and renumbers them by it. Nil keeps all.
func (r *Routing) incidence(places []int) incidence {
	a := incidence{links: r.Counted}
	if places != nil {
		a.links = slices.Max(places) + 1
	}
	for _, route := range r.Routes {
		var links []int
		for _, link := range route.Counted {
			if places == nil {
				links = append(links, link)
			} else if places[link] >= 0 {
				links = append(links, places[link])
			}
		}
		a.routes = append(a.routes, links)
	}
	return a
}

// addVolumes adds alpha A x.
func (a incidence) addVolumes(volumes []float64, alpha float64, flows []float64) {
	for k, links := range a.routes {
		for _, link := range links {
			volumes[link] += alpha * flows[k]
		}
	}
}

// along sums values over a route's links.
func (a incidence) along(route int, values []float64) (sum float64) {
	for _, link := range a.routes[route] {
		sum += values[link]
	}
	return sum
}

// overlap returns the lower triangle of A diag(x) Aᵀ: the flow that each two links share.
func (a incidence) overlap(flows []float64) dense.Matrix {
	m := dense.New(a.links, a.links)
	for k, links := range a.routes {
		for _, link := range links {
			row := m.Row(link)
			for _, other := range links {
				row[other] += flows[k]
			}
		}
	}
	return m
}

// leastShare, of its base, keeps a route able to carry flow.
const leastShare = 1e-4

// maximumEntropy returns the route flows nearest to a base, in relative entropy, that give some
// volumes. The base is first scaled to their total. Each volume may be missed, at the cost of a normal
// error whose variance is slack times its size, so volumes that contradict each other do no harm.
func (a incidence) maximumEntropy(base, volumes []float64, slack float64) []float64 {
	gaps := make([]float64, a.links)
	step := make([]float64, a.links)
	multipliers := make([]float64, a.links)
	a.addVolumes(gaps, 1, base)
	base = floats.ScaleTo(make([]float64, len(base)), max(floats.Sum(volumes)/floats.Sum(gaps), leastShare), base)
	flows := slices.Clone(base)
	usual := max(floats.Sum(volumes), leastShare*floats.Sum(gaps)) / float64(a.links)
	// This is Newton's method on the dual. A step changes no flow by more than a factor of e².
	for range 60 {
		curvature := a.overlap(flows)
		for link, volume := range volumes {
			variance := slack * (math.Abs(volume) + usual/100)
			step[link] = max(volume, 0) - variance*multipliers[link]
			curvature.Row(link)[link] += variance
		}
		a.addVolumes(step, -1, flows)
		curvature.Factor(0)
		curvature.Solve(step)
		curvature.SolveTransposed(step)
		longest := 0.0
		for k := range flows {
			if change := a.along(k, step); change > 0 || flows[k] > leastShare*base[k] {
				longest = max(longest, math.Abs(change))
			}
		}
		floats.AddScaled(multipliers, min(2/longest, 1), step)
		for k := range flows {
			flows[k] = base[k] * math.Exp(a.along(k, multipliers))
		}
		if !(longest > 1e-6) {
			break
		}
	}
	for k := range flows {
		flows[k] = max(flows[k], leastShare*base[k])
	}
	return flows
}

// MaximumEntropy gives the pair flows that do that for one day's counts, from equal ones.
func (r *Routing) MaximumEntropy(counts []float64) []float64 {
	base, flows := make([]float64, len(r.Routes)), make([]float64, len(r.Pairs))
	r.choose(base, nil, nil)
	r.Gather(flows, r.incidence(nil).maximumEntropy(base, counts, 1e-6))
	return flows
}
