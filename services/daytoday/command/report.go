package report

import (
	"slices"

	"gonum.org/v1/plot/plotter"

	"github.com/odbayes/odbayes/internal/files/runfolder"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

const drawnPairs = 6

// ObservedLinks has a point for each counted link: its mean count, and the volume fitted to that.
func ObservedLinks(p *pb.DayToDayProblem, run *runfolder.Run) (points []runfolder.Point) {
	for _, residual := range sample(run.Rows("residual")) {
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

// sample spreads over a list as many as a scatter plot can show.
func sample[T runfolder.Row | int](all []T) (some []T) {
	const most = 1500
	for k := range min(len(all), most) {
		some = append(some, all[k*len(all)/min(len(all), most)])
	}
	return some
}

func days(run *runfolder.Run) []section {
	over := section{Title: "Flows over time", Lead: "The busiest pairs. The band is each period's interval. It is cut off at zero, which this model's intervals can pass."}
	pairs := busiest(run.Rows("trips"), pair)
	for _, rows := range pairs[:min(len(pairs), drawnPairs)] {
		c := newChart(half, "", "Trips")
		estimates, periods := inOrder(sample(rows), 1, func(r runfolder.Row) string { return r.Period })
		for k, e := range estimates {
			estimates[k].lower = max(e.lower, min(e.mean, 0))
		}
		c.band(estimates)
		c.Y.Min = min(c.Y.Min, 0)
		if past := len(rows) - run.Forecasts; run.Forecasts > 0 && past > 0 {
			edge := float64(past*len(periods))/float64(len(rows)) - 0.5
			c.line(plotter.XYs{{X: edge, Y: c.Y.Min}, {X: edge, Y: c.Y.Max}}, orange, 1)
			c.legend = []swatch{key(orange, "the forecast begins")}
		}
		c.names(periods, 8)
		over.Figures = append(over.Figures, c.figure(rows[0].Origin+" → "+rows[0].Destination, 210))
	}
	fit := section{
		Title: "Fit to the links", Table: barTable("GEH of the worst links", runfolder.Largest(run.Rows("geh"), listed/2)),
		Lead: "Counts against the volumes of the mean flows. GEH is averaged over the periods, and for hourly counts under 5 is taken as good.",
	}
	c := newChart(half, "Mean count", "Mean fitted volume")
	c.against(run.Observed)
	fit.Figures = []figure{c.figure("A dot for each counted link", 260)}
	return slices.DeleteFunc([]section{over, fit}, func(s section) bool { return s.Figures == nil })
}
