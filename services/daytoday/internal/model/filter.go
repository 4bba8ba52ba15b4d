package model

import (
	"math"

	"github.com/odbayes/odbayes/libs/numerics/dense"
	"github.com/odbayes/odbayes/libs/numerics/kernels"
)

const (
	// jitter, times the variances that enter a count's prediction, is the least that its own error has.
	// Exact counts on dependent links would otherwise make Q singular. It is a million times Q's rounding error.
	jitter = 1e-10
	// Discounting inflates what no count informs without end. It stops inflating a variance further at
	// mostInflation times the prior's, while the covariance still has digits for what is informed.
	mostInflation = 1e6
	logTwoPi      = 1.8378770664093453
)

// filter is the Kalman filter (eq. 9 to 16).
type filter struct {
	*system
	setting
	mean       []float64
	covariance dense.Matrix

	// rows gives each counted link's row on the day in hand, or −1.
	rows              []int
	weighted          dense.Matrix
	residual, factors []float64
}

// record is what a day of filtering leaves for drawing a path.
type record struct {
	day *Day
	// seen has the links with a count that day. They are the rows of the matrices.
	seen                []int
	regressors, chances []float64
	// predicted is θ's mean before the day's counts, which sets the scatter of route choice (eq. 13).
	predicted []float64
	// loading is F, root the factor L of Q, gain L⁻¹ F C̄, and noise the diagonal of Σz.
	loading, root, gain dense.Matrix
	noise               []float64
	// evolution is W, if it comes from discounting. factored says that it has become its factor.
	evolution dense.Matrix
	factored  bool
	// backward is what only the paper's sampler needs, or nil.
	backward *moments
}

func (s *system) newRecord(day *Day) *record {
	r := &record{day: day, regressors: make([]float64, s.effects()), predicted: make([]float64, s.flows())}
	for link, count := range day.Counts {
		if !math.IsNaN(count) {
			r.seen = append(r.seen, link)
		}
	}
	m, d := len(r.seen), s.states()
	r.loading = dense.New(m, d)
	r.root = dense.New(m, m)
	r.gain = dense.New(m, d)
	r.noise = make([]float64, m)
	s.regressors(r.regressors, day)
	if s.routing != nil {
		r.chances = make([]float64, len(s.routing.Routes))
	}
	if s.discount > 0 {
		r.evolution = dense.New(d, d)
	}
	return r
}

func newFilter(s *system) *filter {
	d, m := s.states(), len(s.count)
	return &filter{
		system: s, mean: make([]float64, d), covariance: dense.New(d, d),
		rows: make([]int, m), weighted: dense.New(m, d), residual: make([]float64, m), factors: make([]float64, d),
	}
}

// reset returns to the prior, under other parameters.
func (f *filter) reset(coordinates []float64) {
	f.settle(&f.setting, coordinates)
	clear(f.mean)
	copy(f.mean, f.level)
	clear(f.covariance.Data)
	for k := range f.mean {
		f.covariance.Row(k)[k] = f.startVariance(k)
	}
	f.covariance.AddOuter(f.startLevel, f.level)
}

// step takes in a day, and returns the log density of its counts given the earlier ones.
func (f *filter) step(r *record) float64 {
	f.evolve(r)
	f.assign(r)
	if r.backward != nil {
		r.backward.keepPrior(f)
	}
	logDensity := f.update(r)
	if r.backward != nil {
		r.backward.keepPosterior(f, r)
	}
	return logDensity
}

func (f *filter) evolve(r *record) {
	elapsed := float64(r.day.Elapsed)
	if f.discount == 0 {
		f.addEvolution(&f.covariance, f.system, elapsed)
		return
	}
	growth := math.Sqrt(min(math.Pow(f.discount, -elapsed)-1, mostInflation))
	for k := range f.factors {
		most := mostInflation * f.startVariance(k)
		if k < f.flows() {
			most += mostInflation * f.startLevel * f.level[k] * f.level[k]
		}
		f.factors[k] = growth * math.Sqrt(most/max(f.covariance.Row(k)[k], most))
	}
	for i, down := range f.factors {
		from, to := f.covariance.Row(i), r.evolution.Row(i)
		for j, across := range f.factors {
			to[j] = down * across * from[j]
		}
	}
	kernels.AddScaled(f.covariance.Data, 1, r.evolution.Data)
	r.factored = false
}

// addEvolution adds W, over so many periods.
func (t *setting) addEvolution(to *dense.Matrix, s *system, elapsed float64) {
	for k, drift := range s.drift {
		to.Row(k)[k] += elapsed * t.scales[driftScale] * drift
	}
	to.AddOuter(elapsed*t.scales[levelScale], s.level)
}

// assign sets F (eq. 7), and starts Q with the routes' own part of the scatter.
func (f *filter) assign(r *record) {
	f.meanFlows(r.predicted, f.mean, r.regressors)
	clear(r.root.Data)
	if f.routing == nil {
		for row, link := range r.seen {
			copy(r.loading.Row(row), f.loading.Row(link))
		}
	} else {
		f.assignRoutes(r)
	}
	for row := 0; row < len(r.seen) && len(r.regressors) > 0; row++ {
		loading := r.loading.Row(row)
		usual := kernels.Dot(f.level, loading)
		for k, x := range r.regressors {
			loading[f.flows()+k] = usual * x
		}
	}
}

func (f *filter) assignRoutes(r *record) {
	for link := range f.rows {
		f.rows[link] = -1
	}
	for row, link := range r.seen {
		f.rows[link] = row
	}
	clear(r.loading.Data)
	f.routing.choose(r.chances, f.sensitivities, r.day.Costs)
	for k, chance := range r.chances {
		route := &f.routing.Routes[k]
		flow := chance * max(r.predicted[route.Pair], 0)
		for _, link := range route.Counted {
			row := f.rows[link]
			if row < 0 {
				continue
			}
			r.loading.Data[row*r.loading.Stride+route.Pair] += chance
			shared := r.root.Row(row)
			for _, other := range route.Counted {
				if col := f.rows[other]; col >= 0 {
					shared[col] += flow
				}
			}
		}
	}
}

// addNoise completes V (eq. 8) in q, and adds F times the transpose of a matrix, which may be nil.
// The scatter of route choice is Σ flow δδᵀ over routes, less F diag(predicted) Fᵀ.
func (f *filter) addNoise(q *dense.Matrix, r *record, also *dense.Matrix) {
	weighted, variances := f.weighted, f.factors[:f.flows()]
	weighted.Rows = len(r.seen)
	clear(weighted.Data)
	if also != nil {
		copy(weighted.Data, also.Data)
	}
	for k := range variances {
		variances[k] = f.setting.scales[flowScale] * f.flow[k]
		if f.routing != nil {
			variances[k] -= max(r.predicted[k], 0)
		}
	}
	for row := range r.seen {
		to, loading := weighted.Row(row), r.loading.Row(row)
		for k, variance := range variances {
			to[k] += variance * loading[k]
		}
	}
	q.AddProduct(1, weighted.View(), r.loading.View().T())
}

func (f *filter) update(r *record) float64 {
	clear(r.gain.Data)
	r.gain.AddProduct(1, r.loading.View(), f.covariance.View())
	if r.backward != nil {
		copy(r.backward.noise.Data, r.root.Data)
		f.addNoise(&r.backward.noise, r, nil)
	}
	f.addNoise(&r.root, r, &r.gain)
	residual := f.residual[:len(r.seen)]
	for k := range f.factors {
		f.factors[k] = f.covariance.Row(k)[k]
	}
	for row, link := range r.seen {
		variance := &r.root.Row(row)[row]
		size := math.Abs(*variance) + f.count[link]
		for k, x := range r.loading.Row(row) {
			size += x * x * f.factors[k]
		}
		r.noise[row] = max(f.setting.scales[countScale]*f.count[link], jitter*size)
		*variance += r.noise[row]
		residual[row] = r.day.Counts[link]
	}
	if r.root.Factor(0) < len(r.seen) {
		return math.Inf(-1)
	}
	r.loading.AddTimes(residual, -1, f.mean)
	r.root.Solve(residual)
	r.root.SolveMatrix(&r.gain)
	r.gain.AddTransposedTimes(f.mean, 1, residual)
	f.covariance.AddProduct(-1, r.gain.View().T(), r.gain.View())
	return -r.root.LogDeterminant() - (kernels.Dot(residual, residual)+logTwoPi*float64(len(residual)))/2
}

// pass is the filter run over all days, under one value of the parameters.
type pass struct {
	setting
	coordinates []float64
	records     []*record
	// logPosterior is that of the coordinates, with the states integrated out.
	logLikelihood, logPosterior float64
}

func (s *system) newPass(days []Day) *pass {
	p := &pass{coordinates: make([]float64, s.parameters())}
	for t := range days {
		p.records = append(p.records, s.newRecord(&days[t]))
	}
	return p
}

// run filters at the pass's coordinates.
func (f *filter) run(p *pass) {
	f.reset(p.coordinates)
	f.settle(&p.setting, p.coordinates)
	p.logLikelihood = 0
	for _, r := range p.records {
		p.logLikelihood += f.step(r)
		if !(p.logLikelihood > math.Inf(-1)) {
			break
		}
	}
	p.logPosterior = p.logLikelihood - kernels.Dot(p.coordinates, p.coordinates)/2
}

// logPosteriorBy returns the density of the coordinates, which it leaves the pass at.
func (p *pass) logPosteriorBy(f *filter) func([]float64) float64 {
	return func(coordinates []float64) float64 {
		copy(p.coordinates, coordinates)
		f.run(p)
		return p.logPosterior
	}
}

// factorEvolutions readies a pass for drawing paths. It is put off, since most passes never are.
func (p *pass) factorEvolutions() {
	for _, r := range p.records {
		if !r.factored && r.evolution.Rows > 0 {
			r.evolution.Factor(1e-14)
			r.factored = true
		}
	}
}
