package service

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/odbayes/odbayes/internal/contract/wording"
	"github.com/odbayes/odbayes/internal/run/runner"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
	"github.com/odbayes/odbayes/services/contingency/internal/model"
)

func assess(request *pb.SampleContingencyRequest, posterior *model.Posterior) runner.Assessment {
	g := request.GetProblem()
	cells, totals := posterior.Freedom()
	switch {
	case cells == 0:
		return runner.Assessment{Reason: "the data fix every cell"}
	case g.Survey != nil:
		weight := posterior.SurveyWeight()
		return runner.Assessment{
			Checked:     "the survey's trips by zone",
			PriorShare:  1 - weight,
			Reason:      "in the cell of a typical trip, the survey has " + wording.Percent(weight) + " of the weight",
			Remedy:      "a larger survey",
			RemedyField: "survey",
		}
	}
	a := runner.Assessment{
		PriorShare: 1 - float64(totals)/float64(cells),
		Reason: fmt.Sprintf("%s bear on %s",
			wording.Count(totals, "independent total"), wording.Count(cells, "free cell")),
		Remedy:      "a small random sample of the trips",
		RemedyField: "survey",
	}
	if len(g.GetTripLengths()) > 0 && request.GetModel() != pb.Model_MODEL_CLASSIC {
		a.Checked = "the trip lengths"
	}
	return a
}

// checkSurvey warns of a survey that is no fair sample. In a fair one, each zone's sampled trips are Poisson
// about its total times the rate.
func (p *problem) checkSurvey(survey []float64, rate float64) {
	const leastExpected, mostRatio, level = 5, 2, 1e-3
	rows := len(p.data.Sent)
	sampled := make([]float64, rows+len(p.data.Received))
	for cell, trips := range survey {
		sampled[cell/len(p.data.Received)] += trips
		sampled[rows+cell%len(p.data.Received)] += trips
	}
	var squares, zones float64
	for zone, total := range slices.Concat(p.data.Sent, p.data.Received) {
		if expected := rate * float64(total); expected >= leastExpected {
			squares += (sampled[zone] - expected) * (sampled[zone] - expected) / expected
			zones++
		}
	}
	if squares > mostRatio*zones && (distuv.ChiSquared{K: zones}).Survival(squares) < level {
		p.warnings.AddMisfit("`survey` is no fair sample of `margins`: "+
			"its trips by zone vary %.1f times as much as chance allows; "+
			"give raw counts that were sampled at one rate", squares/zones)
	}
}
