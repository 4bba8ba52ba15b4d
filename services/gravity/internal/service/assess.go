package service

import (
	"github.com/odbayes/odbayes/internal/contract/wording"
	"github.com/odbayes/odbayes/internal/run/runner"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
	"github.com/odbayes/odbayes/services/gravity/internal/model"
)

func assess(_ *pb.SampleGravityRequest, posterior *model.Posterior) runner.Assessment {
	parameters, pairs := posterior.Freedom()
	a := runner.Assessment{
		Checked:     "the counts by band of cost",
		PriorShare:  float64(parameters) / float64(parameters+pairs),
		Reason:      wording.Count(pairs, "counted pair") + " bear on " + wording.Count(parameters, "parameter"),
		Remedy:      "more terms that explain the flows",
		RemedyField: "covariates",
	}
	if unobserved := posterior.UnobservedShare(); unobserved > a.PriorShare {
		a.PriorShare = unobserved
		a.Reason = wording.Percent(unobserved) + " of the trips are in unobserved pairs"
		a.Remedy, a.RemedyField = "counts for those pairs", "flows"
	}
	return a
}

// checkExcess warns if the means, which are all that an unobserved pair has, are far from the counts in sum.
func (p *problem) checkExcess(fit *model.Fit) {
	const mostRatio = 1.25
	if fit.UnobservedShare() == 0 {
		return
	}
	if excess := fit.Excess(); excess > mostRatio || excess < 1/mostRatio {
		p.warnings.AddMisfit("without their random effects, the observed pairs would have %.2g times their counted trips, "+
			"so the means of large unobserved pairs are off by as much; a large stated `dispersion` fits the totals", excess)
	}
}
