package report

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/plot/plotter"

	"github.com/odbayes/odbayes/internal/contract/fault"
	"github.com/odbayes/odbayes/internal/contract/zones"
	"github.com/odbayes/odbayes/internal/files/runfolder"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

// gravityTable is a problem's data on the zones that its run has.
type gravityTable struct {
	grid *zones.Grid
	// rest is each cell's mean without its deterrence.
	costs, flows, rest []float64
	counted            []bool
}

func newGravityTable(p *pb.GravityProblem, run *runfolder.Run) (t gravityTable, err error) {
	origins, destinations := run.Rows("origin_effect"), run.Rows("destination_effect")
	effects := map[string][2]float64{}
	for _, r := range origins {
		effects[r.Origin] = [2]float64{r.Mean * run.Rows("scale")[0].Median, 0}
	}
	for _, r := range destinations {
		effects[r.Destination] = [2]float64{effects[r.Destination][0], r.Mean}
	}
	t.grid = zones.NewGrid("the run")
	for _, r := range slices.Concat(origins, destinations) {
		zone := r.Origin + r.Destination
		t.grid.Add(zone, effects[zone][0] > 0, effects[zone][1] > 0)
	}
	var ignored fault.Warnings
	t.counted, t.rest = t.grid.Allowed(p.GetNoDiagonal() || p.GetIntrazonal()), make([]float64, t.grid.Cells())
	if t.costs, err = t.grid.Costs(p, t.counted, func(int) bool { return false }, &ignored); err != nil {
		return t, err
	}
	if t.flows, err = t.grid.Counts("flows", p.GetFlows(), t.counted, &ignored); err != nil {
		return t, err
	}
	unobserved := map[[2]string]bool{}
	for _, pair := range p.GetUnobserved() {
		unobserved[[2]string{pair.GetOrigin(), pair.GetDestination()}] = true
	}
	for cell := range t.rest {
		origin, destination := t.grid.Ends(cell)
		t.rest[cell], t.counted[cell] = effects[origin][0]*effects[destination][1], t.counted[cell] && !unobserved[[2]string{origin, destination}]
	}
	slopes := run.Rows("g")
	for k, covariate := range p.GetCovariates() {
		values, err := t.grid.Dense("covariates", covariate.GetValues(), zones.Reals, 0)
		if err != nil {
			return t, err
		}
		for cell, x := range values {
			t.rest[cell] *= math.Exp(slopes[len(slopes)-len(p.GetCovariates())+k].Mean * x)
		}
	}
	return t, nil
}

// ObservedDeterrence has a point for each band of cost: its mean cost, and its trips over those that the rest of the model expects.
func ObservedDeterrence(p *pb.GravityProblem, run *runfolder.Run) (points []runfolder.Point, err error) {
	const bands = 24
	t, err := newGravityTable(p, run)
	var cells []int
	for cell, counted := range t.counted {
		if err == nil && counted && t.costs[cell] > 0 {
			cells = append(cells, cell)
		}
	}
	slices.SortFunc(cells, func(a, b int) int { return cmp.Or(cmp.Compare(t.costs[a], t.costs[b]), a-b) })
	// The bands are narrowest among the cheap pairs, which have most of the trips.
	for k := range bands {
		var trips, rest, cost float64
		for _, cell := range cells[len(cells)*k*k/(bands*bands) : len(cells)*(k+1)*(k+1)/(bands*bands)] {
			trips, rest, cost = trips+t.flows[cell], rest+t.rest[cell], cost+t.rest[cell]*t.costs[cell]
		}
		if ratio := trips / rest; ratio > 0 && !math.IsInf(ratio+cost, 0) {
			points = append(points, runfolder.Point{X: cost / rest, Y: ratio})
		}
	}
	return points, err
}

// slopeDraws returns the traced draws of a term's coefficient, or else its mean. It is nil if there is no such term.
func slopeDraws(run *runfolder.Run, term string) []float64 {
	k := slices.IndexFunc(run.Rows("g"), func(r runfolder.Row) bool { return r.Label == term })
	if k < 0 {
		return nil
	}
	for _, t := range run.Traces {
		if t.Variable == "g" && t.Element == k && len(run.Rows("g")) <= 4 {
			return slices.Concat(t.Chains...)
		}
	}
	return []float64{run.Rows("g")[k].Mean}
}

// deterrenceCurve is 1 at the middle point's cost, since its level belongs to the model's scale.
func deterrenceCurve(run *runfolder.Run) figure {
	const steps = 60
	linear, power := slopeDraws(run, "cost"), slopeDraws(run, "log_cost")
	// between returns quantiles of the flow at one cost over that at another.
	between := func(cost, reference float64) estimate {
		logs := make([]float64, max(len(linear), len(power), 1))
		for d, g := range linear {
			logs[d] += g * (cost - reference)
		}
		for d, g := range power {
			logs[d] += g * math.Log(cost/reference)
		}
		slices.Sort(logs)
		at := func(p float64) float64 {
			return math.Exp(min(max(stat.Quantile(p, stat.Empirical, logs, nil), -300), 300))
		}
		return estimate{cost, at(0.025), at(0.5), at(0.975)}
	}
	first, middle, last := run.Observed[0].X, run.Observed[len(run.Observed)/2].X, run.Observed[len(run.Observed)-1].X
	level, least := 1.0, math.Inf(1)
	for _, r := range run.Rows("g") {
		level *= math.Exp(r.Median * map[string]float64{"cost": middle, "log_cost": math.Log(middle)}[r.Label])
	}
	var points plotter.XYs
	for _, p := range run.Observed {
		points, least = append(points, plotter.XY{X: p.X, Y: p.Y / level}), min(least, p.Y/level)
	}
	var curve []estimate
	for k := range steps + 1 {
		// Far below the data, the curve would squeeze them into a corner.
		if e := between(first+(last-first)*math.Pow(float64(k)/steps, 2), middle); k == 0 || e.mean > least/100 {
			curve = append(curve, e)
		}
	}
	c := newChart(wide, "Cost", "Flow, over that at a cost of "+number(middle))
	c.band(curve)
	c.dots(points, orange)
	logarithmic(&c.Y)
	c.legend = []swatch{key(blue, "fitted"), key(paleBlue, "its interval"), key(orange, "counted, by band of cost")}
	return c.figure("The deterrence curve", 280)
}

func deterrence(run *runfolder.Run) (sections []section) {
	if len(run.Observed) > 0 {
		sections = append(sections, section{
			Title: "How flows fall with cost", Figures: []figure{deterrenceCurve(run)},
			Lead: "The dots are the counts, with the zones' sizes and any other terms divided out. If they bend away from the curve, try another --deterrence.",
		})
	}
	if rows := run.Rows("departure"); rows != nil {
		sections = append(sections, section{
			Title: "Outliers", Table: barTable("Count over the model's mean", runfolder.Largest(rows, listed)),
			Lead: "These pairs fit worst. A value of 2 is twice the trips that the zones and the cost explain.",
		})
	}
	if rows := run.Rows("forecast_change"); rows != nil {
		rows = slices.SortedStableFunc(slices.Values(rows), func(a, b runfolder.Row) int { return cmp.Compare(math.Abs(b.Mean), math.Abs(a.Mean)) })
		sections = append(sections, section{Title: "The forecast", Lead: "The largest changes in the trips that reach a zone.", Table: barTable("Change", rows[:min(len(rows), listed)])})
	}
	return sections
}
