package positive

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/odbayes/odbayes/libs/numerics/dense"
	"github.com/odbayes/odbayes/libs/numerics/kernels"
	"github.com/odbayes/odbayes/services/daytoday/internal/model/crossing"
)

// The ways in which flows stray from their seed.
const (
	// poissonScatter gives a flow a variance in proportion to it, and routeScatter to its square.
	poissonScatter = iota
	routeScatter
	// These are effects on the log flows of many routes.
	levelScatter
	originScatter
	destinationScatter
	linkScatter
	// countScatter multiplies the variances of the counts' errors.
	countScatter
	scatterKinds
)

// A scatter has a variance, or some other figure, for each.
type scatter [scatterKinds]float64

// freedom is that of the t law of a day's residuals. It lets an odd day be odd on all its links at once.
const freedom = 5

// An observation is some counts, and the flows that a seed gives on projection.
type observation struct {
	target crossing.Target
	// errors has each count's variance at a countScatter of 1, and doubts any that is added to it.
	errors, doubts []float64
	// multipliers is by link. tilts has the log of each flow over its seed.
	flows, multipliers, tilts []float64
}

// A scorer gives the likelihood of an observation. With the flows x linear in their logs, the residual
//
//	A (x ∘ tilts) + counts − A x
//
// is multivariate t. Its scale S is A V Aᵀ plus the counts' errors, where V is the covariance that a scatter gives x.
type scorer struct {
	*network
	// loadings has a row for each effect, of what a unit of it adds to each volume. solved is that times S⁻¹.
	loadings, solved dense.Matrix
	root, precision  dense.Matrix
	// whitened is S⁻¹ times the residual, and distance its product with that.
	residual, whitened []float64
	distance, weight   float64
	seen               int

	pulls, reach, byRoute, effectPulls []float64
}

func newScorer(n *network) *scorer {
	m, routes, effects := n.Links, n.Routes(), len(n.kinds)
	return &scorer{
		network: n, loadings: dense.New(effects, m), solved: dense.New(effects, m),
		root: dense.New(m, m), precision: dense.New(m, m), residual: make([]float64, m), whitened: make([]float64, m),
		pulls: make([]float64, routes), reach: make([]float64, routes), byRoute: make([]float64, routes),
		effectPulls: make([]float64, effects),
	}
}

func (s *scorer) load(flows []float64) {
	clear(s.loadings.Data)
	links := s.loadings
	links.Rows, links.Data = s.Links, s.loadings.Data[s.firstLink*s.Links:]
	s.Overlap(&links, flows)
	for route, flow := range flows {
		for _, effect := range s.effectsOf[route] {
			row := s.loadings.Row(int(effect))
			for _, link := range s.Of(route) {
				row[link] += flow
			}
		}
	}
}

// factor sets the root of S, in which a link has no part if its count is missing, 0 or implied by the others.
func (s *scorer) factor(o *observation, v *scatter) {
	s.load(o.flows)
	for route, x := range o.flows {
		s.byRoute[route] = x * (v[poissonScatter] + v[routeScatter]*x)
	}
	s.Overlap(&s.root, s.byRoute)
	for effect, kind := range s.kinds {
		floats.ScaleTo(s.solved.Row(effect), v[kind], s.loadings.Row(effect))
	}
	s.root.AddProduct(1, s.solved.View().T(), s.loadings.View())
	for link, count := range o.target.Counts {
		s.root.Row(link)[link] += v[countScatter]*o.errors[link] + o.doubts[link]
		if !(count > 0) {
			clear(s.root.Row(link))
		}
	}
	s.seen = s.root.Factor(1e-9)
}

// logLikelihood is up to a constant.
func (s *scorer) logLikelihood(o *observation, v *scatter) float64 {
	s.factor(o, v)
	for route, x := range o.flows {
		s.byRoute[route] = x * (o.tilts[route] - 1)
	}
	s.Load(s.residual, s.byRoute)
	for link, count := range o.target.Counts {
		s.residual[link] += count
		if math.IsNaN(count) {
			s.residual[link] = 0
		}
	}
	copy(s.whitened, s.residual)
	crossing.Solve(&s.root, s.whitened)
	s.distance = max(kernels.Dot(s.whitened, s.residual), 0)
	s.weight = float64(freedom+s.seen) / (freedom + s.distance)
	return -float64(freedom+s.seen)/2*math.Log1p(s.distance/freedom) - s.root.LogDeterminant()
}

// addSquares follows logLikelihood. For each variance it adds the squares that were seen, and those that it expects.
func (s *scorer) addSquares(seen, expected *scatter, o *observation, v *scatter) {
	s.invert()
	s.Along(s.pulls, s.whitened)
	s.Reach(s.reach, &s.precision)
	add := func(kind int, size, pull, reach float64) {
		seen[kind] += v[kind] * size * s.weight * pull * pull
		expected[kind] += v[kind] * size * reach
	}
	for route, x := range o.flows {
		add(poissonScatter, x, s.pulls[route], s.reach[route])
		add(routeScatter, x*x, s.pulls[route], s.reach[route])
	}
	for effect, kind := range s.kinds {
		loading := s.loadings.Row(effect)
		s.effectPulls[effect] = kernels.Dot(loading, s.whitened)
		add(int(kind), 1, s.effectPulls[effect], kernels.Dot(loading, s.solved.Row(effect)))
	}
	for link, variance := range o.errors {
		add(countScatter, variance, s.whitened[link], s.precision.Row(link)[link])
	}
}

// invert sets the precision, and solves the loadings.
func (s *scorer) invert() {
	inverse := s.solved
	inverse.Rows, inverse.Data = s.Links, s.solved.Data[:s.Links*s.Links]
	clear(inverse.Data)
	for link := range s.Links {
		inverse.Row(link)[link] = 1
	}
	s.root.SolveMatrix(&inverse)
	clear(s.precision.Data)
	s.precision.AddProduct(1, inverse.View().T(), inverse.View())
	clear(s.solved.Data)
	s.solved.AddProduct(1, s.loadings.View(), s.precision.View())
}

// A belief is the prior of a scatter. Each variance has been seen at its usual value with some freedom,
// and one with none is held there.
type belief struct{ usual, freedom, least scatter }

// update takes a fixed-point step towards the most probable variances, and returns the largest change in their logs.
func (b *belief) update(v, seen, expected *scatter) (change float64) {
	const mostFactor = 8
	for kind, before := range v {
		if b.freedom[kind] == 0 {
			continue
		}
		factor := (seen[kind] + b.freedom[kind]*b.usual[kind]/before) / (expected[kind] + b.freedom[kind])
		v[kind] = max(before*min(max(factor, 1.0/mostFactor), mostFactor), b.least[kind])
		change = max(change, math.Abs(math.Log(v[kind]/before)))
	}
	return change
}

// dispersion is the variance of the volumes over their size, apart from the level.
// A count's variance over it is that count's slack.
func (s *scorer) dispersion(flows []float64, v *scatter) float64 {
	s.load(flows)
	var variance, volume float64
	for route, x := range flows {
		crossed := float64(len(s.Of(route)))
		volume += crossed * x
		variance += crossed * x * (v[poissonScatter] + v[routeScatter]*x)
	}
	for effect, kind := range s.kinds {
		if loading := s.loadings.Row(effect); kind != levelScatter {
			variance += v[kind] * kernels.Dot(loading, loading)
		}
	}
	return variance / volume
}
