package model

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/odbayes/odbayes/libs/numerics/random"
	"github.com/odbayes/odbayes/libs/numerics/special"
	"github.com/odbayes/odbayes/libs/numerics/table"
)

// The priors of a survey's two parameters, and the ranges that they are sought in.
const (
	exponentSD, mostExponent        = 1, 4
	typicalDispersion, dispersionSD = 5, 1.25
	leastDispersion, mostDispersion = 0.05, 1e4
	// gridSide is the points on each side of the grid that stands for their posterior.
	gridSide = 25
)

// Survey is what a sample of a route's riders says of its departures from maximum entropy.
//
// A journey over n stops weighs n^α h, with h ~ Gamma(k, k). The survey counts t ~ Poisson(e h), where
// e is the maximum-entropy table times n^α, balanced again and scaled to the survey's size. So h is
// Gamma(k + t, k + e) given α and k, whose own posterior is tabulated. On each vehicle trip the
// weight is multiplied again by Gamma(κ, κ).
//
// The counts say nothing of these weights, since each trip's table is conditioned on them.
type Survey struct {
	// counts and each of expected are square tables, over the route's stops.
	counts   []float64
	expected [gridSide][]float64
	width    int
	// grid draws a row, which picks an exponent, and a column, which picks a dispersion.
	grid                      *random.Alias
	exponents, logDispersions [gridSide]float64
	// tripDispersion is κ if it is stated. Otherwise κ is k, or leastTripDispersion if that is more.
	tripDispersion, leastTripDispersion float64
}

// Entropy sums the maximum-entropy tables of a route's trips, as a square table.
func (r *Route) Entropy() []float64 {
	width := len(r.Stops)
	sum := make([]float64, width*width)
	means := make([]float64, pairs(width))
	scratch, m := make([]float64, width), make(margins, 2*width)
	for _, pattern := range r.Patterns {
		for _, trip := range pattern.Trips {
			entropyTable(means, scratch, m.set(trip.Counts))
			addPairs(sum, width, pattern.Stops, means)
		}
	}
	return sum
}

// addPairs adds a trip's table, numbered by pair, to a square one.
func addPairs[T int64 | float64](square []T, width int, stops []int, table []T) {
	for j, destination := range stops {
		for i, n := range table[pairs(j):][:j] {
			square[stops[i]*width+destination] += n
		}
	}
}

// AddSurvey takes in surveyed riders, as a square table that is 0 wherever Entropy is.
// Above the first order they are evidence for the chances, as riders whose whole journey was seen.
// tripDispersion is κ, or 0 for the default.
func (r *Route) AddSurvey(ctx context.Context, counts []float64, tripDispersion float64) {
	width, order := len(r.Stops), r.Order()
	if order == 1 {
		r.survey = &Survey{
			counts:              counts,
			width:               width,
			tripDispersion:      tripDispersion,
			leastTripDispersion: 1 / r.mostScatter(),
		}
		r.survey.tabulate(ctx, r.Entropy())
		return
	}
	for origin := range width {
		later := counts[origin*width+width-1]
		for stop := width - 2; stop > origin; stop-- {
			a := &r.Priors[stop*order+class(stop-origin, order)]
			a.Alighted, a.Stayed = a.Alighted+counts[origin*width+stop], a.Stayed+later
			later += counts[origin*width+stop]
		}
	}
}

// tabulate narrows the grid, three times over, to the part that holds the posterior.
func (s *Survey) tabulate(ctx context.Context, entropy []float64) {
	balancer := table.NewBalancer(spaceOf(entropy, s.width))
	logWeight := make([]float64, len(entropy))
	logPosterior := make([]float64, gridSide*gridSide)
	floats.Span(s.exponents[:], -mostExponent, mostExponent)
	floats.Span(s.logDispersions[:], math.Log(leastDispersion), math.Log(mostDispersion))
	for round := range 4 {
		if round > 0 {
			s.narrow(logPosterior)
		}
		for row, exponent := range s.exponents {
			for cell, mean := range entropy {
				if mean > 0 {
					logWeight[cell] = math.Log(mean) + exponent*math.Log(float64(cell%s.width-cell/s.width))
				}
			}
			balancer.Balance(ctx, logWeight, 1e-4)
			s.expected[row] = append(s.expected[row][:0], balancer.Expected...)
			floats.Scale(floats.Sum(s.counts)/floats.Sum(s.expected[row]), s.expected[row])
			for col := range gridSide {
				logPosterior[row*gridSide+col] = s.logPosterior(row, col)
			}
		}
	}
	top := floats.Max(logPosterior)
	for point, x := range logPosterior {
		logPosterior[point] = math.Exp(x - top)
	}
	s.grid = random.NewAlias(1, len(logPosterior))
	s.grid.Set(0, logPosterior)
}

// spaceOf has the totals and the support of a square table, whose totals are whole.
func spaceOf(means []float64, width int) *table.Space {
	space := &table.Space{Grid: table.Grid{Rows: width, Cols: width}}
	sums := make([]float64, 2*width)
	for cell, mean := range means {
		space.Free = append(space.Free, mean > 0)
		sums[cell/width] += mean
		sums[width+cell%width] += mean
	}
	for stop := range width {
		space.Origins = append(space.Origins, int64(math.Round(sums[stop])))
		space.Destinations = append(space.Destinations, int64(math.Round(sums[width+stop])))
	}
	return space
}

func (s *Survey) narrow(logPosterior []float64) {
	const negligible = 12
	top := floats.Max(logPosterior)
	low, high := [2]int{gridSide, gridSide}, [2]int{}
	for point, x := range logPosterior {
		for side, at := range [...]int{point / gridSide, point % gridSide} {
			if x >= top-negligible {
				low[side] = min(low[side], max(at-1, 0))
				high[side] = max(high[side], min(at+1, gridSide-1))
			}
		}
	}
	for side, values := range [...][]float64{s.exponents[:], s.logDispersions[:]} {
		floats.Span(values, values[low[side]], values[high[side]])
	}
}

func (s *Survey) logPosterior(row, col int) float64 {
	k := math.Exp(s.logDispersions[col])
	a := s.exponents[row] / exponentSD
	b := (s.logDispersions[col] - math.Log(typicalDispersion)) / dispersionSD
	sum, base := -(a*a+b*b)/2, special.LogGamma(k)
	for cell, e := range s.expected[row] {
		if e > 0 {
			sum -= k * math.Log1p(e/k)
			if t := s.counts[cell]; t > 0 {
				sum += special.LogGamma(k+t) - base + t*math.Log(e/(k+e))
			}
		}
	}
	return sum
}

// departures is one draw from a Survey.
type departures struct {
	exponent, dispersion, tripDispersion float64
	// weights is a square table, over the route's stops.
	weights []float64
	width   int
}

func (s *Survey) draw(d *departures, stream *random.Stream) {
	point := s.grid.Pick(0, stream.Uint64())
	expected, k := s.expected[point/gridSide], math.Exp(s.logDispersions[point%gridSide])
	d.exponent, d.dispersion, d.width = s.exponents[point/gridSide], k, s.width
	d.tripDispersion = s.tripDispersion
	if d.tripDispersion == 0 {
		d.tripDispersion = max(k, s.leastTripDispersion)
	}
	for n := 1; n < s.width; n++ {
		length := math.Pow(float64(n), d.exponent)
		for origin := range s.width - n {
			cell := origin*s.width + origin + n
			d.weights[cell] = length * stream.Gamma(k+s.counts[cell]) / (k + expected[cell])
		}
	}
}

// scatter draws one vehicle trip's weights, by pair.
func (d *departures) scatter(weights []float64, stops []int, c Counts, stream *random.Stream) {
	for j, destination := range stops {
		for i, origin := range stops[:j] {
			weights[pair(i, j)] = d.weights[origin*d.width+destination]
			if c.On(i) > 0 && c.Off(j) > 0 && !math.IsInf(d.tripDispersion, 1) {
				weights[pair(i, j)] *= stream.Gamma(d.tripDispersion) / d.tripDispersion
			}
		}
	}
}
