package kernels

import "math"

// CountRow is one row of a table of negative binomial counts whose log means are linear.
// The slices have one length, a multiple of Lanes.
//
// For cell j, let z = exp(Shift + Effects[j] + Slope × X[j]) be its mean over the Shape, and
// w = Counts[j] + Shape. Its log likelihood is then Counts[j] log z − w log(1 + z), and the second
// term pulls on log z with the force w z / (1 + z). A count of −∞ leaves a cell out.
type CountRow struct {
	Effects, X, Counts  []float64
	Shift, Slope, Shape float64
	// Pulls receives each cell's pull, and Sums has it added.
	Pulls, Sums []float64
}

// Gradient returns Σ pull and Σ pull × X.
func (r *CountRow) Gradient() (total, moment float64) {
	if r.check() {
		return vectorCountRow(r)
	}
	for j := range r.Pulls {
		r.pull(j)
		total, moment = total+r.Pulls[j], moment+r.Pulls[j]*r.X[j]
	}
	return total, moment
}

// GradientAndLogs also returns Σ w log(1 + z) and Σ Shape log(1 + z).
func (r *CountRow) GradientAndLogs() (total, moment, logs, shapeLogs float64) {
	if r.check() {
		return vectorCountRowLogs(r)
	}
	for j := range r.Pulls {
		z, w := r.pull(j)
		log := math.Log1p(z)
		total, moment = total+r.Pulls[j], moment+r.Pulls[j]*r.X[j]
		logs, shapeLogs = logs+w*log, shapeLogs+min(w, r.Shape)*log
	}
	return total, moment, logs, shapeLogs
}

func (r *CountRow) pull(j int) (z, w float64) {
	z, w = math.Exp(r.Shift+r.Effects[j]+r.Slope*r.X[j]), max(r.Counts[j]+r.Shape, 0)
	r.Pulls[j] = w * (z / (1 + z))
	r.Sums[j] += r.Pulls[j]
	return z, w
}

// check reports whether to use the assembly, which would not notice a short slice.
func (r *CountRow) check() bool {
	n := len(r.Pulls)
	if n%Lanes != 0 || len(r.Sums) != n || len(r.Effects) != n || len(r.X) != n || len(r.Counts) != n {
		panic("kernels: the slices of a CountRow must have one length, a multiple of Lanes")
	}
	return vectorPart(n) > 0
}
