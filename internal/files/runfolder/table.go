package runfolder

import "slices"

// Flows returns the run's trips without its forecasts. Those of vehicle trips come summed by route.
func (r *Run) Flows() []Row {
	if totals := r.Rows("total_trips"); totals != nil {
		return totals
	}
	rows := r.Rows("trips")
	for left := r.Forecasts; left > 0 && len(rows) > 0; left-- {
		last := rows[len(rows)-1].Period
		rows = rows[:slices.IndexFunc(rows, func(row Row) bool { return row.Period == last })]
	}
	return rows
}

// Grid places some rows in a matrix. It is square, unless no zone is both an origin and a destination.
type Grid struct {
	Origins, Destinations []string
	row, column           map[string]int
}

// NewGrid keeps the zones in the order of the rows.
func NewGrid(rows []Row) Grid {
	g := Grid{row: map[string]int{}, column: map[string]int{}}
	add := func(list *[]string, places map[string]int, zone string) {
		if _, seen := places[zone]; !seen {
			places[zone] = len(*list)
			*list = append(*list, zone)
		}
	}
	for _, r := range rows {
		add(&g.Origins, g.row, r.Origin)
		add(&g.Destinations, g.column, r.Destination)
	}
	if slices.ContainsFunc(g.Destinations, func(zone string) bool { _, both := g.row[zone]; return both }) {
		for _, zone := range g.Destinations {
			add(&g.Origins, g.row, zone)
		}
		g.Destinations, g.column = g.Origins, g.row
	}
	return g
}

// Place returns a row's indexes in Origins and Destinations.
func (g Grid) Place(r Row) (origin, destination int) { return g.row[r.Origin], g.column[r.Destination] }
