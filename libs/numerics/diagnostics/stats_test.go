package diagnostics

import (
	"encoding/json"
	"math"
	"os"
	"testing"
)

var statNames = [...]string{"mean", "sd", "q2.5", "median", "q97.5", "rhat", "ess_bulk", "ess_tail", "mcse_mean"}

func (s Stats) list() [len(statNames)]float64 {
	return [...]float64{s.Mean, s.SD, s.Lower, s.Median, s.Upper, s.Rhat, s.ESSBulk, s.ESSTail, s.MCSEMean}
}

// testdata/posterior.R wrote the fixtures, with posterior 1.4.0.
func TestStatisticsAgreeWithRsPosteriorPackage(t *testing.T) {
	data, err := os.ReadFile("testdata/posterior.json")
	if err != nil {
		t.Fatal(err)
	}
	var cases []struct {
		Name   string
		Chains int
		Want   []*float64
		Draws  []float64
	}
	if err := json.Unmarshal(data, &cases); err != nil || len(cases) == 0 {
		t.Fatal("no fixtures: ", err)
	}
	worst := 0.0
	for _, c := range cases {
		s := NewSummariser(c.Chains, len(c.Draws)/c.Chains)
		for range 2 { // the second time shows that nothing is left over from the first
			for i, got := range s.Summarise(c.Draws).list() {
				if c.Want[i] == nil {
					if !math.IsNaN(got) {
						t.Errorf("%s: %s is %v, and R has none", c.Name, statNames[i], got)
					}
				} else if gap := math.Abs(got - *c.Want[i]); gap <= 1e-6 {
					worst = max(worst, gap)
				} else {
					t.Errorf("%s: %s is %.12g, and R has %.12g", c.Name, statNames[i], got, *c.Want[i])
				}
			}
		}
	}
	t.Logf("the largest difference over %d fixtures is %.2g", len(cases), worst)
}

func TestVeryShortRunsHaveMomentsAndNoEffectiveSize(t *testing.T) {
	for draws := 1; draws <= 5; draws++ {
		values := make([]float64, 2*draws)
		for i := range values {
			values[i] = float64(i)
		}
		if s := NewSummariser(2, draws).Summarise(values); s.Mean != float64(draws)-0.5 || !math.IsNaN(s.ESSBulk) {
			t.Errorf("%d draws: %+v", draws, s)
		}
	}
}

// An exponential's highest-density interval runs from 0 to its 95% quantile.
func TestHPDOfASkewedLawStartsAtItsPeak(t *testing.T) {
	draws := make([]float64, 4000)
	for i := range draws {
		draws[i] = -math.Log((float64(i*7%4000) + 0.5) / 4000)
	}
	s := NewSummariser(4, 1000)
	stats := s.Summarise(draws)
	if s.atoms.addHPD(&stats); stats.HPD[0] > 1e-3 || math.Abs(stats.HPD[1]+math.Log(0.05)) > 0.01 {
		t.Errorf("it is %v", stats.HPD)
	}
}
