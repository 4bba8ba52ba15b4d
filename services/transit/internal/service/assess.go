package service

import (
	"fmt"

	"github.com/odbayes/odbayes/internal/contract/wording"
	"github.com/odbayes/odbayes/internal/run/runner"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
	"github.com/odbayes/odbayes/services/transit/internal/model"
)

func assess(request *pb.SampleTransitRequest, posterior *model.Posterior) runner.Assessment {
	if isClassic(request) {
		return assessClassic(request)
	}
	var riders, left float64
	for _, r := range posterior.Routes() {
		riders += r.Fit.Riders()
		left += r.Fit.Riders() * r.Fit.PriorShare()
	}
	data, share := "the counts", left/riders
	a := runner.Assessment{
		Checked: "the balance of boardings and alightings", PriorShare: share,
		Remedy: "a small random sample of the journeys", RemedyField: "survey",
	}
	if request.GetSurvey() != nil {
		data, a.Remedy = "the counts and the survey", "a larger survey"
	}
	a.Reason = data + " leave " + wording.Percent(share) + " of the doubt about which stops riders travel between"
	return a
}

func assessClassic(request *pb.SampleTransitRequest) runner.Assessment {
	var cells, counts int
	for _, trip := range request.GetProblem().GetTrips() {
		stops := max(len(trip.GetVisits()), 2)
		cells += stops * (stops - 1) / 2
		counts += 2*stops - 3
	}
	a := runner.Assessment{
		// Li's models assume the pattern, however many counts there are.
		PriorShare: max(1-float64(counts)/float64(cells), 0.5),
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
