package positive

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/odbayes/odbayes/internal/run/inference"
)

// The usual sd of the logs of a pair's lasting departure, of a zone's and of a link's, from maximum entropy and from a
// prior table.
const (
	pairSD, zoneSD, linkSD   = 0.165, 0.8, 0.3
	priorPairSD, priorZoneSD = 0.3, 0.2
	// pairSDGrowth is the power of the routes for each independent count. A finer table has more room to stray.
	pairSDGrowth = 0.15
	// blindSD is for a pair that has no prior and crosses no counted link.
	blindSD = 1.2
	// routingSD is the usual lasting error of a link's volume, where the routes are guessed.
	routingSD = 0.1
)

// seed has each route's share of its pair's prior flow, or of 1.
func (f *fitter) seed() []float64 {
	seed := make([]float64, f.Matrix.Routes())
	for k, route := range f.Problem.Routes {
		seed[k] = route.Share
		if f.Prior != nil {
			seed[k] *= f.Prior[route.Pair]
		}
	}
	return seed
}

// scaleTo returns the factor that gives some flows the total of the counts.
func (f *fitter) scaleTo(flows, counts []float64) float64 {
	volumes := make([]float64, f.Counted)
	f.Load(volumes, flows)
	counted, loaded := f.unit*1e-6, 1e-300
	for link, count := range counts {
		if !math.IsNaN(count) {
			counted, loaded = counted+count, loaded+volumes[link]
		}
	}
	return counted / loaded
}

// learnsRouting reports whether travellers have a choice that the routes may have got wrong.
func (f *fitter) learnsRouting() bool {
	return f.options.GuessedRoutes && len(f.Problem.Routes) > len(f.Pairs)
}

func (f *fitter) lastingBelief() *belief {
	b := &belief{
		usual: scatter{
			routeScatter:       math.Pow(pairSD*math.Pow(float64(len(f.Problem.Routes))/float64(f.rank), pairSDGrowth), 2),
			levelScatter:       1,
			originScatter:      zoneSD * zoneSD,
			destinationScatter: zoneSD * zoneSD,
			linkScatter:        linkSD * linkSD, countScatter: f.review.Noise * f.review.Noise / float64(len(f.counted)),
		},
		freedom: scatter{routeScatter: 8, originScatter: 4, destinationScatter: 4, linkScatter: 4},
	}
	if f.Prior != nil {
		b.usual[routeScatter] = priorPairSD * priorPairSD
		b.usual[originScatter], b.usual[destinationScatter] = priorZoneSD*priorZoneSD, priorZoneSD*priorZoneSD
		b.usual[linkScatter], b.freedom[linkScatter] = 0, 0
	}
	if f.PatternSD > 0 {
		b.usual[routeScatter], b.freedom[routeScatter] = f.PatternSD*f.PatternSD, 0
	}
	if f.learnsRouting() {
		b.usual[countScatter] += routingSD * routingSD
		b.freedom[countScatter] = 2
		// Such errors are easily taken for errors of the pairs.
		b.freedom[routeScatter] *= 10
	}
	return b
}

// fitLasting projects the prior, or equal flows, onto the mean counts.
// How far it must move shows how far it is to be trusted.
func (f *fitter) fitLasting(ctx context.Context) (*pattern, error) {
	b, seed := f.lastingBelief(), f.seed()
	p := &pattern{weight: 1, usual: f.observe(f.means, f.meanDoubts()), lasting: b.usual}
	floats.Scale(f.scaleTo(seed, f.means), seed)
	rounds := []int{4, 6, 0}
	if f.learnsRouting() {
		rounds = []int{2, 2, 2, 2, 3, 0}
		f.Load(f.projector.Volumes, seed)
	}
	for round, steps := range rounds {
		if err := inference.Announce(ctx, "fitting the mean counts, pass %d of %d", round+1, len(rounds)); err != nil {
			return nil, err
		}
		if f.learnsRouting() {
			f.weighRouting(p.usual, p.lasting[countScatter], round > 0)
		}
		f.slacken(p.usual, seed, &p.lasting)
		f.project(p.usual, seed, 1)
		f.fitScatter(ctx, &p.lasting, b, []*observation{p.usual}, steps)
	}
	f.corrections = slices.Repeat([]float64{1}, f.Counted)
	for link, mean := range f.means {
		if !math.IsNaN(mean) && (f.learnsRouting() || len(f.counted) == 1) {
			f.corrections[link] = f.projector.Volumes[link] / mean
		}
	}
	seen := f.CountedShares()
	for _, route := range f.Problem.Routes {
		// No count undoes the effects of the links that have none.
		spread := p.lasting[routeScatter] + min(p.lasting[linkScatter]*float64(len(route.Links)-len(route.Counted)), 1)
		if seen[route.Pair] == 0 && f.Prior == nil {
			spread = max(spread, blindSD*blindSD)
		}
		p.spreads = append(p.spreads, spread)
	}
	return p, ctx.Err()
}

// weighRouting sets the errors of the mean counts, given the projector's volumes. Wrong routes can load an empty link
// or empty a busy one, so an error follows the larger of the two, and once they are fitted it has a t law.
func (f *fitter) weighRouting(o *observation, variance float64, fitted bool) {
	const tailFreedom, ofUsualCount = 3, 0.3
	var usual, links float64
	for _, mean := range f.means {
		if !math.IsNaN(mean) {
			usual, links = usual+mean, links+1
		}
	}
	for link, mean := range f.means {
		if math.IsNaN(mean) {
			continue
		}
		volume := f.projector.Volumes[link]
		floor := ofUsualCount * usual / links
		o.errors[link] = f.review.Variance(max(mean, volume)) + floor*floor
		if fitted {
			o.errors[link] = (tailFreedom*o.errors[link] + (mean-volume)*(mean-volume)/variance) / (tailFreedom + 1)
		}
	}
}

// meanDoubts is that of each mean count. A doubt lasts, so it does not average out.
func (f *fitter) meanDoubts() []float64 {
	doubts := make([]float64, f.Counted)
	for _, t := range f.counted {
		for link, doubt := range f.review.Doubts[t] {
			doubts[link] += math.Sqrt(doubt) / f.levels[t] / float64(len(f.counted))
		}
	}
	floats.Mul(doubts, doubts)
	return doubts
}

// A Validation has the root mean square errors of volumes on links that a fit did not see, over their mean count.
type Validation struct{ Prior, Fitted float64 }

// crossValidate refits the mean counts without each fifth of the links.
func (f *fitter) crossValidate(ctx context.Context, p *pattern) (v Validation, err error) {
	const folds = 5
	seed, prior := f.seed(), make([]float64, f.Counted)
	var total, links float64
	for fold := range folds {
		if err := inference.Announce(ctx, "cross-validating, fold %d of %d", fold+1, folds); err != nil {
			return v, err
		}
		counts := slices.Clone(f.means)
		for link := fold; link < len(counts); link += folds {
			counts[link] = math.NaN()
		}
		floats.Scale(f.scaleTo(seed, counts), seed)
		f.Load(prior, seed)
		o := f.observe(counts, p.usual.doubts)
		copy(o.errors, p.usual.errors)
		f.slacken(o, seed, &p.lasting)
		f.project(o, seed, 1)
		for link := fold; link < len(counts); link += folds {
			if mean := f.means[link]; !math.IsNaN(mean) {
				v.Prior = math.Hypot(v.Prior, prior[link]-mean)
				v.Fitted = math.Hypot(v.Fitted, f.projector.Volumes[link]-mean)
				total, links = total+mean, links+1
			}
		}
	}
	scale := math.Sqrt(links) / total
	return Validation{scale * v.Prior, scale * v.Fitted}, nil
}
