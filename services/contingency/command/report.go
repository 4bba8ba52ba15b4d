package command

import (
	"github.com/odbayes/odbayes/internal/files/runfolder"
	"github.com/odbayes/odbayes/internal/report"
)

var layout = report.Layout{
	Title:    "Trips between zones, from their totals",
	Sections: tripLengths,
	Meanings: map[string]string{
		"beta":       "deterrence per unit of cost; positive deters",
		"alpha":      "",
		"intrazonal": "extra pull of trips within a zone, as a log",
		"dispersion": "smaller means more scatter",
		"mean_cost":  "of a trip",
		"sums":       "",
	},
}

func tripLengths(run *runfolder.Run) []report.Section {
	shares, bands := report.InOrder(run.Rows("trip_length_share"), 100, report.Label)
	if shares == nil {
		return nil
	}
	c := report.NewChart(report.Wide, "Cost", "Share of trips (%)")
	c.Columns(shares)
	c.Whiskers(shares)
	c.Names(bands, 40)
	return []report.Section{
		{
			Title:   "Trip lengths",
			Lead:    "The lines are intervals. --cost-bands sets the bands.",
			Figures: []report.Figure{c.Figure("Trips by band of cost", 240)},
		},
	}
}
