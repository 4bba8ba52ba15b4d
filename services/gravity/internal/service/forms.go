package service

import (
	"context"
	"slices"
	"strings"

	"github.com/odbayes/odbayes/internal/contract/fault"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
	"github.com/odbayes/odbayes/services/gravity/internal/model"
)

// clearlyBetter is a fall in the criterion that chance all but never gives.
const clearlyBetter = 15

// forms starts with the one that holds the others.
var forms = []pb.Deterrence{
	pb.Deterrence_DETERRENCE_COMBINED, pb.Deterrence_DETERRENCE_EXPONENTIAL, pb.Deterrence_DETERRENCE_POWER,
}

func formName(form pb.Deterrence) string {
	return strings.ToLower(strings.TrimPrefix(form.String(), "DETERRENCE_"))
}

// fitForm leaves the problem as it is.
func (p *problem) fitForm(ctx context.Context, form pb.Deterrence) (*model.Fit, error) {
	other := *p
	other.form, other.table.Covariates = form, nil
	if err := other.readCovariates(); err != nil {
		return nil, err
	}
	return model.NewFit(ctx, &other.table, other.prior)
}

// fit finds the mode. If the form is to be chosen, the problem takes the best, and the comparison is returned.
func (p *problem) fit(ctx context.Context) (*model.Fit, []model.Compared, error) {
	best, err := model.NewFit(ctx, &p.table, p.prior)
	if err != nil {
		return nil, nil, err
	}
	stated, own, bestForm := p.form, best, p.form
	compared := []model.Compared{{Form: formName(stated), Criterion: own.Criterion()}}
	auto := p.given.GetDeterrence() == pb.Deterrence_DETERRENCE_AUTO
	for _, form := range forms {
		if form == stated && !auto && form == forms[0] {
			break
		}
		if form == stated {
			continue
		}
		fit, err := p.fitForm(ctx, form)
		if err != nil { // this form cannot be fitted to these data, so it is no rival
			continue
		}
		compared = append(compared, model.Compared{Form: formName(form), Criterion: fit.Criterion()})
		if fit.Criterion() < best.Criterion() {
			best, bestForm = fit, form
		}
		if !auto && own.Criterion()-best.Criterion() < clearlyBetter {
			break
		}
	}
	if auto {
		p.form, p.table.Covariates = bestForm, best.Covariates
		slices.SortFunc(compared, model.Compared.Compare)
		return best, compared, ctx.Err()
	}
	if gain := own.Criterion() - best.Criterion(); gain >= clearlyBetter {
		p.warnings.AddMisfit("the %s form fits clearly better than the %s, with a criterion lower by %.0f; "+
			"set `deterrence` to auto, or to %s", formName(bestForm), formName(stated), gain, formName(bestForm))
	}
	return own, nil, ctx.Err()
}

// checkRise warns of a curve that makes dearer trips more common.
func (p *problem) checkRise(fit *model.Fit, forecast bool) {
	const leastFactor, fewTrips = 1.05, 0.05
	rise := fit.Rise(len(p.costTerms()))
	const message = "the fitted flow rises with cost, by a factor of %.3g from a cost of %.4g to %.4g, " +
		"so a forecast for such pairs has the wrong sign; check the costs, or try `intrazonal` or another `deterrence`"
	switch {
	case rise.Factor < leastFactor:
	case forecast || rise.Share > fewTrips:
		p.warnings.AddMisfit(message, rise.Factor, rise.From, rise.To)
	default:
		p.warnings.Add(fault.Assumption, message, rise.Factor, rise.From, rise.To)
	}
}
