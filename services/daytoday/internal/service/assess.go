package service

import (
	"fmt"

	"github.com/odbayes/odbayes/internal/contract/wording"
	"github.com/odbayes/odbayes/internal/run/runner"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
	"github.com/odbayes/odbayes/services/daytoday/internal/model"
)

func assess(request *pb.SampleDayToDayRequest, posterior *model.Posterior) runner.Assessment {
	pairs := len(posterior.Pairs)
	a := runner.Assessment{
		PriorShare: 1 - float64(posterior.Counted)/float64(pairs),
		Reason: fmt.Sprintf("%s bear on %s, and the spread of what they cannot show is assumed",
			wording.Count(posterior.Counted, "counted link"), wording.Count(pairs, "pair")),
		Remedy: "counts on more links",
	}
	if request.GetProblem().GetPrior() == nil {
		a.Remedy, a.RemedyField = "an earlier table", "prior"
	}
	return a
}
