package service

import (
	"cmp"
	"context"
	"maps"
	"math"
	"slices"

	"github.com/odbayes/odbayes/internal/contract/fault"
	"github.com/odbayes/odbayes/internal/contract/wire"
	"github.com/odbayes/odbayes/internal/contract/wording"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
	"github.com/odbayes/odbayes/services/privacy/internal/model"
)

const (
	// These keep the summaries within a few gigabytes.
	maxPairs, maxValues = 250_000, 2_000_000
	// maxValue keeps differences of log factorials accurate.
	maxValue = 1e9
)

// PrepareDenoised turns a valid request into its model.
func PrepareDenoised(ctx context.Context, request *pb.SampleDenoisedRequest) (*model.Denoiser, fault.Warnings, error) {
	var warnings fault.Warnings
	r, err := readRelease(request.GetRelease(), &warnings)
	if err == nil {
		err = readMechanism(r, request.GetMechanism(), &warnings)
	}
	if err != nil {
		return nil, nil, err
	}
	var prior *model.PoissonPrior
	switch reference := request.GetSampling().GetSampler() == pb.Sampler_SAMPLER_REFERENCE; {
	case request.GetProposal() > 0 && !reference:
		return nil, nil, fault.New(fault.Conflict, "proposal",
			"it picks among the thesis's samplers; add `sampler` reference")
	case reference || request.GetPoisson():
		prior = &model.PoissonPrior{
			RateShape:     wire.ValueOr(request.RateShape, 1),
			RateMean:      request.GetRateMean(),
			Concentration: wire.ValueOr(request.Concentration, 1),
		}
		if reference {
			prior.Proposal = cmp.Or(int(request.GetProposal()), 1)
		}
	case cmp.Or(request.RateShape, request.RateMean, request.Concentration) != nil:
		return nil, nil, fault.New(fault.Conflict, "poisson",
			"`rate_shape`, `rate_mean` and `concentration` belong to the thesis's model; add `poisson`, or leave them out")
	}
	if prior == nil && request.GetSampling().GetSampler() == pb.Sampler_SAMPLER_EXACT {
		warnings.Add(fault.Assumption, "this model has no exact sampler: its day levels and dispersions are estimated "+
			"first, and then held fixed; only `poisson` is sampled exactly")
	}
	checkNoise(r, &warnings)
	classic := request.GetModel() == pb.Model_MODEL_CLASSIC
	m, err := model.NewDenoiser(ctx, r, prior, classic)
	if err == nil && (classic || prior != nil) && m.NoiseShare() > 0.5 {
		warnings.Add(fault.Assumption,
			"the noise swamps these counts, and this model can then invent trips; use the default one")
	}
	return m, warnings, err
}

func readRelease(t *pb.DayTable, warnings *fault.Warnings) (*model.Release, error) {
	if err := checkTable("release", t, len(t.GetTrips())); err != nil {
		return nil, err
	}
	places := map[[2]int]int{}
	pairOf := func(k int) [2]int { return [2]int{int(t.GetOrigin()[k]), int(t.GetDestination()[k])} }
	for k := range t.GetTrips() {
		places[pairOf(k)] = 0
	}
	r, days := &model.Release{Days: t.GetDays(), Stations: t.GetStations()}, len(t.GetDays())
	if len(places) > maxPairs || len(places)*days > maxValues || len(r.Stations)*days > maxValues {
		return nil, fault.New(fault.TooLarge, "release",
			"%s on %s is past the limit of %s pairs, or %s counts; send fewer days at a time",
			wording.Count(len(places), "pair"), wording.Count(days, "day"), wording.Number(maxPairs),
			wording.Number(maxValues))
	}
	r.Pairs = slices.SortedFunc(maps.Keys(places), func(a, b [2]int) int { return slices.Compare(a[:], b[:]) })
	for place, pair := range r.Pairs {
		places[pair] = place
	}
	r.Values = slices.Repeat([]float64{math.NaN()}, len(r.Pairs)*days)
	for k, value := range t.GetTrips() {
		pair := pairOf(k)
		slot := &r.Values[places[pair]*days+int(t.GetDay()[k])]
		if !math.IsNaN(*slot) || !(math.Abs(value) <= maxValue || math.IsInf(value, -1)) {
			return nil, fault.New(fault.InvalidValue, "release",
				"%.80q to %.80q on day %.80q is %v; list each count once, within ±1e9",
				r.Stations[pair[0]], r.Stations[pair[1]], r.Days[t.GetDay()[k]], value)
		}
		*slot = value
	}
	if missing := len(r.Values) - len(t.GetTrips()); missing > 0 {
		warnings.Add(fault.Assumption,
			"`release` lists some pairs on only some days, and the other %s were taken as unknown, not as 0",
			wording.Count(missing, "count"))
	}
	return r, nil
}
