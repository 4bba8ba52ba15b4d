package command

import (
	"cmp"
	"math"
	"slices"

	"github.com/odbayes/odbayes/internal/files/runfolder"
	"github.com/odbayes/odbayes/internal/report"
	"github.com/odbayes/odbayes/libs/client"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

var tapsLayout = report.Layout{
	Title:    "Exits, from entry taps",
	Caveat:   "riders are taken as independent, and on real taps these intervals have proved too narrow",
	Sections: returns,
	Meanings: map[string]string{
		"alpha":             "",
		"round_trip_chance": "of a journey that ends where it began",
		"novelty":           "larger means less habit",
	},
}

var denoiseLayout = report.Layout{
	Title:    "True counts behind a protected table",
	Sections: denoised,
	Meanings: map[string]string{
		"day_level":  "",
		"dispersion": "smaller means more scatter",
	},
}

func returns(run *runfolder.Run) []report.Section {
	if alpha := run.Rows("alpha"); alpha != nil {
		return []report.Section{thesisReturns(alpha[0], run.Settings.Flags["return-weight"])}
	}
	s := report.Section{
		Title: "The return curve",
		Lead: "Where a card's next entry is, by the time since its last. The higher the first curve, " +
			"the more the taps say about exits.",
	}
	for _, curve := range [][2]string{
		{"return_chance", "At the exit"}, {"neighbour_chance", "Beside the exit"},
		{"restart_chance", "Back at the start, by other means"},
	} {
		if chances, bands := report.InOrder(run.Rows(curve[0]), 100, report.Label); chances != nil {
			c := report.NewChart(report.Third, "", "Chance (%)")
			c.Band(chances)
			c.Names(bands, len(bands))
			c.Y.Min, c.Y.Max = 0, 100
			s.Figures = append(s.Figures, c.Figure(curve[1], 240))
		}
	}
	return []report.Section{s}
}

func thesisReturns(alpha runfolder.Row, form string) report.Section {
	weight := func(alpha, minutes float64) float64 { return 1 - math.Exp(-alpha*minutes) }
	if form == "printed" || form == "distance" {
		weight = func(alpha, minutes float64) float64 { return math.Exp(-alpha / minutes) }
	}
	var curve []report.Estimate
	for hours := 0.05; hours < 48; hours *= 1.1 {
		curve = append(curve, report.Estimate{
			At:    hours,
			Lower: weight(alpha.Lower, 60*hours),
			Mean:  weight(alpha.Mean, 60*hours),
			Upper: weight(alpha.Upper, 60*hours),
		})
	}
	c := report.NewChart(report.Wide, "Hours since the exit", "Weight")
	c.Band(curve)
	c.Y.Min, c.Y.Max = 0, 1
	return report.Section{
		Title:   "The return curve",
		Lead:    "The exit itself has a weight of 1.",
		Figures: []report.Figure{c.Figure("The weight of the station beside it, as the place of the next entry", 240)},
	}
}

// observedCounts has a point for each of a sample of released values: the value, and the mean of its true count.
func observedCounts(request *pb.SampleDenoisedRequest, run *runfolder.Run) (points []runfolder.Point) {
	t, mark := request.GetRelease(), math.NaN()
	// Noise would give many negative values, so a lone one marks suppression.
	if negatives := slices.Compact(slices.DeleteFunc(slices.Clone(t.GetTrips()), func(x float64) bool { return x >= 0 })); request.GetMechanism().SuppressedMark != nil {
		mark = request.GetMechanism().GetSuppressedMark()
	} else if len(negatives) == 1 {
		mark = negatives[0]
	}
	var shown []int
	for k, x := range t.GetTrips() {
		if x != mark && !math.IsInf(x, 0) {
			shown = append(shown, k)
		}
	}
	released := map[client.Element]float64{}
	for _, k := range report.Thin(shown) {
		released[client.Element{
			Period:      t.GetDays()[t.GetDay()[k]],
			Origin:      t.GetStations()[t.GetOrigin()[k]],
			Destination: t.GetStations()[t.GetDestination()[k]],
		}] = t.GetTrips()[k]
	}
	for _, r := range run.Rows("trips") {
		if x, sampled := released[client.Element{Period: r.Period, Origin: r.Origin, Destination: r.Destination}]; sampled {
			points = append(points, runfolder.Point{X: x, Y: r.Mean})
		}
	}
	return points
}

func denoised(run *runfolder.Run) []report.Section {
	points := slices.SortedStableFunc(slices.Values(run.Observed), func(a, b runfolder.Point) int {
		return cmp.Compare(a.Y, b.Y)
	})
	s := report.Section{
		Title: "Released against denoised",
		Lead: "A dot is a pair in one period, " +
			"from an even sample. Large counts barely move. Small ones are mostly noise, " +
			"and move towards what their stations and other periods suggest.",
	}
	for k, some := range [][]runfolder.Point{points, points[:(2*len(points)+2)/3]} {
		c := report.NewChart(report.Half, "Released value", "Mean of the true count")
		c.Against(some)
		s.Figures = append(s.Figures, c.Figure([]string{"All counts", "The smallest two thirds"}[k], 280))
	}
	return []report.Section{s}
}
