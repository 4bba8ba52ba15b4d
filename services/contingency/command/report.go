package report

import "github.com/odbayes/odbayes/internal/files/runfolder"

func tripLengths(run *runfolder.Run) []section {
	shares, bands := inOrder(run.Rows("trip_length_share"), 100, label)
	if shares == nil {
		return nil
	}
	c := newChart(wide, "Cost", "Share of trips (%)")
	c.columns(shares)
	c.whiskers(shares)
	c.names(bands, 40)
	return []section{{Title: "Trip lengths", Lead: "The lines are intervals. --cost-bands sets the bands.", Figures: []figure{c.figure("Trips by band of cost", 240)}}}
}
