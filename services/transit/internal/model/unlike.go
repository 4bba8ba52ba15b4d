package model

import (
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"
)

// residuals is Pearson's statistic for the alightings of a route's trips, had they shared their
// chances. It is over the visits that expect at least one rider to leave and one to stay.
//
// The alightings are predicted, by weighted least squares, from the load and from the boardings at
// each of the stops whose riders have a class to themselves.
type residuals struct {
	statistic, freedom float64
	// sensitivity is what the statistic would gain if each cell of each trip had a
	// coefficient of variation of 1.
	sensitivity float64
}

func (r *Route) residuals() (sum residuals) {
	shares, order := r.pooled().evidence, r.Order()
	// Each stop has a row for each visit: the predictors, and then the alightings.
	rows := make([][]float64, len(r.Stops))
	for _, pattern := range r.Patterns {
		for _, trip := range pattern.Trips {
			var load, squares float64 // the second sums the squares of those aboard, by origin
			for k, stop := range pattern.Stops[:len(pattern.Stops)-1] {
				q := shares[stop].Mean()
				on := float64(trip.Counts.On(k))
				off := float64(trip.Counts.Off(k))
				if load*min(q, 1-q) >= 1 {
					rows[stop] = appendVisit(rows[stop], trip.Counts, k, order, load, q)
					sum.sensitivity += q * (1 - q) * squares / load
				}
				stays := 1 - off/max(load, 1)
				load, squares = load+on-off, squares*stays*stays+on*on
			}
		}
	}
	for _, values := range rows {
		if n := len(values) / (order + 1); n > order {
			visits, svd := mat.NewDense(n, order+1, values), mat.SVD{}
			if svd.Factorize(visits.Slice(0, n, 0, order), mat.SVDThin) {
				sum.add(visits.ColView(order), &svd)
			}
		}
	}
	return sum
}

func (sum *residuals) add(alightings mat.Vector, predictors *mat.SVD) {
	var basis mat.Dense
	predictors.UTo(&basis)
	rank, rest := predictors.Rank(1e-9), mat.VecDenseCopyOf(alightings)
	for k := range rank {
		rest.AddScaledVec(rest, -mat.Dot(basis.ColView(k), rest), basis.ColView(k))
	}
	sum.statistic += mat.Dot(rest, rest)
	sum.freedom += float64(rest.Len() - rank)
}

// appendVisit adds a row, divided by the binomial sd of its alightings.
func appendVisit(rows []float64, c Counts, stop, order int, load, chance float64) []float64 {
	sd := distuv.Binomial{N: load, P: chance}.StdDev()
	rows = append(rows, load/sd)
	for origin := stop - order + 1; origin < stop; origin++ {
		if origin < 0 {
			rows = append(rows, 0)
		} else {
			rows = append(rows, float64(c.On(origin))/sd)
		}
	}
	return append(rows, float64(c.Off(stop))/sd)
}

// Unlikeness checks whether the trips could share one set of alighting chances. It returns how
// many times more their alightings vary than they then would, and the chance of so large a ratio.
func (r *Route) Unlikeness() (ratio, chance float64) {
	sum := r.residuals()
	if sum.freedom == 0 {
		return 1, 1
	}
	return sum.statistic / sum.freedom, distuv.ChiSquared{K: sum.freedom}.Survival(sum.statistic)
}

// mostScatter is the squared coefficient of variation of a cell between trips, if that alone made
// their alightings differ.
func (r *Route) mostScatter() float64 {
	sum := r.residuals()
	if sum.statistic <= sum.freedom {
		return 0
	}
	return (sum.statistic - sum.freedom) / sum.sensitivity
}
