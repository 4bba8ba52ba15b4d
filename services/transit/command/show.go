package command

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/odbayes/odbayes/internal/cli"
	"github.com/odbayes/odbayes/internal/contract/wording"
	"github.com/odbayes/odbayes/internal/files/runfolder"
)

const (
	// With up to fewRoutes, each period has a line too. A lone route with up to fewStops also has its table.
	fewRoutes, fewStops = 4, 6
)

// A column is one of the figures that sum up a scope. It is empty if the run lacks it.
type column struct {
	heading string
	cell    func(*route, scope) string
}

func estimate(variable string) func(*route, scope) string {
	return func(_ *route, s scope) string {
		if row, ok := s.one(variable); ok {
			return cli.Interval(rounded(row))
		}
		return ""
	}
}

var columns = []column{
	{"riders", func(_ *route, s scope) string {
		if row, ok := s.one("riders"); ok {
			return cli.Interval(rounded(row))
		}
		riders := 0.0
		for _, row := range s.rows["total_trips"] {
			riders += row.Mean
		}
		return fmt.Sprintf("%.0f", riders)
	}},
	{"peak_load", estimate("peak_load")},
	{"leaving", peakStop},
	{"over_capacity", worstCrowding},
	{"passenger_distance", estimate("passenger_distance")},
	{"mean_trip_length", estimate("mean_trip_length")},
	{"taken as", vehicleTaken},
}

// peakStop has its chance, unless that is nearly 1.
func peakStop(r *route, s scope) string {
	row, ok := s.top("peak_stop")
	if !ok || row.Mean > 0.95 {
		return r.names[row.Origin]
	}
	return fmt.Sprintf("%s (%s)", r.names[row.Origin], wording.Percent(row.Mean))
}

func worstCrowding(r *route, s scope) string {
	row, ok := s.top("over_capacity")
	switch {
	case !ok:
		return ""
	case row.Mean == 0:
		return "never"
	}
	return wording.Percent(row.Mean) + " at " + r.names[row.Origin]
}

func vehicleTaken(_ *route, s scope) string {
	row, ok := s.one("bus_chance")
	switch {
	case !ok:
		return ""
	case row.Mean > 0.995:
		return "bus"
	case row.Mean < 0.005:
		return "rail"
	case row.Mean < 0.5:
		return wording.Percent(1-row.Mean) + " rail"
	}
	return wording.Percent(row.Mean) + " bus"
}

// showRoutes prints a line for each.
func showRoutes(w io.Writer, run *runfolder.Run) {
	routes := routesOf(run)
	if len(routes) == 1 && len(routes[0].stops) <= fewStops {
		table := runfolder.Variable{Name: "total_trips", Rows: routes[0].inOrder(routes[0].whole.rows["total_trips"])}
		cli.ShowVariables(w, &runfolder.Run{Variables: []runfolder.Variable{table}}, nil)
	}
	shown := slices.DeleteFunc(slices.Clone(columns), func(c column) bool {
		return !slices.ContainsFunc(routes, func(r *route) bool { return c.cell(r, r.whole) != "" })
	})
	line := func(name string, cell func(column) string) {
		cells := []string{name}
		for _, c := range shown {
			cells = append(cells, cell(c))
		}
		fmt.Fprintln(w, strings.Join(cli.Printable(cells...), "\t"))
	}
	fmt.Fprintln(w)
	line("route", func(c column) string { return c.heading })
	for _, r := range routes {
		line(cmp.Or(r.name, "all trips"), func(c column) string { return c.cell(r, r.whole) })
		for k := 0; k < len(r.periods) && len(routes) <= fewRoutes; k++ {
			line("  "+r.periods[k].period, func(c column) string { return c.cell(r, r.periods[k]) })
		}
	}
}

// rounded keeps four digits of a figure that does not vary, or all of its whole part.
func rounded(row runfolder.Row) runfolder.Row {
	if row.SD == 0 && row.Mean != 0 {
		scale := math.Pow(10, max(3-math.Floor(math.Log10(math.Abs(row.Mean))), 0))
		row.Mean = math.Round(row.Mean*scale) / scale
	}
	return row
}
