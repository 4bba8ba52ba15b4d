package model

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/odbayes/odbayes/internal/run/inference"
	"github.com/odbayes/odbayes/internal/testenv"
	"github.com/odbayes/odbayes/internal/testenv/stattest"
	"github.com/odbayes/odbayes/libs/numerics/random"
	"github.com/odbayes/odbayes/services/transit/internal/model/pattern"
)

// priorDraw takes θ from a bus's prior.
func priorDraw(stream *random.Stream, n int) []float64 {
	space := pattern.NewSpace(make([]float64, n*n), n, 1, 0)
	prior := space.Posterior(pattern.Data{Counts: []pattern.Evidence{space.NoEvidence()}, Shares: []float64{1}}, priorsOf(1, 0))
	w := pattern.NewWorkspace(prior)
	prior.Draw(w, stream)
	return w.Route
}

// service simulates trips whose cells are Poisson about θ times effects of the stops.
type service struct {
	stream  *random.Stream
	n       int
	effects []float64
	perPair float64
}

func newService(stream *random.Stream, n int, riders float64) *service {
	s := &service{stream: stream, n: n, perPair: riders / float64(pairs(n))}
	for range 2 * n {
		s.effects = append(s.effects, math.Exp(0.4*stream.Normal()))
	}
	return s
}

// run returns the trips, and the sum of their tables. Their mean counts do not depend on θ.
func (s *service) run(theta []float64, trips int) (counts []Counts, total []float64) {
	m := make(margins, 2*s.n)
	for j := range s.n {
		for i := range j {
			riders := s.perPair * s.effects[2*i+1] * s.effects[2*j]
			m[2*i+1] += riders
			m[2*j] += riders
		}
	}
	b := newBalancer(s.n, 500)
	b.balance(m, exponentiate(make([]float64, pairs(s.n)), theta, s.n))
	total = make([]float64, s.n*s.n)
	for range trips {
		c := make(Counts, 2*s.n)
		for j := range s.n {
			for i := range j {
				riders := s.stream.Poisson(b.means[pair(i, j)])
				c[2*i+1] += riders
				c[2*j] += riders
				total[i*s.n+j] += float64(riders)
			}
		}
		counts = append(counts, c)
	}
	return counts, total
}

// calibrateFit ranks route totals. The model makes no allowance, since these riders keep to it.
func calibrateFit(t *testing.T, trips int, sampled float64, spoil func(*Route)) *stattest.Calibration {
	t.Helper()
	const n = 7
	stream := random.New(1, 1)
	ranks := stattest.NewCalibration(stream)
	for run := range uint64(min(stattest.Scale(120), 600)) {
		counts, truth := newService(stream, n, 12).run(priorDraw(stream, n), trips)
		r := routeOf(counts...)
		r.Vehicle = Bus
		if sampled > 0 {
			survey := make([]float64, n*n)
			for cell, riders := range truth {
				survey[cell] = float64(stream.Binomial(int64(riders), sampled))
			}
			r.AddSurvey(t.Context(), survey, 0)
		}
		spoil(r)
		testenv.Check(t, learn(t.Context(), []*Route{r}, math.Inf(1), allowance{inflation: 1, surveyedInflation: 1}))
		schedule := inference.Schedule{Draws: stattest.CalibrationDraws, Thin: 1}
		totals := stattest.Collect(t, posteriorOf(t, Options{TotalsOnly: true}, r), run, schedule)["total_trips"]
		// The elements run origin by origin.
		ranks.Add("a short ride", truth[2*n+3], totals[11])
		ranks.Add("a middling ride", truth[1*n+4], totals[8])
		ranks.Add("the longest ride", truth[n-1], totals[5])
	}
	return ranks
}

func TestTheLearntPatternIsCalibrated(t *testing.T) {
	t.Run("counts", func(t *testing.T) { calibrateFit(t, 100, 0, func(*Route) {}).Check(t) })
	t.Run("one trip", func(t *testing.T) { calibrateFit(t, 1, 0, func(*Route) {}).Check(t) })
	t.Run("survey", func(t *testing.T) {
		testenv.OnlyLong(t)
		calibrateFit(t, 100, 0.1, func(*Route) {}).Check(t)
	})
}

func TestCalibrationFindsABusThatIsTakenForATrain(t *testing.T) {
	testenv.OnlyLong(t)
	calibrateFit(t, 40, 0, func(r *Route) { r.Vehicle = Rail }).CheckFails(t)
}

// With three stops on each side of a cut, one cell is free, and θ acts through one log odds ratio.
// The exact posterior of the total then comes from quadrature over that.
func TestTheLaplaceApproximationAgreesWithQuadrature(t *testing.T) {
	const trips, chanceFromA, chanceFromB = 300, 0.7, 0.3
	stream := random.New(1, 0)
	var counts []Counts
	for range trips {
		a, b := stream.Poisson(6), stream.Poisson(6)
		early := stream.Binomial(a, chanceFromA) + stream.Binomial(b, chanceFromB)
		counts = append(counts, Counts{0, a, 0, b, early, 0, a + b - early, 0})
	}
	wantMean, wantSD := exactEarlyRiders(counts)

	r := routeOf(counts...)
	r.Vehicle = Bus
	testenv.Check(t, learn(t.Context(), []*Route{r}, math.Inf(1), allowance{inflation: 1}))
	draws := stattest.Collect(t, posteriorOf(t, Options{TotalsOnly: true}, r), 1, inference.Schedule{Draws: 1000, Thin: 1})
	// The approximation compares trips only within blocks, so it uses three quarters of the information.
	mean, sd := stat.MeanStdDev(draws["total_trips"][1], nil)
	stattest.Near(t, "the mean", mean, wantMean, 1.5*wantSD)
	stattest.Near(t, "the sd over the exact one", sd/wantSD, 1.2, 0.3)
}

// exactEarlyRiders gives the posterior of the riders from the first stop to the third, under flat priors on
// the two origins' chances of leaving there.
func exactEarlyRiders(counts []Counts) (mean, sd float64) {
	const points = 40
	var logWeights, means, variances []float64
	for point := range points * points {
		first := distuv.Binomial{P: (float64(point/points) + 0.5) / points}
		second := distuv.Binomial{P: (float64(point%points) + 0.5) / points}
		var logWeight, sum, variance float64
		for _, c := range counts {
			first.N, second.N = float64(c.On(0)), float64(c.On(1))
			var total, x, xx float64
			for k := max(float64(c.Off(2))-second.N, 0); k <= min(first.N, float64(c.Off(2))); k++ {
				chance := math.Exp(first.LogProb(k) + second.LogProb(float64(c.Off(2))-k))
				total, x, xx = total+chance, x+k*chance, xx+k*k*chance
			}
			logWeight += math.Log(total)
			sum += x / total
			variance += xx/total - x*x/(total*total)
		}
		logWeights, means, variances = append(logWeights, logWeight), append(means, sum), append(variances, variance)
	}
	weights := stattest.Normalise(logWeights)
	mean, between := stat.PopMeanVariance(means, weights)
	return mean, math.Sqrt(between + stat.Mean(variances, weights))
}

func TestAPlantedDifferenceBetweenPeriodsIsFound(t *testing.T) {
	const n, trips, planted = 6, 400, 1*6 + 3
	for _, difference := range []float64{0, 2} {
		stream := random.New(2, 0)
		s, theta := newService(stream, n, 30), make([]float64, n*n)
		morning, truthAM := s.run(theta, trips)
		theta[planted] += difference
		evening, truthPM := s.run(theta, trips)
		r := routeOf(append(morning, evening...)...)
		for k := range r.Patterns[0].Trips {
			r.Patterns[0].Trips[k].Periods = 1 << (k / trips)
		}
		testenv.Check(t, Learn(t.Context(), []*Route{r}, 0))
		model := posteriorOf(t, Options{TotalsOnly: true, Periods: []string{"AM", "PM"}}, r)
		draws := stattest.Collect(t, model, 1, inference.Schedule{Draws: 100, Thin: 1})["period_trips"]
		const element = 6
		mean, sd := stat.MeanStdDev(floats.SubTo(make([]float64, 100), draws[pairs(n)+element], draws[element]), nil)
		if found := mean > 2*sd; found != (difference > 0) {
			t.Errorf("with a difference of %v in θ and %v in riders, the evening has %.0f ± %.0f more",
				difference, truthPM[planted]-truthAM[planted], mean, sd)
		}
	}
}
