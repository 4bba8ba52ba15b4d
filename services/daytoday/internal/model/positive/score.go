package positive

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/floats/scalar"

	"github.com/odbayes/odbayes/internal/run/inference"
	"github.com/odbayes/odbayes/libs/numerics/random"
	"github.com/odbayes/odbayes/services/daytoday/internal/model"
)

// goodGEH is the usual bound for an hourly count.
const goodGEH = 5

// HeldOut is a link that the fit takes as uncounted, with its count on each day or NaN.
type HeldOut struct {
	Link   int
	Counts []float64
}

// A Score sets posterior mean volumes against counts.
type Score struct {
	// GEH has each link's mean over its days, and Good is the share of the counts under 5.
	GEH  []float64
	Good float64
	// Error is the root mean square, over the mean count.
	Error float64
}

// Scores has that of the fitted counts, and that of the held-out ones on the days that are given.
type Scores struct {
	Fitted, Held Score
	// HeldCoverage is the share of those that lie in the 95% interval of a count.
	HeldCoverage float64
}

// scoreOf takes the counts and the volume of each link on each day.
func scoreOf(links, days int, at func(link, day int) (count, volume float64)) Score {
	s := Score{GEH: make([]float64, links)}
	var counts, total, squares float64
	for link := range links {
		n := 0.0
		for t := range days {
			count, volume := at(link, t)
			if math.IsNaN(count) {
				continue
			}
			geh := model.GEH(count, volume)
			n++
			s.GEH[link] += (geh - s.GEH[link]) / n
			if geh < goodGEH {
				s.Good++
			}
			total += count
			squares += (count - volume) * (count - volume)
		}
		counts += n
		s.GEH[link] = scalar.Round(s.GEH[link], 2)
	}
	s.Good = scalar.Round(s.Good/max(counts, 1), 4)
	s.Error = math.Sqrt(squares*counts) / max(total, 1e-300)
	return s
}

// score takes the mean volumes from a pilot, unless the draws all have the fitted ones.
func (p *Posterior) score(ctx context.Context) error {
	first, links := p.options.FirstDay, len(p.Links)
	means, ranks, err := p.pilot(ctx)
	p.Fitted = scoreOf(p.Counted, len(p.Days), func(link, t int) (count, volume float64) {
		if t >= first && means != nil {
			return p.Days[t].Counts[link], means[(t-first)*links+link]
		}
		for _, h := range p.histories {
			if h.volumes[t] == nil {
				return math.NaN(), 0
			}
			volume += h.weight * h.volumes[t][link]
		}
		return p.Days[t].Counts[link], volume
	})
	held := p.options.HeldOut
	if err != nil || held == nil {
		return err
	}
	var covered, counts float64
	p.Held = scoreOf(len(held), len(p.Days)-first, func(k, day int) (count, volume float64) {
		count = held[k].Counts[first+day]
		if !math.IsNaN(count) {
			counts++
			if math.Abs(ranks[day*len(held)+k]-0.5) <= 0.475 {
				covered++
			}
		}
		return count, means[day*links+held[k].Link]
	})
	p.HeldCoverage = covered / max(counts, 1)
	return nil
}

// pilot has a seed of its own. It returns the mean of the variable volume, and the share of draws below each held-out
// count.
func (p *Posterior) pilot(ctx context.Context) (means, ranks []float64, err error) {
	const budget, fewest, most = 4e9, 60, 1000
	held, links, days := p.options.HeldOut, len(p.Links), len(p.Days)-p.options.FirstDay
	if held == nil && p.Review.Noise == 0 && p.Review.Faults == nil && !p.routing {
		return nil, nil, nil
	}
	product, _ := p.network.Work()
	draws := int(min(max(budget/(float64(days)*(100*product+10*float64(p.Counted*p.Counted)+1e5)), fewest), most))
	c, draw := p.newChain(random.New(0, 0)), inference.NewDraw(p.Variables())
	place := slices.IndexFunc(p.Variables(), func(v inference.Variable) bool { return v.Name == "volume" })
	volumes := draw[place].Reals
	means, ranks = make([]float64, len(volumes)), make([]float64, days*len(held))
	for k := range draws {
		if err := inference.Announce(ctx, "scoring the fit, draw %d of %d", k+1, draws); err != nil {
			return nil, nil, err
		}
		c.Read(draw)
		floats.AddScaled(means, 1/float64(draws), volumes)
		for at := range ranks {
			day, h := at/len(held), held[at%len(held)]
			volume := volumes[day*links+h.Link]
			sd := p.countNoise*math.Sqrt(p.Review.Variance(volume)) + drawTolerance*(volume+20*p.Review.Unit())
			if volume+sd*c.stream.Normal() < h.Counts[p.options.FirstDay+day] {
				ranks[at] += 1 / float64(draws)
			}
		}
	}
	return means, ranks, nil
}
