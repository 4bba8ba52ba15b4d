package model

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/odbayes/odbayes/libs/numerics/dense"
	"github.com/odbayes/odbayes/libs/numerics/kernels"
	"github.com/odbayes/odbayes/services/transit/internal/model/pattern"
)

// A regression is that of a stratum's alightings on its boardings. With P the shares of each origin's
// riders by destination, which θ and the stratum's margins set,
//
//	off = Pᵀ on + e,   e ~ N(0, φ J + ψ J²),
//
// where J is the covariance that riders would give if each chose alone. It is held in J's eigenvectors.
type regression struct {
	*stratum
	shares dense.Matrix
	// variances are the eigenvalues. Only those that a normal law suits are kept, as the columns of axes.
	variances []float64
	axes      dense.Matrix
	// residuals has a row for each trip, and a column for each axis.
	residuals dense.Matrix
}

// leastVariance, summed over a stratum's trips, is too few riders for a normal law.
const leastVariance = 0.5

// regress takes the stratum's table by pair. It returns nil if the counts leave no freedom.
func (s *stratum) regress(means []float64) *regression {
	n, trips := s.margins.stops(), float64(s.on.Rows)
	table := dense.New(n, n)
	addPairs(table.Data, n, sequence(n), means)
	r := &regression{stratum: s, shares: dense.New(n, n)}
	covariance := dense.New(n, n)
	for stop := range n {
		floats.ScaleTo(r.shares.Row(stop), quotient(1, floats.Sum(table.Row(stop))), table.Row(stop))
		covariance.Row(stop)[stop] = floats.Sum(arrivals(means, stop)) / trips
	}
	covariance.AddProduct(-1/trips, r.shares.View().T(), table.View())

	var eigen mat.EigenSym
	if !eigen.Factorize(mat.NewSymDense(n, covariance.Data), true) {
		return nil
	}
	values := eigen.RawValues()
	first, _ := slices.BinarySearch(values, max(leastVariance/trips, 1e-9*values[n-1]))
	if first == n {
		return nil
	}
	vectors := eigen.RawQ().(*mat.Dense).RawMatrix()
	r.variances = values[first:]
	r.axes = dense.Matrix{Rows: n, Cols: n - first, Stride: vectors.Stride, Data: vectors.Data[first:]}

	unexplained := s.off
	unexplained.Data = slices.Clone(s.off.Data)
	unexplained.AddProduct(-1, s.on.View(), r.shares.View())
	r.residuals = product(unexplained.View(), r.axes.View())
	return r
}

func sequence(n int) []int {
	all := make([]int, n)
	for k := range all {
		all[k] = k
	}
	return all
}

func product(a, b kernels.View) dense.Matrix {
	p := dense.New(a.Rows, b.Cols)
	p.AddProduct(1, a, b)
	return p
}

// squares gives the mean square of the residuals along each axis.
func (r *regression) squares() []meanSquare {
	squares := make([]meanSquare, len(r.variances))
	for axis, variance := range r.variances {
		squares[axis] = meanSquare{alone: variance, freedom: r.freedom}
		for trip := range r.residuals.Rows {
			e := r.residuals.Row(trip)[axis]
			squares[axis].seen += e * e / r.freedom
		}
	}
	return squares
}

// slopes has a row for each cell: what one more boarding at its origin adds along each axis,
// for a unit of the cell's θ, over the sd of the residuals.
func (r *regression) slopes(cells []pattern.Cell, precisions []float64) dense.Matrix {
	centres := product(r.shares.View(), r.axes.View())
	slopes := dense.New(len(cells), len(precisions))
	for k, cell := range cells {
		shares := cell.Of(r.shares.Data, r.shares.Cols)
		for j, share := range shares {
			kernels.AddScaled(slopes.Row(k), share, r.axes.Row(cell.First+j))
		}
		kernels.AddScaled(slopes.Row(k), -floats.Sum(shares), centres.Row(cell.Origin))
		floats.Mul(slopes.Row(k), precisions)
	}
	return slopes
}

// addTo adds the gradient and Fisher's information. The scratch is as large as that.
func (r *regression) addTo(e pattern.Evidence, cells []pattern.Cell, o overdispersion, scratch dense.Matrix) {
	precisions := make([]float64, len(r.variances))
	for axis, variance := range r.variances {
		// Riders who travel together also make the boardings vary, without telling more. So φ counts twice.
		precisions[axis] = 1 / math.Sqrt(o.groups*o.variance(variance))
	}
	slopes := r.slopes(cells, precisions)
	boardings := product(r.on.View().T(), r.on.View())
	pulls := product(r.on.View().T(), r.residuals.View())
	for origin := range pulls.Rows {
		floats.Mul(pulls.Row(origin), precisions)
	}
	clear(scratch.Data)
	scratch.AddProduct(1, slopes.View(), slopes.View().T())
	for k, cell := range cells {
		e.Shift[k] += kernels.Dot(slopes.Row(k), pulls.Row(cell.Origin))
		information := e.Information.Row(k)
		overlaps := scratch.Row(k)
		together := boardings.Row(cell.Origin)
		for l, other := range cells {
			information[l] += overlaps[l] * together[other.Origin]
		}
	}
}

// A meanSquare is that of some residuals, beside what it would be if riders chose alone.
type meanSquare struct{ seen, alone, freedom float64 }

// overdispersion is φ, for riders who travel in groups, and ψ, for odds that vary from trip to trip.
type overdispersion struct {
	groups, trips float64
	// usualAlone is the mean eigenvalue of J.
	usualAlone float64
}

// usualOverdispersion is for a route whose trips cannot be compared.
var usualOverdispersion = overdispersion{groups: 1, trips: 0.04}

func (o overdispersion) variance(alone float64) float64 { return alone * (o.groups + o.trips*alone) }

// fitOverdispersion fits seen / alone = φ + ψ alone by reweighted least squares, with φ ≥ 1 and ψ ≥ 0.
func fitOverdispersion(squares []meanSquare) overdispersion {
	// A few imagined residuals, small and large, steady a short series.
	for _, alone := range [...]float64{1, 100} {
		squares = append(squares, meanSquare{usualOverdispersion.variance(alone), alone, 2})
	}
	var alone, freedom float64
	for _, s := range squares {
		alone += s.alone * s.freedom
		freedom += s.freedom
	}
	o := usualOverdispersion
	for range 12 {
		var total, x, y, xx, xy float64
		for _, s := range squares {
			fitted, ratio := o.variance(s.alone)/s.alone, s.seen/s.alone
			weight := s.freedom / (fitted * fitted)
			total += weight
			x += weight * s.alone
			y += weight * ratio
			xx += weight * s.alone * s.alone
			xy += weight * s.alone * ratio
		}
		o.trips = max((total*xy-x*y)/(total*xx-x*x), 0)
		o.groups = (y - o.trips*x) / total
		if !(o.groups >= 1) {
			o = overdispersion{groups: 1, trips: max((xy-x)/xx, 0)}
		}
	}
	o.usualAlone = alone / freedom
	return o
}
