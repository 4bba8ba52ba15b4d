package mcmc

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/odbayes/odbayes/libs/numerics/dense"
	"github.com/odbayes/odbayes/libs/numerics/kernels"
	"github.com/odbayes/odbayes/libs/numerics/random"
)

const (
	// tailFreedom makes proposals heavier in the tails than the target is likely to be.
	tailFreedom = 10
	// mostDimensions is far past where independent proposals are of use.
	mostDimensions = 32
	learningRounds = 6
	parts          = 4
	// wideShare of the proposals come from one part that is twice as wide as the whole.
	wideShare = 0.06
	// armShare of them come from the arms, if there are any.
	armShare = 0.15
)

// Mixture is a mixture of t distributions that proposes independent draws for a density in a few
// dimensions. It follows the skews and bends that the posteriors of variances have.
type Mixture []part

type part struct {
	weight float64
	mean   []float64
	root   dense.Matrix
}

// Learn fits a mixture by adaptive multiple importance sampling (Cornuet et al. 2012). It takes
// some hundreds of evaluations for each dimension, and always gives the same result.
func (l *Laplace) Learn(ctx context.Context, logDensity func([]float64) float64) Mixture {
	n, stream := len(l.Mode), random.New(0, 0)
	arms := l.arms(ctx, logDensity)
	proposals := []Mixture{Mixture{l.part()}.with(arms)}
	var points [][]float64
	var values []float64
	for round := range learningRounds {
		for i := 0; i < 50*n && ctx.Err() == nil; i++ {
			x := make([]float64, n)
			proposals[round].Draw(x, stream)
			if value := logDensity(x); value > math.Inf(-1) {
				points = append(points, x)
				values = append(values, value)
			}
		}
		if len(points) <= 10*n {
			break
		}
		proposals = append(proposals,
			fitMixture(points, importance(points, values, proposals), min(1+round, parts), stream).with(arms))
	}
	return proposals[len(proposals)-1]
}

// importance weighs points as draws from all the proposals together. The largest few weights are
// clipped, and all are scaled to sum to their effective number.
func importance(points [][]float64, values []float64, proposals []Mixture) []float64 {
	weights, logs := make([]float64, len(points)), make([]float64, len(proposals))
	for i, x := range points {
		for k, m := range proposals {
			logs[k] = m.LogDensity(x)
		}
		weights[i] = values[i] - floats.LogSumExp(logs)
	}
	top := slices.Sorted(slices.Values(weights))[len(weights)-min(3*len(points[0])+3, len(weights))]
	for i, w := range weights {
		weights[i] = math.Exp(min(w-top, 0))
	}
	floats.Scale(floats.Sum(weights)/floats.Dot(weights, weights), weights)
	return weights
}

// fitPart shrinks the weighted covariance towards half that of another part, if there is one.
func fitPart(points [][]float64, weights []float64, whole *part) part {
	n := len(points[0])
	p := part{weight: floats.Sum(weights) + 1e-9, mean: make([]float64, n), root: dense.New(n, n)}
	gap := make([]float64, n)
	imagined := 0.0
	for i, x := range points {
		floats.AddScaled(p.mean, weights[i]/p.weight, x)
	}
	if whole != nil {
		imagined = float64(n + 2)
		p.root.AddProduct(imagined/2/(p.weight+imagined), whole.root.View(), whole.root.View().T())
	}
	for i, x := range points {
		p.root.AddOuter(weights[i]/(p.weight+imagined), floats.SubTo(gap, x, p.mean))
	}
	for k := range n {
		p.root.Row(k)[k] = p.root.Row(k)[k]*(1+1e-9) + 1e-24
	}
	p.root.Factor(0)
	return p
}

// fitMixture is expectation–maximisation, from parts centred on random points.
func fitMixture(points [][]float64, weights []float64, count int, stream *random.Stream) Mixture {
	whole := fitPart(points, weights, nil)
	m := make(Mixture, count)
	chooser := random.NewAlias(1, len(points))
	chooser.Set(0, weights)
	for k := range m {
		m[k] = part{1, points[chooser.Pick(0, stream.Uint64())], whole.root}
	}
	shares, logs := dense.New(count, len(points)), make([]float64, count)
	for range 25 {
		for i, x := range points {
			for k := range m {
				logs[k] = m[k].logDensity(x)
			}
			for k, total := 0, floats.LogSumExp(logs); k < count; k++ {
				shares.Row(k)[i] = weights[i] * math.Exp(logs[k]-total)
			}
		}
		for k := range m {
			m[k] = fitPart(points, shares.Row(k), &whole)
		}
	}
	for k := range m {
		m[k].weight *= (1 - wideShare) / whole.weight
	}
	whole.weight = wideShare
	floats.Scale(2, whole.root.Data)
	return append(m, whole)
}

// logDensity includes the weight.
func (p *part) logDensity(x []float64) float64 {
	var room [mostDimensions]float64
	gap := room[:len(x)]
	copy(gap, x)
	kernels.AddScaled(gap, -1, p.mean)
	p.root.Solve(gap)
	return math.Log(p.weight) - p.root.LogDeterminant() -
		float64(tailFreedom+len(x))/2*math.Log1p(kernels.Dot(gap, gap)/tailFreedom)
}

// LogDensity leaves out a constant that depends on the dimension alone.
func (m Mixture) LogDensity(x []float64) float64 {
	var logs [parts + 1 + mostDimensions]float64
	for k := range m {
		logs[k] = m[k].logDensity(x)
	}
	return floats.LogSumExp(logs[:len(m)])
}

// Draw writes a draw.
func (m Mixture) Draw(x []float64, stream *random.Stream) {
	k := 0
	for u := stream.Float64(); k < len(m)-1 && u > m[k].weight; k++ {
		u -= m[k].weight
	}
	var normals [mostDimensions]float64
	for i := range x {
		normals[i] = stream.Normal()
	}
	copy(x, m[k].mean)
	m[k].root.AddTimes(x, math.Sqrt(tailFreedom/2/stream.Gamma(tailFreedom/2)), normals[:])
}

// Propose writes a Metropolis–Hastings proposal, and returns the log of its chance of coming back
// over that of going. One in ten is a short step instead, which frees a chain from where the mixture is thin.
func (m Mixture) Propose(to, from []float64, stream *random.Stream) float64 {
	if stream.Below(10) > 0 {
		m.Draw(to, stream)
		return m.LogDensity(from) - m.LogDensity(to)
	}
	var normals [mostDimensions]float64
	for i := range to {
		normals[i] = stream.Normal()
	}
	copy(to, from)
	m[len(m)-1].root.AddTimes(to, stream.Float64()/math.Sqrt(float64(len(to))), normals[:])
	return 0
}
