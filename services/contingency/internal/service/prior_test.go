package service

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/odbayes/odbayes/internal/contract/fault"
	"github.com/odbayes/odbayes/internal/run/inference"
	"github.com/odbayes/odbayes/internal/testenv"
	"github.com/odbayes/odbayes/internal/testenv/stattest"
	"github.com/odbayes/odbayes/libs/numerics/random"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

func smallSurvey() *pb.Matrix { return square(4, 9, 4, 2, 5, 3, 12, 4, 3, 0, 3, 8, 9, 1, 2, 10, 21) }

// priorChoices are changes to Example 2, which has costs and nothing else.
var priorChoices = []struct {
	edit              change
	model, parameters string
	narrow            bool
}{
	{func(*pb.ContingencyProblem) {}, "uncertain gravity, by short chains", "beta alpha intrazonal dispersion", false},
	{func(p *pb.ContingencyProblem) { p.MeanCost, p.NoDiagonal = new(13.5), true }, "uncertain gravity, by short chains", "beta alpha dispersion", false},
	{func(p *pb.ContingencyProblem) { p.TripLengths, p.Dispersion = tinyBands, new(2.0) }, "uncertain gravity, by short chains", "beta alpha intrazonal", false},
	{func(p *pb.ContingencyProblem) { p.SeedMatrix = smallSurvey() }, "uncertain growth of a seed matrix, by short chains", "dispersion", false},
	{func(p *pb.ContingencyProblem) { p.Costs = nil }, "known proportions", "", true},
	{func(p *pb.ContingencyProblem) { p.Beta, p.Known = new(0.1), one("z1", "z2", 90) }, "known proportions", "", true},
	{func(p *pb.ContingencyProblem) { p.Beta, p.Dispersion = new(0.1), new(math.Inf(1)) }, "known proportions", "", false},
	{func(p *pb.ContingencyProblem) { p.SeedMatrix, p.Concentration = smallSurvey(), new(1.0) }, "Dirichlet proportions", "", false},
	{func(p *pb.ContingencyProblem) { p.Beta, p.Dispersion = new(0.1), new(2.0) }, "overdispersed gravity", "", false},
	{func(p *pb.ContingencyProblem) { p.Survey = smallSurvey() }, "overdispersed gravity", "beta alpha intrazonal dispersion", false},
	{func(p *pb.ContingencyProblem) { p.Survey, p.NoDiagonal = smallSurvey(), true }, "overdispersed gravity", "beta alpha dispersion", false},
	{func(p *pb.ContingencyProblem) { p.Survey, p.Beta = smallSurvey(), new(0.1) }, "overdispersed gravity", "dispersion", false},
	{func(p *pb.ContingencyProblem) { p.Survey, p.Costs = smallSurvey(), nil }, "overdispersed gravity", "dispersion", false},
	{func(p *pb.ContingencyProblem) { p.Survey, p.Dispersion = smallSurvey(), new(math.Inf(1)) }, "overdispersed gravity", "beta alpha intrazonal", false},
	{func(p *pb.ContingencyProblem) { p.Known = one("z1", "z2", 90) }, "overdispersed gravity", "beta alpha intrazonal dispersion", false},
}

func TestTheInputsChooseThePriorAndOneWithoutScatterSaysSo(t *testing.T) {
	for i, c := range priorChoices {
		problem := example2()
		c.edit(problem)
		model, warnings, err := Prepare(t.Context(), &pb.SampleContingencyRequest{Problem: problem})
		if err != nil {
			t.Fatal(i, err)
		}
		var parameters []string
		for _, v := range model.Variables() {
			if v.Parameter {
				parameters = append(parameters, v.Name)
			}
		}
		narrow := slices.ContainsFunc(warnings, func(w fault.Warning) bool { return strings.Contains(w.Message, "assume no overdispersion") })
		if model.Name() != c.model || strings.Join(parameters, " ") != c.parameters || narrow != c.narrow {
			t.Errorf("case %d is %s, with %v and the warnings %v", i, model.Name(), parameters, warnings)
		}
	}
}

func TestAVeryLargeDispersionGivesTheMultinomialPosterior(t *testing.T) {
	_, draws := sample(t, changed(func(p *pb.ContingencyProblem) { p.Dispersion = new(1e8) }), pb.Sampler_SAMPLER_UNSPECIFIED, 10_000, 0)
	stattest.Mean(t, "T11", draws["trips"][0], 156.5, 0.1)
	checkSD(t, "T11", draws["trips"][0], 156.5, 6.89, 0.005)
}

// simulatedCity has overdispersed flows between zones along a line, and a survey of a tenth.
func simulatedCity(stream *random.Stream, zones int, beta, dispersion float64) (*pb.ContingencyProblem, []int64) {
	sizes, costs := make([]float64, 2*zones), make([]float64, zones*zones)
	for i := range sizes {
		sizes[i] = math.Exp(0.7 * stream.Normal())
	}
	truth, survey := make([]int64, len(costs)), make([]float64, len(costs))
	for cell := range costs {
		costs[cell] = math.Abs(float64(cell/zones - cell%zones))
		mean := 150 * sizes[cell/zones] * sizes[zones+cell%zones] * math.Exp(-beta*costs[cell]) * stream.Gamma(dispersion) / dispersion
		truth[cell], survey[cell] = stream.Poisson(mean), float64(stream.Poisson(mean/10))
	}
	return &pb.ContingencyProblem{Margins: margins(stattest.Totals(truth, zones)), Costs: square(zones, costs...), Survey: square(zones, survey...)}, truth
}

// This is the whole default path, with its wide priors, its first fit and its estimate of the
// survey's rate. The truths are not drawn from those priors, so only the cells are ranked.
func TestDefaultsAreCalibratedForTheCellsOfSimulatedCities(t *testing.T) {
	testenv.OnlyLong(t)
	t.Parallel()
	stream := random.New(1, 1)
	ranks := stattest.NewCalibration(stream)
	for run := range uint64(stattest.Scale(80)) {
		problem, truth := simulatedCity(stream, 12, 0.1+0.3*stream.Float64(), math.Exp(1+0.7*stream.Normal()))
		model := prepare(t, &pb.SampleContingencyRequest{Problem: problem})
		draws := stattest.Collect(t, model, run, inference.Schedule{Warmup: 10, Draws: stattest.CalibrationDraws, Thin: 3})
		for k := range 6 { // in different rows and columns, so nearly independent
			cell := k*12 + (5*k+int(run))%12
			ranks.Add("a cell", float64(truth[cell]), draws["trips"][cell])
		}
	}
	ranks.Check(t)
}

func TestTheCollapsedSamplerStaysCloseToTheExactOne(t *testing.T) {
	testenv.OnlyLong(t)
	t.Parallel()
	problem, _ := simulatedCity(random.New(2, 0), 12, 0.25, 2)
	model := prepare(t, &pb.SampleContingencyRequest{Problem: problem})
	collapsed := stattest.Collect(t, model, 1, inference.Schedule{Warmup: 250, Draws: stattest.Scale(3000), Thin: 1})
	exactModel, exact := sample(t, problem, pb.Sampler_SAMPLER_EXACT, stattest.Scale(3000), 0)
	if !strings.HasSuffix(model.Name(), "collapsed") || strings.HasSuffix(exactModel.Name(), "collapsed") {
		t.Fatalf("compared %q with %q", model.Name(), exactModel.Name())
	}
	// The approximation is allowed a tenth of a posterior sd, beside the Monte Carlo error.
	for _, name := range []string{"beta", "alpha", "intrazonal", "dispersion", "mean_cost", "trips"} {
		for e := range exact[name] {
			want, wantError := stattest.MeanAndError(exact[name][e])
			got, gotError := stattest.MeanAndError(collapsed[name][e])
			stattest.Near(t, fmt.Sprint(name, e), got, want, stattest.Sigmas*math.Hypot(gotError, wantError)+stat.StdDev(exact[name][e], nil)/10)
		}
	}
}
