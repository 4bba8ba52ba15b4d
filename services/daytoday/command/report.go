package command

import (
	"slices"

	"gonum.org/v1/plot/plotter"

	"github.com/odbayes/odbayes/internal/files/runfolder"
	"github.com/odbayes/odbayes/internal/report"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

var layout = report.Layout{
	Title: "Flows from day to day, from link counts",
	Caveat: "link counts cannot show how the table departs from the prior or from maximum entropy, " +
		"so the intervals rest on an assumed spread, such as --pattern-sd",
	Sections: days,
	Meanings: map[string]string{
		"phi":            "sensitivity to costs so many days ago",
		"trend":          "as a share of the usual flows",
		"season":         "as a share of the usual flows",
		"negative_share": "of the flows, which should be small",
	},
}

const drawnPairs = 6

// observedLinks has a point for each counted link: its mean count, and the volume fitted to that.
func observedLinks(p *pb.DayToDayProblem, run *runfolder.Run) (points []runfolder.Point) {
	for _, residual := range report.Thin(run.Rows("residual")) {
		var sum, days float64
		for _, day := range p.GetDays() {
			if count, counted := day.GetCounts()[residual.Label]; counted {
				sum, days = sum+count, days+1
			}
		}
		if days > 0 {
			points = append(points, runfolder.Point{X: sum / days, Y: sum/days - residual.Mean})
		}
	}
	return points
}

func days(run *runfolder.Run) []report.Section {
	over := report.Section{
		Title: "Flows over time",
		Lead: "The busiest pairs. The band is each period's interval. It is cut off at zero, " +
			"which this model's intervals can pass.",
	}
	pairs := report.Busiest(run.Rows("trips"), report.Pair)
	for _, rows := range pairs[:min(len(pairs), drawnPairs)] {
		c := report.NewChart(report.Half, "", "Trips")
		estimates, periods := report.InOrder(report.Thin(rows), 1, func(r runfolder.Row) string { return r.Period })
		for k, e := range estimates {
			estimates[k].Lower = max(e.Lower, min(e.Mean, 0))
		}
		c.Band(estimates)
		c.Y.Min = min(c.Y.Min, 0)
		if past := len(rows) - run.Forecasts; run.Forecasts > 0 && past > 0 {
			edge := float64(past*len(periods))/float64(len(rows)) - 0.5
			c.Line(plotter.XYs{{X: edge, Y: c.Y.Min}, {X: edge, Y: c.Y.Max}}, report.Orange, 1)
			c.Legend = []report.Swatch{report.Key(report.Orange, "the forecast begins")}
		}
		c.Names(periods, 8)
		over.Figures = append(over.Figures, c.Figure(rows[0].Origin+" → "+rows[0].Destination, 210))
	}
	fit := report.Section{
		Title: "Fit to the links",
		Table: report.BarTable("GEH of the worst links", runfolder.Largest(run.Rows("geh"), report.Listed/2)),
		Lead: "Counts against the volumes of the mean flows. GEH is averaged over the periods, " +
			"and for hourly counts under 5 is taken as good.",
	}
	c := report.NewChart(report.Half, "Mean count", "Mean fitted volume")
	c.Against(run.Observed)
	fit.Figures = []report.Figure{c.Figure("A dot for each counted link", 260)}
	return slices.DeleteFunc([]report.Section{over, fit}, func(s report.Section) bool { return s.Figures == nil })
}
