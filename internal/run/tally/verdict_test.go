package tally

import (
	"slices"
	"testing"

	"github.com/odbayes/odbayes/internal/contract/fault"
	"github.com/odbayes/odbayes/internal/run/inference"
	"github.com/odbayes/odbayes/internal/testenv/stattest"
	"github.com/odbayes/odbayes/libs/numerics/diagnostics"
	"github.com/odbayes/odbayes/libs/numerics/random"
)

func TestVerdict(t *testing.T) {
	constant := diagnostics.NewSummariser(1, 4).Summarise([]float64{5, 5, 5, 5})
	good := diagnostics.Stats{Mean: 5, SD: 2, Rhat: 1.001, ESSBulk: 2000}
	cases := []struct {
		name      string
		odd       diagnostics.Stats
		count     int
		fixed     bool
		converged bool
		kinds     []fault.Kind
	}{
		{"one in a hundred may fail", diagnostics.Stats{Mean: 5, SD: 2, Rhat: 1.02, ESSBulk: 300}, 10, false, true, nil},
		{"more may not", diagnostics.Stats{Mean: 5, SD: 2, Rhat: 1.02, ESSBulk: 900}, 11, false, false, []fault.Kind{fault.NotConverged}},
		{"few effective draws", diagnostics.Stats{Mean: 5, SD: 2, Rhat: 1, ESSBulk: 399}, 11, false, false, []fault.Kind{fault.NotConverged}},
		{"none may be far out", diagnostics.Stats{Mean: 5, SD: 2, Rhat: 1.06, ESSBulk: 900}, 1, false, false, []fault.Kind{fault.NotConverged}},
		{"small counts are not judged", diagnostics.Stats{Mean: 0.9, SD: 2, Rhat: 2, ESSBulk: 4}, 500, false, true, nil},
		{"a fixed cell is not stuck", constant, 500, true, true, nil},
		{"a free one is", constant, 1, false, true, []fault.Kind{fault.Stuck}},
	}
	for _, c := range cases {
		variable := inference.Variable{Name: "trips", Integer: true, Present: inference.Spans{{Length: 1000}}}
		if c.fixed {
			variable.Fixed = inference.Spans{{Length: c.count}}
		}
		var v Verdict
		v.Add(variable, Block{Stats: slices.Concat(slices.Repeat([]diagnostics.Stats{c.odd}, c.count), slices.Repeat([]diagnostics.Stats{good}, 1000-c.count))})
		var kinds []fault.Kind
		for _, w := range v.Warnings() {
			kinds = append(kinds, w.Kind)
		}
		if v.Converged() != c.converged || !slices.Equal(kinds, c.kinds) {
			t.Errorf("%s: converged is %v, with warnings %v", c.name, v.Converged(), v.Warnings())
		}
	}
}

// With these short chains, some R-hats pass 1.01 by chance alone.
func TestSoundChainsOfManyElementsGetNoWarning(t *testing.T) {
	const chains, draws = 4, 400
	size := stattest.Scale(5000)
	stream, s, values := random.New(1, 0), diagnostics.NewSummariser(chains, draws), make([]float64, chains*draws)
	stats := make([]diagnostics.Stats, size)
	for e := range stats {
		for i := range values {
			if values[i] = float64(stream.Poisson(8)); i > 0 && stream.Float64() < 0.25 {
				values[i] = values[i-1]
			}
		}
		stats[e] = s.Summarise(values)
	}
	var v Verdict
	v.Add(inference.Variable{Name: "trips", Integer: true, Present: inference.Spans{{Length: size}}}, Block{Stats: stats})
	if v.Failing == 0 || len(v.Warnings()) > 0 {
		t.Errorf("%d of %d fail by chance, with warnings %v", v.Failing, v.Judged, v.Warnings())
	}
}
