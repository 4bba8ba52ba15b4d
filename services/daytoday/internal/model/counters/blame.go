package counters

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/odbayes/odbayes/libs/numerics/dense"
	"github.com/odbayes/odbayes/libs/numerics/kernels"
)

const (
	mostRounds = 12
	// A gap is contradiction if it is so many sd, so large a share of the count, and so many roots of it.
	leastScore, leastShare, leastRoots = 5.5, 0.1, 3
	// Once a counter is blamed, a gap of so many sd is enough to distrust another of its days.
	distrustedScore = 4
	// leastNoise stands for exact counts.
	leastNoise = 1e-4
	// Gaps that are correlated by more than linked may have one cause, and by more than tied cannot be told apart.
	linked, tied = 0.2, 1 - 1e-6
	// medianSquare is that of a standard normal.
	medianSquare = 0.455
)

// blame distrusts the counters that best explain the gaps, and reports whether there were any. One bad counter
// gives its neighbours gaps too, so they wait for the next round.
func (r *reviewer) blame(laws dense.Matrix) (found bool) {
	totals := make([]float64, r.a.Links)
	var links []int
	for link := range totals {
		for _, c := range r.checks {
			totals[link] += c.score(link) * c.score(link)
		}
		if totals[link] > 0 {
			links = append(links, link)
		}
	}
	if links == nil {
		return false
	}
	slices.SortStableFunc(links, func(a, b int) int { return cmp.Compare(totals[b], totals[a]) })
	noise, directions := r.robustNoise(links), r.directions(laws)
	var suspects []int
	for _, link := range links {
		if !r.contradicted(link, noise) {
			continue
		}
		alone := !slices.ContainsFunc(suspects, func(other int) bool {
			return math.Abs(kernels.Dot(directions.Row(link), directions.Row(other))) > linked
		})
		suspects = append(suspects, link)
		if alone {
			r.distrust(r.faultOf(r.culprits(link, links, noise), link, noise))
			found = true
		}
	}
	return found
}

// directions has a unit row for each link: how an error of its counter breaks the laws on a usual day.
func (r *reviewer) directions(laws dense.Matrix) dense.Matrix {
	laws.Data = slices.Clone(laws.Data)
	variances := make([]float64, r.a.Links)
	for link, share := range r.shares {
		variances[link] = r.Variance(share)
		if !slices.ContainsFunc(r.checks, func(c check) bool { return c.precisions[link] > 0 }) {
			eliminate(&laws, link)
		}
	}
	whiten(&laws, variances)
	directions := dense.New(r.a.Links, laws.Rows)
	for link := range r.a.Links {
		row := directions.Row(link)
		for k := range row {
			row[k] = laws.Row(k)[link]
		}
		floats.Scale(1/max(floats.Norm(row, 2), 1e-300), row)
	}
	return directions
}

// robustNoise is the least of three estimates, each of which one kind of fault cannot inflate. The worst link is first.
func (r *reviewer) robustNoise(links []int) float64 {
	const fewest, unknownNoise = 8, 0.05
	var squares, withoutWorst, centred []float64
	freedom := 0
	for _, c := range r.checks {
		freedom += c.freedom
		if c.freedom > 1 {
			rest := max(c.squares-math.Pow(c.score(links[0]), 2), 0)
			withoutWorst = append(withoutWorst, rest/distuv.ChiSquared{K: float64(c.freedom - 1)}.Quantile(0.5))
		}
	}
	for _, link := range links {
		scores := r.scores(link)
		middle := median(slices.Clone(scores))
		for _, score := range scores {
			squares = append(squares, score*score/medianSquare)
			if len(scores) >= fewest {
				centred = append(centred, (score-middle)*(score-middle)/medianSquare)
			}
		}
	}
	variance := median(squares)
	if centred != nil {
		variance = min(variance, median(centred))
	}
	// An estimate from few laws is too often far too small, unless the rest are met exactly.
	if rest := median(withoutWorst); withoutWorst != nil &&
		(freedom-len(r.checks) >= fewest || rest < leastNoise*leastNoise) {
		variance = min(variance, rest)
	} else if freedom < 2*fewest {
		variance = unknownNoise * unknownNoise
	}
	// Allow for the estimate's own error.
	return max(math.Sqrt(variance*(1+fewest/float64(freedom))), leastNoise)
}

// scores has those of the days on which a link is checked.
func (r *reviewer) scores(link int) (scores []float64) {
	for _, c := range r.checks {
		if c.precisions[link] > 0 {
			scores = append(scores, c.score(link))
		}
	}
	return scores
}

// material is a gap over the least that matters, with its sign.
func (r *reviewer) material(t, link int) float64 {
	gap := r.checks[t].gaps[link]
	size := max(r.Counts[t][link], r.Counts[t][link]-gap, r.unit)
	return gap / max(leastShare*size, leastRoots*math.Sqrt(size*r.unit))
}

// contradictedDays goes by the medians of runs of days, so a small gap counts if it lasts.
func (r *reviewer) contradictedDays(link int, noise float64) (contradicted []bool) {
	var days []int
	var scores, materials []float64
	for t, c := range r.checks {
		if c.precisions[link] > 0 {
			days = append(days, t)
			scores = append(scores, c.score(link)/noise)
			materials = append(materials, r.material(t, link))
		}
	}
	contradicted = make([]bool, len(r.checks))
	for length := 1; length < 3*len(days); length *= 3 {
		n := min(length, len(days))
		worth := max(math.Sqrt(2*float64(n)/math.Pi), 1) // a median's precision, as a multiple of one value's
		for start := 0; start < len(days); start += (n + 1) / 2 {
			from := min(start, len(days)-n)
			middle := median(slices.Clone(scores[from:][:n]))
			if math.Abs(middle)*worth <= leastScore || math.Abs(median(slices.Clone(materials[from:][:n]))) <= 1 {
				continue
			}
			// A run can reach past the end of a fault, so each day must be among others that bear it out.
			for k := from; k < from+n; k++ {
				near := slices.Clone(scores[max(k-2, from):min(k+3, from+n)])
				contradicted[days[k]] = contradicted[days[k]] || median(near)/middle > 0.4
			}
		}
	}
	return contradicted
}

func (r *reviewer) contradicted(link int, noise float64) bool {
	return slices.Contains(r.contradictedDays(link, noise), true)
}

// culprits chooses among the links whose errors would break the laws alike. It returns all that could be at fault.
func (r *reviewer) culprits(worst int, links []int, noise float64) []int {
	const lastingDays = 8
	var days, suspects []int
	for t, contradicted := range r.contradictedDays(worst, noise) {
		if contradicted {
			days = append(days, t)
		}
	}
	for _, link := range links {
		if !slices.ContainsFunc(days, func(t int) bool {
			return math.Abs(r.checks[t].score(link)) < tied*math.Abs(r.checks[t].score(worst))
		}) {
			suspects = append(suspects, link)
		}
	}
	frozen := slices.DeleteFunc(slices.Clone(suspects), func(link int) bool {
		return slices.ContainsFunc(days, func(t int) bool { return r.Counts[t][link] != r.Counts[days[0]][link] })
	})
	switch {
	case len(days) > 2 && len(frozen) > 0:
		return frozen
	case len(days) >= lastingDays:
		return nearLeast(suspects, func(link int) float64 { return math.Log(r.unsteadiness(link, days)) })
	}
	return nearLeast(suspects, func(link int) float64 { return r.correctionCost(link, days) })
}

// nearLeast keeps the links whose cost is within log 2 of the least, in order of cost.
func nearLeast(links []int, cost func(link int) float64) []int {
	costs := map[int]float64{}
	for _, link := range links {
		costs[link] = cost(link)
	}
	slices.SortStableFunc(links, func(a, b int) int { return cmp.Compare(costs[a], costs[b]) })
	least := costs[links[0]]
	return slices.DeleteFunc(links, func(link int) bool { return costs[link] > least+math.Ln2 })
}

// unsteadiness is the usual change, from day to day, in the log of a gap over its count.
// A biased or drifting counter has little.
func (r *reviewer) unsteadiness(link int, days []int) float64 {
	share := func(t int) float64 { return (math.Abs(r.checks[t].gaps[link]) + 1e-9) / (r.Counts[t][link] + r.unit) }
	var changes []float64
	for k, t := range days[1:] {
		changes = append(changes, math.Abs(math.Log(share(t)/share(days[k]))))
	}
	return median(changes) + 1e-3
}

// correctionCost is how much further from its usual course a link's series would stray if its gaps were taken off.
func (r *reviewer) correctionCost(link int, days []int) float64 {
	const impossible = 10
	var before, after []float64
	cost := 0.0
	for t, day := range r.Counts {
		if !(day[link] >= 0 && r.levels[t] > 0) {
			continue
		}
		corrected := day[link]
		if slices.Contains(days, t) {
			corrected -= r.checks[t].gaps[link]
		}
		if corrected < -0.1*day[link]-r.unit {
			cost += impossible
		}
		floor := r.unit + r.usual(t, link)/100
		before = append(before, math.Log((day[link]+floor)/r.levels[t]))
		after = append(after, math.Log((max(corrected, 0)+floor)/r.levels[t]))
	}
	return cost + deviation(after) - deviation(before)
}

// deviation sums the distances from the median.
func deviation(values []float64) (sum float64) {
	middle := median(values)
	for _, x := range values {
		sum += math.Abs(x - middle)
	}
	return sum
}

func (r *reviewer) faultOf(links []int, worst int, noise float64) Fault {
	link := links[0]
	f, contradicted := Fault{Links: links}, r.contradictedDays(worst, noise)
	for t, c := range r.checks {
		if c.precisions[link] > 0 && (contradicted[t] || math.Abs(c.score(link)) > distrustedScore*noise) {
			f.Days = append(f.Days, t)
			f.Implied = append(f.Implied, max(r.Counts[t][link]-c.gaps[link], 0))
		}
	}
	return f
}

// rehear tries each blamed counter again with the others set aside, since one may have been blamed for another's gaps.
func (r *reviewer) rehear(ctx context.Context, laws dense.Matrix, given [][]float64) error {
	noise := max(r.Noise, leastNoise)
	for k := range r.Faults {
		f := &r.Faults[k]
		if len(f.Links) > 1 {
			continue
		}
		link := f.Links[0]
		for _, t := range f.Days {
			r.Counts[t][link] = given[t][link]
		}
		if err := r.checkDays(ctx, laws, f.Days); err != nil {
			return err
		}
		contradicted, upheld := r.faultOf(f.Links, link, noise), Fault{Links: f.Links}
		for i, t := range f.Days {
			implied := f.Implied[i]
			if at, found := slices.BinarySearch(contradicted.Days, t); found {
				implied = contradicted.Implied[at]
			} else if r.checks[t].precisions[link] > 0 {
				continue
			}
			upheld.Days = append(upheld.Days, t)
			upheld.Implied = append(upheld.Implied, implied)
			r.Counts[t][link] = math.NaN()
		}
		*f = upheld
		if err := r.checkDays(ctx, laws, f.Days); err != nil {
			return err
		}
	}
	r.Faults = slices.DeleteFunc(r.Faults, func(f Fault) bool { return f.Days == nil })
	return nil
}
