package command

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/plot/plotter"
	"google.golang.org/protobuf/proto"

	"github.com/odbayes/odbayes/internal/files/runfolder"
	"github.com/odbayes/odbayes/internal/report"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
	"github.com/odbayes/odbayes/services/gravity/internal/model"
	"github.com/odbayes/odbayes/services/gravity/internal/service"
)

var layout = report.Layout{
	Title:    "A gravity model of counted flows",
	Sections: deterrence,
	Flows:    expectedFlows,
	Meanings: map[string]string{
		"g":                       "effect per unit; negative deters",
		"dispersion":              "smaller means more scatter",
		"scale":                   "",
		"check":                   "near 0 or 1 is a misfit",
		"dic":                     "lower is better",
		"aic":                     "lower is better; the lowest form was used",
		"forecast_total_change":   "in all trips",
		"forecast_percent_change": "in all trips",
	},
}

// expectedFlows prefers the model's means to its replicates, unless it has them for only some pairs.
func expectedFlows(run *runfolder.Run) (rows []runfolder.Row, what string) {
	if expected := run.Rows("expected_trips"); len(expected) == len(run.Rows("trips")) {
		return expected, "Expected trips"
	}
	return run.Flows(), "Trips"
}

// observedDeterrence sets the counts against the model at the run's estimates.
func observedDeterrence(p *pb.GravityProblem, run *runfolder.Run) (points []runfolder.Point, err error) {
	means := func(variable string) (values []float64) {
		for _, r := range run.Rows(variable) {
			values = append(values, r.Mean)
		}
		return values
	}
	if compared := run.Rows("aic"); compared != nil {
		p = proto.CloneOf(p)
		best := slices.MinFunc(compared, func(a, b runfolder.Row) int { return cmp.Compare(a.Mean, b.Mean) })
		p.Deterrence = pb.Deterrence(pb.Deterrence_value["DETERRENCE_"+strings.ToUpper(best.Label)])
	}
	bands, err := service.ObservedDeterrence(p, model.Point{
		Slopes:       means("g"),
		Scale:        run.Rows("scale")[0].Median,
		Origins:      means("origin_effect"),
		Destinations: means("destination_effect"),
	})
	for _, band := range bands {
		points = append(points, runfolder.Point{X: band.Cost, Y: band.Deterrence})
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
func deterrenceCurve(run *runfolder.Run) report.Figure {
	const steps = 60
	// between returns quantiles of the flow at one cost over that at another.
	between := func(cost, reference float64) report.Estimate {
		var logs []float64
		for _, term := range model.CostTerms {
			for d, g := range slopeDraws(run, term.Name) {
				if d == len(logs) {
					logs = append(logs, 0)
				}
				logs[d] += g * (term.Of(cost) - term.Of(reference))
			}
		}
		slices.Sort(logs)
		at := func(p float64) float64 {
			return math.Exp(min(max(stat.Quantile(p, stat.Empirical, logs, nil), -300), 300))
		}
		return report.Estimate{At: cost, Lower: at(0.025), Mean: at(0.5), Upper: at(0.975)}
	}
	first := run.Observed[0].X
	middle := run.Observed[len(run.Observed)/2].X
	last := run.Observed[len(run.Observed)-1].X
	level, least := 1.0, math.Inf(1)
	for _, r := range run.Rows("g") {
		if term, found := model.CostTermNamed(r.Label); found {
			level *= math.Exp(r.Median * term.Of(middle))
		}
	}
	var points plotter.XYs
	for _, p := range run.Observed {
		points = append(points, plotter.XY{X: p.X, Y: p.Y / level})
		least = min(least, p.Y/level)
	}
	var curve []report.Estimate
	for k := range steps + 1 {
		// Far below the data, the curve would squeeze them into a corner.
		if e := between(first+(last-first)*math.Pow(float64(k)/steps, 2), middle); k == 0 || e.Mean > least/100 {
			curve = append(curve, e)
		}
	}
	c := report.NewChart(report.Wide, "Cost", "Flow, over that at a cost of "+report.Number(middle))
	c.Band(curve)
	c.Dots(points, report.Orange)
	report.Logarithmic(&c.Y)
	c.Legend = []report.Swatch{
		report.Key(report.Blue, "fitted"), report.Key(report.PaleBlue, "its interval"),
		report.Key(report.Orange, "counted, by band of cost"),
	}
	return c.Figure("The deterrence curve", 280)
}

func deterrence(run *runfolder.Run) (sections []report.Section) {
	if len(run.Observed) > 0 {
		sections = append(sections, report.Section{
			Title: "How flows fall with cost", Figures: []report.Figure{deterrenceCurve(run)},
			Lead: "The dots are the counts, with the zones' sizes and any other terms divided out. If they bend away from " +
				"the curve, try another --deterrence.",
		})
	}
	if rows := run.Rows("departure"); rows != nil {
		sections = append(sections, report.Section{
			Title: "Outliers", Table: report.BarTable("Count over the model's mean", runfolder.Largest(rows, report.Listed)),
			Lead: "These pairs fit worst. A value of 2 is twice the trips that the zones and the cost explain.",
		})
	}
	if rows := run.Rows("forecast_change"); rows != nil {
		rows = slices.SortedStableFunc(slices.Values(rows), func(a, b runfolder.Row) int {
			return cmp.Compare(math.Abs(b.Mean), math.Abs(a.Mean))
		})
		sections = append(sections, report.Section{
			Title: "The forecast",
			Lead:  "The largest changes in the trips that reach a zone.",
			Table: report.BarTable("Change", rows[:min(len(rows), report.Listed)]),
		})
	}
	return sections
}
