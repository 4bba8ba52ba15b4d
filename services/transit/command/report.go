package command

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/odbayes/odbayes/internal/files/runfolder"
	"github.com/odbayes/odbayes/internal/report"
)

var layout = report.Layout{
	Title:       "Trips between stops, from boardings and alightings",
	Sections:    routePages,
	Flows:       namedFlows,
	OwnHeatMaps: true,
	Meanings: map[string]string{
		"length_exponent": "positive favours long journeys",
		"dispersion":      "smaller means more scatter",
	},
}

// chartedPeriods is the most of a route's periods that have a chart.
const chartedPeriods = 6

func namedFlows(run *runfolder.Run) (rows []runfolder.Row, what string) {
	for _, r := range routesOf(run) {
		for _, row := range r.inOrder(r.whole.rows["total_trips"]) {
			row.Label = r.name
			rows = append(rows, row)
		}
	}
	return rows, "Trips"
}

func routePages(run *runfolder.Run) (pages []report.Section) {
	for k, r := range routesOf(run) {
		page := report.Section{
			Title:  cmp.Or(r.name, "The route"),
			Anchor: fmt.Sprint("route-", k+1),
			Lead:   r.lead(),
			Table:  r.figures(),
		}
		if r.whole.rows["load_profile"] == nil {
			page.Figures = []report.Figure{r.summedLoads(), r.alightingChances(run.Rows("alighting_chance"))}
		} else {
			page.Figures = r.profiles()
		}
		page.Figures = append(page.Figures, report.HeatMaps(r.inOrder(r.whole.rows["total_trips"]), "Trips")...)
		pages = append(pages, page)
	}
	return pages
}

func (r *route) lead() string {
	lead := fmt.Sprintf("From %s to %s. The load is the riders aboard on leaving a stop.",
		r.names[r.stops[0]], r.names[r.stops[len(r.stops)-1]])
	if peak := peakStop(r, r.whole); peak != "" {
		lead += " It peaks at " + peak + "."
	}
	if vehicle := vehicleTaken(r, r.whole); vehicle != "" {
		lead += " The route was taken as " + vehicle + "."
	}
	return lead
}

// figures is nil if the run has none.
func (r *route) figures() *report.Table {
	var names []string
	var rows []runfolder.Row
	for _, s := range append([]scope{r.whole}, r.periods...) {
		for _, variable := range []string{"riders", "peak_load", "passenger_distance", "mean_trip_length"} {
			row, ok := s.one(variable)
			if !ok {
				continue
			}
			name := strings.TrimPrefix(s.period+": "+strings.ReplaceAll(variable, "_", " "), ": ")
			if variable == "peak_load" {
				name += ", leaving " + peakStop(r, s)
			}
			names = append(names, name)
			rows = append(rows, rounded(row))
		}
	}
	if rows == nil {
		return nil
	}
	return report.NamedTable("Figure", names, rows)
}

// chart has the route's stops along the bottom, once its data have been drawn.
func (r *route) chart(caption, unit string, draw func(*report.Chart)) report.Figure {
	const mostNamed = 100
	c := report.NewChart(report.Wide, "", unit)
	draw(c)
	c.Y.Min, c.Y.Max = 0, max(c.Y.Max, 1)
	var names []string
	for _, stop := range r.stops {
		names = append(names, r.names[stop])
	}
	c.Names(names, mostNamed)
	return c.Figure(caption, 240)
}

// byStop places the rows of a variable that has one for each stop.
func (r *route) byStop(rows []runfolder.Row, scale float64) (estimates []report.Estimate) {
	for _, row := range rows {
		at := float64(slices.Index(r.stops, row.Origin))
		estimates = append(estimates,
			report.Estimate{At: at, Lower: scale * row.Lower, Mean: scale * row.Mean, Upper: scale * row.Upper})
	}
	return estimates
}

func (r *route) profiles() (figures []report.Figure) {
	add := func(caption, unit string, rows []runfolder.Row, scale float64) {
		if rows == nil {
			return
		}
		figures = append(figures, r.chart(caption, unit, func(c *report.Chart) {
			c.Columns(r.byStop(rows, scale))
			if slices.ContainsFunc(rows, func(row runfolder.Row) bool { return row.SD > 0 }) {
				c.Whiskers(r.byStop(rows, scale))
			}
		}))
	}
	for _, s := range append([]scope{r.whole}, r.periods[:min(len(r.periods), chartedPeriods)]...) {
		prefix := strings.TrimPrefix(s.period+": ", ": ")
		add(prefix+"Load on the mean trip", "Riders", s.rows["load_profile"], 1)
		add(prefix+"Trips over capacity", "Chance (%)", s.rows["over_capacity"], 100)
	}
	return figures
}

// summedLoads is for Li's models, which have no load profile.
func (r *route) summedLoads() report.Figure {
	loads := make([]report.Estimate, len(r.stops))
	for _, row := range r.whole.rows["total_trips"] {
		for k, last := max(slices.Index(r.stops, row.Origin), 0), slices.Index(r.stops, row.Destination); k < last; k++ {
			loads[k] = report.Estimate{At: float64(k), Mean: loads[k].Mean + row.Mean}
		}
	}
	return r.chart("Load, summed over the vehicle trips", "Riders", func(c *report.Chart) { c.Columns(loads) })
}

// alightingChances sets the chances of a higher order side by side at their stop.
func (r *route) alightingChances(chances []runfolder.Row) report.Figure {
	var estimates []report.Estimate
	for k, stop := range r.stops {
		label := strings.TrimPrefix(r.name+": ", ": ") + stop
		var here []runfolder.Row
		for _, row := range chances {
			if row.Label == label || strings.HasPrefix(row.Label, label+" after ") {
				here = append(here, row)
			}
		}
		classes, _ := report.InOrder(here, 100, report.Label)
		for _, e := range classes {
			e.At = float64(k) + 0.7*((e.At+0.5)/float64(len(classes))-0.5)
			estimates = append(estimates, e)
		}
	}
	return r.chart("Alighting chances, with intervals", "Chance (%)", func(c *report.Chart) { c.Whiskers(estimates) })
}
