package service

import (
	"fmt"

	"github.com/odbayes/odbayes/internal/contract/wording"
	"github.com/odbayes/odbayes/internal/run/inference"
	"github.com/odbayes/odbayes/internal/run/runner"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

func assess(request *pb.SampleTransitRequest, _ inference.Model) runner.Assessment {
	var cells, counts int
	for _, trip := range request.GetProblem().GetTrips() {
		stops := max(len(trip.GetVisits()), 2)
		cells += stops * (stops - 1) / 2
		counts += 2*stops - 3
	}
	a := runner.Assessment{
		PriorShare: 1 - float64(counts)/float64(cells),
		Reason: fmt.Sprintf("%s bear on %s",
			wording.Count(counts, "independent count"), wording.Count(cells, "pair")+" of stops"),
		Remedy:      "a small random sample of the journeys",
		RemedyField: "survey",
	}
	if len(request.GetProblem().GetTrips()) > 1 {
		a.Checked = "how alike the vehicle trips are"
	}
	if request.GetSurvey() != nil {
		// A survey measures the route's pattern, and each vehicle trip's departure from it is still assumed.
		a.PriorShare = min(a.PriorShare, 0.5)
		a.Reason = "the survey shows each route's pattern, but not each vehicle trip's"
		a.Remedy = "a larger survey"
	}
	return a
}
