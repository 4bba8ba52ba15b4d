package service

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/odbayes/odbayes/internal/contract/fault"
	"github.com/odbayes/odbayes/internal/contract/wording"
	"github.com/odbayes/odbayes/internal/run/runner"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
	"github.com/odbayes/odbayes/services/privacy/internal/model"
)

const (
	// A check fails if chance would give its result this rarely, and the result is far enough off to matter.
	checkLevel = 1e-4
	// fewestChecked is the least number of taps, or of released values, that a check judges.
	fewestChecked = 100
)

func assessTaps(request *pb.SampleTapsRequest, m model.TapModel) runner.Assessment {
	chained := m.Chained()
	a := runner.Assessment{
		PriorShare: 1 - chained,
		Reason:     wording.Percent(chained) + " of the taps are followed by the same card's at another station",
		Remedy:     "all the taps of the same cards, over more days",
	}
	if len(request.GetTaps().GetTimes()) >= fewestChecked {
		a.Checked = "the chains of taps"
	}
	if chained > 0.5 && len(request.GetLocations()) == 0 && !request.GetInLine() {
		a.Remedy, a.RemedyField = "where the stations are", "locations"
	}
	return a
}

// checkChains warns of taps that were filtered. A rider's next tap in such a file is not their next journey.
func checkChains(taps []model.Tap, warnings *fault.Warnings) {
	// No service runs for fewer hours than these, and few riders make most of their journeys one way.
	const fewestHours, mostRestarts = 10, 0.5
	var byHour [24]int
	var linked, restarts int
	for k, tap := range taps {
		byHour[int(tap.Clock()/3600)%24]++
		if k > 0 && tap.Card == taps[k-1].Card {
			linked++
			if tap.Station == taps[k-1].Station {
				restarts++
			}
		}
	}
	hours := 0
	for _, n := range byHour {
		if 1000*n > len(taps) {
			hours++
		}
	}
	const cure = "if the taps were filtered, that broke the riders' chains: " +
		"give them all, and get times of day with `periods`"
	switch {
	case len(taps) >= fewestChecked && hours < fewestHours:
		warnings.AddMisfit("`taps` covers only %s of the day; "+cure, wording.Count(hours, "hour"))
	case linked >= fewestChecked && float64(restarts) > mostRestarts*float64(linked):
		warnings.AddMisfit("%s of next taps are at the same station; "+cure,
			wording.Percent(float64(restarts)/float64(linked)))
	case linked < len(taps)/10+1:
		warnings.Add(fault.Assumption,
			"only %s of %s have a later tap of the same card, so the exits are mostly the prior's",
			wording.Number(linked), wording.Count(len(taps), "tap"))
	}
}

func assessDenoised(_ *pb.SampleDenoisedRequest, m *model.Denoiser) runner.Assessment {
	share := m.NoiseShare()
	a := runner.Assessment{
		PriorShare: share,
		Reason: "in the cell of a typical trip, the released values have " + wording.Percent(1-share) +
			" of the weight",
		Remedy: "a release with less noise, or with more days",
	}
	if signs := readSigns(m.Release); signs.negatives+signs.small >= fewestChecked {
		a.Checked = "the values near and below 0"
	}
	return a
}

// signs sums up the values of a release that say most about its noise.
type signs struct {
	// Values from 0 up to the noise's scale are small, and shallow ones are as far below 0.
	negatives, shallow, small float64
	depth                     float64
}

// readSigns finds nothing under rounding or suppression, where no value need be negative.
func readSigns(r *model.Release) (s signs) {
	reach := r.Noise.Scale
	if r.Noise.Whole() {
		reach = math.Floor(reach)
	}
	for _, value := range r.Values {
		switch {
		case r.Noise.Kind == model.Rounding || math.IsInf(value, -1):
			return signs{}
		case value < 0:
			s.negatives++
			s.depth -= value
			if value >= -reach {
				s.shallow++
			}
		case value < reach:
			s.small++
		}
	}
	return s
}

// checkNoise sets the stated noise against the release. Whatever the counts, a negative value under Laplace
// noise is exponential with the noise's scale, and a shallow one is at least 1/e as likely as a small one.
func checkNoise(r *model.Release, warnings *fault.Warnings) {
	const mostRatio = 1.1
	s, laplace := readSigns(r), r.Noise.Kind != model.Gaussian
	expected := r.Noise.Scale
	switch {
	case !laplace: // the most that it can be
		expected *= math.Sqrt(2 / math.Pi)
	case r.Noise.Whole():
		expected = -1 / math.Expm1(-1/r.Noise.Scale)
	}
	if s.negatives > 0 {
		ratio := s.depth / s.negatives / expected
		law := distuv.Gamma{Alpha: s.negatives, Beta: s.negatives}
		deep := ratio > mostRatio && law.Survival(ratio) < checkLevel
		if deep || (laplace && ratio < 1/mostRatio && law.CDF(ratio) < checkLevel) {
			warnings.AddMisfit("the negative values of `release` average %.3g, and the stated noise would give %.3g; "+
				"check `epsilon` and `sensitivity`, or `sigma`", -s.depth/s.negatives, -expected)
			return
		}
	}
	// Normal noise thins out faster, but not for counts that give small values at all often.
	law := distuv.Binomial{N: s.shallow + s.small, P: 1 / (1 + math.E) / mostRatio}
	if (laplace || s.negatives == 0) && s.small > 0 && law.CDF(s.shallow) < checkLevel {
		warnings.AddMisfit("`release` has too few negative values for the stated noise; " +
			"if they were raised to 0, say so with `suppressed_mark` 0 and `suppressed_below` 0.5")
	}
}
