package service

import (
	"fmt"

	"github.com/odbayes/odbayes/internal/contract/wording"
	"github.com/odbayes/odbayes/internal/run/inference"
	"github.com/odbayes/odbayes/internal/run/runner"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
	"github.com/odbayes/odbayes/services/daytoday/internal/model"
	"github.com/odbayes/odbayes/services/daytoday/internal/model/positive"
)

func assess(request *pb.SampleDayToDayRequest, posterior inference.Model) (a runner.Assessment) {
	switch p := posterior.(type) {
	case *model.Posterior:
		// The spread is assumed, however many counts there are.
		a.PriorShare = max(1-float64(p.Counted)/float64(len(p.Pairs)), 0.5)
		a.Reason = fmt.Sprintf("%s bear on %s, and the spread of what they cannot show is assumed",
			wording.Count(p.Counted, "counted link"), wording.Count(len(p.Pairs), "pair"))
	case *positive.Posterior:
		a = assessPositive(p)
	}
	a.Remedy = "counts on more links"
	if request.GetProblem().GetPrior() == nil {
		a.Remedy, a.RemedyField = "an earlier table", "prior"
	}
	return a
}

func assessPositive(p *positive.Posterior) (a runner.Assessment) {
	a.PriorShare = max(1-float64(p.Rank)/float64(len(p.Routes)), 0)
	a.Reason = fmt.Sprintf("%s bear on %s",
		wording.Count(p.Rank, "independent count"), wording.Count(len(p.Routes), "route"))
	if p.Learnt > 0.5 {
		a.Reason += ", and the rest is learnt from how the counts vary together"
	}
	switch {
	case p.Held.GEH != nil:
		a.Checked = "the held-out counts"
	case p.Validation != nil:
		a.Checked = "counts that were held out in turn"
	case p.Review.Freedom > 0:
		a.Checked = "the counts that imply each other"
	}
	return a
}

// checkFit warns of the ways in which the counts contradict the model.
func (p *problem) checkFit(posterior *positive.Posterior) {
	const leastCoverage, fewestHeld = 0.75, 8
	p.checkValidation(posterior.Validation)
	if len(posterior.Held.GEH) >= fewestHeld && posterior.HeldCoverage < leastCoverage {
		p.warnings.AddMisfit("only %s of the held-out counts lie in their 95%% intervals, "+
			"so the intervals are too narrow; "+
			"check the routes", wording.Percent(posterior.HeldCoverage))
	}
}

func (p *problem) checkValidation(v *positive.Validation) {
	// Counters are good to about a tenth, so an error of twice that lies in the routes.
	const mostError = 0.2
	const figures = "on links that were held out in turn, the fitted volumes are off by %s, and the prior's by %s; "
	switch {
	case v == nil:
	case p.given.GetNetwork() != nil && (v.Fitted > mostError || v.Fitted > 1.05*v.Prior):
		p.warnings.AddMisfit("the free-flow routes of `network` do not fit these counts, "+
			"so the table may be worse than `prior`: "+
			figures+"on a congested network, give `routes` from an equilibrium assignment",
			wording.Percent(v.Fitted), wording.Percent(v.Prior))
	case v.Fitted > 1.05*v.Prior && v.Fitted > mostError/2:
		p.warnings.AddMisfit("the counts make `prior` worse: "+figures+"check the routes and the counters",
			wording.Percent(v.Fitted), wording.Percent(v.Prior))
	}
}
