package service

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/odbayes/odbayes/internal/contract/fault"
	"github.com/odbayes/odbayes/libs/numerics/random"
	"github.com/odbayes/odbayes/services/privacy/internal/model"
)

func misfit(warnings fault.Warnings) string {
	if k := slices.IndexFunc(warnings, func(w fault.Warning) bool { return w.Misfit }); k >= 0 {
		return warnings[k].Message
	}
	return ""
}

func TestAReleaseIsCheckedAgainstItsStatedNoise(t *testing.T) {
	for name, c := range map[string]struct {
		stated, floor float64
		want          string
	}{
		"as stated":   {5, math.Inf(-1), ""},
		"understated": {3, math.Inf(-1), "negative values of `release` average"},
		"overstated":  {9, math.Inf(-1), "negative values of `release` average"},
		"clamped":     {5, 0, "raised to 0"},
	} {
		stream, r := random.New(1, 0), &model.Release{Noise: model.Noise{Kind: model.Laplace, Scale: c.stated}}
		for range 2000 {
			count := float64(stream.Poisson(8 * stream.Exponential()))
			r.Values = append(r.Values, max(count+5*(stream.Exponential()-stream.Exponential()), c.floor))
		}
		var warnings fault.Warnings
		checkNoise(r, &warnings)
		if got := misfit(warnings); (got == "") != (c.want == "") || !strings.Contains(got, c.want) {
			t.Errorf("%s: the misfit is %q, want %q", name, got, c.want)
		}
	}
}

func TestAFilterThatBreaksChainsIsAMisfit(t *testing.T) {
	for name, c := range map[string]struct {
		keep   func(model.Tap) bool
		broken bool
	}{
		"all":       {func(model.Tap) bool { return true }, false},
		"mornings":  {func(tap model.Tap) bool { return tap.Clock() < 10*3600 }, true},
		"home ends": {func(tap model.Tap) bool { return tap.Station == 0 }, true},
	} {
		var taps []model.Tap
		for k := range 2000 {
			card, day, leg := k/20, k/2%10, k%2
			tap := model.Tap{Card: uint32(card), Station: int32(leg), Seconds: float64(3600 * (24*day + 5 + card%12 + 6*leg))}
			if c.keep(tap) {
				taps = append(taps, tap)
			}
		}
		var warnings fault.Warnings
		checkChains(taps, &warnings)
		if got := misfit(warnings); strings.Contains(got, "`periods`") != c.broken {
			t.Errorf("%s: the misfit is %q", name, got)
		}
	}
}
