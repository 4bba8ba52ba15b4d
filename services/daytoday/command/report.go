package command

import (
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
		"phi":                  "sensitivity to costs so many days ago",
		"trend":                "as a share of the usual flows",
		"season":               "as a share of the usual flows",
		"negative_share":       "of the flows, which should be small",
		"geh_under_5":          "the share of the counts that are fitted well",
		"held_out_geh_under_5": "the same, for the held-out counts",
		"held_out_error":       "their root mean square error, over their mean",
		"held_out_coverage":    "the share of them in their 95% intervals",
	},
}

const drawnPairs = 6

// observedLinks has a point for each counted link: its mean count, and its mean volume on the same days.
func observedLinks(p *pb.DayToDayProblem, run *runfolder.Run) (points []runfolder.Point) {
	counts := map[string]map[string]float64{}
	for _, day := range p.GetDays() {
		counts[day.GetLabel()] = day.GetCounts()
	}
	for _, volumes := range report.Busiest(run.Rows("volume"), report.Label) {
		var sum runfolder.Point
		days := 0.0
		for _, volume := range volumes {
			if count, counted := counts[volume.Period][volume.Label]; counted {
				sum.X += count
				sum.Y += volume.Mean
				days++
			}
		}
		if days > 0 {
			points = append(points, runfolder.Point{X: sum.X / days, Y: sum.Y / days})
		}
	}
	return points
}

func days(run *runfolder.Run) []report.Section {
	sections := []report.Section{flowsOverTime(run), fitToLinks(run)}
	if rows := run.Rows("held_out_geh"); rows != nil {
		sections = append(sections, report.Section{
			Title: "Held-out links", Lead: "The fit did not see these counts.",
			Table: report.BarTable("GEH of the worst links", runfolder.Largest(rows, report.Listed/2)),
		})
	}
	return sections
}

func flowsOverTime(run *runfolder.Run) report.Section {
	pairs := report.Busiest(run.Rows("trips"), report.Pair)
	if len(pairs) > 0 && len(pairs[0]) == 1 {
		return flowsOfOneDay(run)
	}
	s := report.Section{Title: "Flows over time", Lead: "The busiest pairs. The band is each period's interval."}
	for _, rows := range pairs[:min(len(pairs), drawnPairs)] {
		c := report.NewChart(report.Half, "", "Trips")
		estimates, periods := report.InOrder(report.Thin(rows), 1, func(r runfolder.Row) string { return r.Period })
		c.Band(cutAtZero(estimates))
		c.Y.Min = min(c.Y.Min, 0)
		if past := len(rows) - run.Forecasts; run.Forecasts > 0 && past > 0 {
			edge := float64(past*len(periods))/float64(len(rows)) - 0.5
			c.Line(plotter.XYs{{X: edge, Y: c.Y.Min}, {X: edge, Y: c.Y.Max}}, report.Orange, 1)
			c.Legend = []report.Swatch{report.Key(report.Orange, "the forecast begins")}
		}
		c.Names(periods, 8)
		s.Figures = append(s.Figures, c.Figure(rows[0].Origin+" → "+rows[0].Destination, 210))
	}
	return s
}

// cutAtZero is for the classic model, whose intervals can pass it.
func cutAtZero(estimates []report.Estimate) []report.Estimate {
	for k, e := range estimates {
		estimates[k].Lower = max(e.Lower, min(e.Mean, 0))
	}
	return estimates
}

func flowsOfOneDay(run *runfolder.Run) report.Section {
	chart := func(variable, caption, unit string, name func(runfolder.Row) string) report.Figure {
		c := report.NewChart(report.Wide, "", unit)
		estimates, names := report.InOrder(runfolder.Largest(run.Rows(variable), report.NamedZones), 1, name)
		c.Whiskers(cutAtZero(estimates))
		c.Y.Min = min(c.Y.Min, 0)
		c.Names(names, report.NamedZones)
		return c.Figure(caption, 260)
	}
	return report.Section{
		Title: "The day's flows", Lead: "Each dot is a mean, on its interval.",
		Figures: []report.Figure{
			chart("trips", "The busiest pairs", "Trips", func(r runfolder.Row) string {
				return r.Origin + " → " + r.Destination
			}),
			chart("volume", "The busiest links", "Volume", report.Label),
		},
	}
}

func fitToLinks(run *runfolder.Run) report.Section {
	c := report.NewChart(report.Half, "Mean count", "Mean volume")
	c.Against(run.Observed)
	return report.Section{
		Title:   "Fit to the links",
		Lead:    "GEH is averaged over the periods, and for hourly counts under 5 is taken as good.",
		Figures: []report.Figure{c.Figure("A dot for each counted link", 260)},
		Table:   report.BarTable("GEH of the worst links", runfolder.Largest(run.Rows("geh"), report.Listed/2)),
	}
}
