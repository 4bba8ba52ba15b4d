package diagnostics

import (
	"slices"
	"testing"

	"github.com/odbayes/odbayes/internal/contract/fault"
	"github.com/odbayes/odbayes/internal/testenv/stattest"
	"github.com/odbayes/odbayes/libs/numerics/mcmc"
	"github.com/odbayes/odbayes/libs/numerics/random"
)

func TestVerdict(t *testing.T) {
	good := Stats{Mean: 5, SD: 2, Rhat: 1.001, ESSBulk: 2000}
	cases := []struct {
		name      string
		odd       Stats
		count     int
		fixed     bool
		converged bool
		kinds     []fault.Kind
	}{
		{"one in a hundred may fail", Stats{Mean: 5, SD: 2, Rhat: 1.02, ESSBulk: 300}, 10, false, true, nil},
		{"more may not", Stats{Mean: 5, SD: 2, Rhat: 1.02, ESSBulk: 900}, 11, false, false, []fault.Kind{fault.NotConverged}},
		{"few effective draws", Stats{Mean: 5, SD: 2, Rhat: 1, ESSBulk: 399}, 11, false, false, []fault.Kind{fault.NotConverged}},
		{"none may be far out", Stats{Mean: 5, SD: 2, Rhat: 1.06, ESSBulk: 900}, 1, false, false, []fault.Kind{fault.NotConverged}},
		{"small counts are not judged", Stats{Mean: 0.9, SD: 2, Rhat: 2, ESSBulk: 4}, 500, false, true, nil},
		{"a fixed cell is not stuck", constant(5), 500, true, true, nil},
		{"a free one is", constant(5), 1, false, true, []fault.Kind{fault.Stuck}},
	}
	for _, c := range cases {
		variable := mcmc.Variable{Name: "trips", Integer: true, Present: mcmc.Spans{{Length: 1000}}}
		if c.fixed {
			variable.Fixed = mcmc.Spans{{Length: c.count}}
		}
		var v Verdict
		v.Add(variable, Block{Stats: slices.Concat(slices.Repeat([]Stats{c.odd}, c.count), slices.Repeat([]Stats{good}, 1000-c.count))})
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
	stream, s, values := random.New(1, 0), NewSummariser(chains, draws), make([]float64, chains*draws)
	stats := make([]Stats, size)
	for e := range stats {
		for i := range values {
			if values[i] = float64(stream.Poisson(8)); i > 0 && stream.Float64() < 0.25 {
				values[i] = values[i-1]
			}
		}
		stats[e] = s.Summarise(values)
	}
	var v Verdict
	v.Add(mcmc.Variable{Name: "trips", Integer: true, Present: mcmc.Spans{{Length: size}}}, Block{Stats: stats})
	if v.Failing == 0 || len(v.Warnings()) > 0 {
		t.Errorf("%d of %d fail by chance, with warnings %v", v.Failing, v.Judged, v.Warnings())
	}
}
