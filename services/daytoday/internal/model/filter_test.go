package model

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distmv"

	"github.com/odbayes/odbayes/internal/testenv/stattest"
)

type fixture struct {
	Costs, Counts, Filtered, FilteredVariances, Smoothed, SmoothedVariances [][]float64
	LogLikelihood                                                           float64
}

// smallCase has three pairs, six routes and four links. Some counts are missing, and all of one day.
// With φ = (0.5, 0.3), it is the case of testdata/generate.py.
func smallCase(t *testing.T) (*Problem, fixture) {
	t.Helper()
	var f fixture
	data, err := os.ReadFile("testdata/statsmodels.json")
	if err == nil {
		err = json.Unmarshal(data, &f)
	}
	if err != nil {
		t.Fatal(err)
	}
	p := &Problem{
		Routing: Routing{Pairs: []Pair{{"a", "b"}, {"a", "c"}, {"b", "c"}}, Links: []string{"1", "2", "3", "4"}, Counted: 4, OffRoute: 0.01},
		Prior:   []float64{100, 100, 100}, Memory: 2, ChoiceSD: 1,
		PriorVariance: new(1000.0), EvolutionVariance: new(10.0), FlowVariance: new(2.0), CountVariance: new(1.0),
	}
	for k, links := range [][]int{{0, 2}, {1, 2}, {0, 1}, {1, 3}, {2, 3}, {1, 2}} {
		pair := []int{0, 0, 1, 1, 1, 2}[k]
		p.Routes = append(p.Routes, Route{Pair: pair, Links: links, Counted: links, Share: []float64{0.5, 1.0 / 3, 1}[pair]})
	}
	for day, counts := range f.Counts {
		for link, count := range counts {
			if count < 0 {
				counts[link] = math.NaN()
			}
		}
		p.Days = append(p.Days, Day{Label: fmt.Sprint(day), Time: int64(day), Elapsed: 1, Counts: counts, Costs: [][]float64{f.Costs[day+1], f.Costs[day]}})
	}
	return p, f
}

func filtered(s *system, days []Day, coordinates ...float64) *pass {
	by := s.keepMoments(s.newPass(days))
	by.logPosteriorBy(newFilter(s))(coordinates)
	return by
}

// law returns the exact mean and covariance of a sampler's states, x − θ and route scatter, day by
// day. They are linear in its normals, so it is enough to try each normal alone.
func law(p *path, draw func()) (mean []float64, covariance *mat.SymDense) {
	values := func() (all []float64) {
		draw()
		for t := range p.states.Rows {
			all = slices.Concat(all, p.states.Row(t), p.deviations.Row(t), p.scatter.Row(t))
		}
		return all
	}
	mean = values()
	covariance = mat.NewSymDense(len(mean), nil)
	for k := range p.normals {
		p.normals[k] = 1
		effect := mat.NewVecDense(len(mean), values())
		effect.SubVec(effect, mat.NewVecDense(len(mean), mean))
		covariance.SymRankOne(covariance, 1, effect)
		p.normals[k] = 0
	}
	return mean, covariance
}

func eachSampler(s *system, by *pass, check func(name string, mean []float64, covariance *mat.SymDense)) {
	p := newPath(s, len(by.records))
	mean, covariance := law(p, func() { newBackwardSampler(p).sample(by) })
	check("backward sampling", mean, covariance)
	mean, covariance = law(p, func() { p.smooth(by) })
	check("the simulation smoother", mean, covariance)
}

func TestFilterAndSmoothersMatchStatsmodels(t *testing.T) {
	p, want := smallCase(t)
	s, _ := p.system()
	by := filtered(s, p.Days, 0.5, 0.3)
	stattest.Near(t, "the log likelihood", by.logLikelihood, want.LogLikelihood, 1e-8)
	eachSampler(s, by, func(name string, mean []float64, covariance *mat.SymDense) {
		for day, r := range by.records {
			for pair := range 3 {
				at := day*12 + pair
				stattest.Near(t, "a filtered mean", r.backward.mean[pair], want.Filtered[day][pair], 1e-8)
				stattest.Near(t, "its variance", r.backward.posterior.Row(pair)[pair], want.FilteredVariances[day][pair], 1e-8)
				stattest.Near(t, "a mean by "+name, mean[at], want.Smoothed[day][pair], 1e-8)
				stattest.Near(t, "its variance", covariance.At(at, at), want.SmoothedVariances[day][pair], 1e-8)
			}
		}
	})
}

// joint is the model as one normal vector of every day's unknowns, and a matrix that gives the counts.
type joint struct {
	mean, counts, noise []float64
	prior               *mat.Dense
	design              []float64
}

// newJoint follows the definitions, and takes from the filter only what they do: the predicted
// means, and under discounting each day's posterior covariance.
func newJoint(s *system, by *pass) *joint {
	n, d, routes := s.flows(), s.states(), len(by.records[0].chances)
	width := d + n + routes
	j := &joint{mean: make([]float64, width*len(by.records))}
	j.prior = mat.NewDense(len(j.mean), len(j.mean), nil)
	level, states := mat.NewVecDense(d, append(slices.Clone(s.level), make([]float64, d-n)...)), mat.NewDense(d, d, nil)
	for k := range d {
		states.Set(k, k, s.startVariance(k))
	}
	states.RankOne(states, s.startLevel, level, level)
	last := mat.DenseCopyOf(states)
	for t, r := range by.records {
		elapsed := float64(r.day.Elapsed)
		if s.discount > 0 {
			last.Scale(math.Pow(s.discount, -elapsed)-1, last)
			states.Add(states, last)
			last = mat.NewDense(d, d, slices.Clone(r.backward.posterior.Data))
		}
		states.RankOne(states, elapsed*by.scales[levelScale], level, level)
		for k := range n {
			states.Set(k, k, states.At(k, k)+elapsed*by.scales[driftScale]*s.drift[k])
			j.prior.Set(t*width+d+k, t*width+d+k, by.scales[flowScale]*s.flow[k])
		}
		copy(j.mean[t*width:], s.level)
		for later := t; later < len(by.records); later++ {
			for k := range d * d {
				j.prior.Set(t*width+k/d, later*width+k%d, states.At(k/d, k%d))
				j.prior.Set(later*width+k/d, t*width+k%d, states.At(k/d, k%d))
			}
		}
		for k := range routes * routes {
			if a, b := k/routes, k%routes; s.routing.Routes[a].Pair == s.routing.Routes[b].Pair {
				own := float64(1 - min(max(a-b, b-a), 1))
				j.prior.Set(t*width+d+n+a, t*width+d+n+b, max(r.predicted[s.routing.Routes[a].Pair], 0)*r.chances[a]*(own-r.chances[b]))
			}
		}
		for _, link := range r.seen {
			row := make([]float64, len(j.mean))
			j.load(row[t*width:], s, r, link)
			j.design, j.counts, j.noise = append(j.design, row...), append(j.counts, r.day.Counts[link]), append(j.noise, by.scales[countScale]*s.count[link])
		}
	}
	return j
}

func (*joint) load(row []float64, s *system, r *record, link int) {
	n, d := s.flows(), s.states()
	if s.routing == nil {
		copy(row, s.loading.Row(link))
	}
	for k, chance := range r.chances {
		if route := s.routing.Routes[k]; slices.Contains(route.Links, link) {
			row[route.Pair], row[d+n+k] = row[route.Pair]+chance, 1
		}
	}
	for k, level := range s.level {
		if row[d+k] = row[k]; s.season > 0 {
			row[n+int(r.day.Time)%s.season] += row[k] * level
			row[d-1] += row[k] * level * float64(r.day.Time)
		}
	}
}

func (j *joint) condition(t *testing.T) (logLikelihood float64, mean mat.VecDense, covariance mat.Dense) {
	design := mat.NewDense(len(j.counts), len(j.mean), j.design)
	var cross, q, gain mat.Dense
	var expected mat.VecDense
	cross.Mul(design, j.prior)
	q.Mul(&cross, design.T())
	q.Add(&q, mat.NewDiagDense(len(j.noise), j.noise))
	expected.MulVec(design, mat.NewVecDense(len(j.mean), j.mean))
	normal, ok := distmv.NewNormal(expected.RawVector().Data, mat.NewSymDense(len(j.counts), q.RawMatrix().Data), nil)
	if err := gain.Solve(&q, &cross); err != nil || !ok {
		t.Fatal("the counts have no density", err)
	}
	logLikelihood = normal.LogProb(j.counts)
	expected.SubVec(mat.NewVecDense(len(j.counts), j.counts), &expected)
	mean.MulVec(gain.T(), &expected)
	mean.AddVec(&mean, mat.NewVecDense(len(j.mean), j.mean))
	covariance.Mul(gain.T(), &cross)
	covariance.Sub(j.prior, &covariance)
	return logLikelihood, mean, covariance
}

func TestFilterAndSmoothersMatchTheJointNormal(t *testing.T) {
	for name, change := range map[string]func(*Problem){
		"the paper's":  func(*Problem) {},
		"discounted":   func(p *Problem) { p.EvolutionVariance, p.Discount = nil, 0.8 },
		"with effects": func(p *Problem) { p.Trend, p.Season, p.Days[5].Time, p.Days[5].Elapsed = true, 3, 7, 3 },
		"scaled": func(p *Problem) {
			p.PriorVariance, p.EvolutionVariance, p.FlowVariance, p.CountVariance = nil, nil, nil, nil
		},
		"of volumes": func(p *Problem) {
			p.Memory, p.PriorVariance, p.EvolutionVariance, p.FlowVariance, p.Trend, p.Season = 0, nil, nil, nil, true, 2
		},
	} {
		t.Run(name, func(t *testing.T) {
			p, _ := smallCase(t)
			change(p)
			s, _ := p.system()
			by := filtered(s, p.Days, []float64{0.5, 0.3, 0.2, 1, -0.4, 0.6}[:s.parameters()]...)
			logLikelihood, wantMean, wantCovariance := newJoint(s, by).condition(t)
			stattest.Near(t, "the log likelihood", by.logLikelihood, logLikelihood, 1e-8)
			eachSampler(s, by, func(name string, mean []float64, covariance *mat.SymDense) {
				if !mat.EqualApprox(mat.NewVecDense(len(mean), mean), &wantMean, 1e-8) || !mat.EqualApprox(covariance, &wantCovariance, 1e-8) {
					t.Errorf("%s has another law", name)
				}
			})
		})
	}
}

// Link 4 repeats link 1, nothing has an error, and one link informs three pairs for 400 days.
func TestCovariancesStayPositiveDefinite(t *testing.T) {
	for _, discount := range []float64{0, 0.7} {
		p, _ := smallCase(t)
		p.Memory, p.OffRoute, p.FlowVariance, p.CountVariance, p.Days = 0, 0, new(0.0), new(0.0), nil
		if p.Discount = discount; discount > 0 {
			p.EvolutionVariance = nil
		}
		p.Routes = nil
		for pair := range 3 {
			p.Routes = append(p.Routes, Route{Pair: pair, Links: []int{0, 3}, Counted: []int{0, 3}, Share: 1})
		}
		p.Routes[0].Links, p.Routes[0].Counted = []int{0, 1, 2, 3}, []int{0, 1, 2, 3}
		for day := range int64(400) {
			one, all := 50+float64(day%7), 200+float64(day%11)
			p.Days = append(p.Days, Day{Time: day, Elapsed: 1, Counts: []float64{all, one, one, all}})
		}
		s, _ := p.system()
		by := filtered(s, p.Days)
		for day, r := range by.records {
			if !new(mat.Cholesky).Factorize(mat.NewSymDense(3, r.backward.posterior.Data)) {
				t.Fatalf("with discount %v, the covariance of day %d is %v", discount, day, r.backward.posterior.Data)
			}
		}
		last := by.records[399]
		stattest.Near(t, "the total", last.backward.mean[0]+last.backward.mean[1]+last.backward.mean[2], 205, 6)
		if discount == 0 { // discounting cannot revive a variance that exact counts have taken to 0
			stattest.Near(t, "the total", last.backward.mean[0]+last.backward.mean[1]+last.backward.mean[2], last.day.Counts[0], 0.01)
			stattest.Near(t, "the pair that is counted alone", last.backward.mean[0], last.day.Counts[1], 0.01)
		}
	}
}
