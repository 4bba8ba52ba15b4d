package service

import (
	"context"
	"iter"
	"slices"

	"github.com/odbayes/odbayes/internal/contract/fault"
	"github.com/odbayes/odbayes/internal/contract/wire"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
	"github.com/odbayes/odbayes/services/gravity/internal/model"
)

// clearlyBetter is a fall in the criterion that chance all but never gives.
const clearlyBetter = 15

// forms starts with the one that holds the others.
var forms = []pb.Deterrence{
	pb.Deterrence_DETERRENCE_COMBINED, pb.Deterrence_DETERRENCE_EXPONENTIAL, pb.Deterrence_DETERRENCE_POWER,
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
	own, err := model.NewFit(ctx, &p.table, p.prior)
	if err != nil {
		return nil, nil, err
	}
	if p.given.GetDeterrence() == pb.Deterrence_DETERRENCE_AUTO {
		best, compared := p.chooseForm(ctx, own)
		return best, compared, ctx.Err()
	}
	p.checkForm(ctx, own)
	return own, nil, ctx.Err()
}

// rivals yields the fits of the other forms. One that cannot be fitted to these data is no rival.
func (p *problem) rivals(ctx context.Context) iter.Seq2[pb.Deterrence, *model.Fit] {
	return func(yield func(pb.Deterrence, *model.Fit) bool) {
		for _, form := range forms {
			if form == p.form {
				continue
			}
			fit, err := p.fitForm(ctx, form)
			if err == nil && !yield(form, fit) {
				return
			}
		}
	}
}

func (p *problem) chooseForm(ctx context.Context, own *model.Fit) (*model.Fit, []model.Compared) {
	best, bestForm := own, p.form
	compared := []model.Compared{{Form: wire.Word(p.form), Criterion: own.Criterion()}}
	for form, fit := range p.rivals(ctx) {
		compared = append(compared, model.Compared{Form: wire.Word(form), Criterion: fit.Criterion()})
		if fit.Criterion() < best.Criterion() {
			best, bestForm = fit, form
		}
	}
	p.form, p.table.Covariates = bestForm, best.Covariates
	slices.SortFunc(compared, model.Compared.Compare)
	return best, compared
}

// checkForm warns if another form fits clearly better. None can if the one that holds the others does not.
func (p *problem) checkForm(ctx context.Context, own *model.Fit) {
	if p.form == forms[0] {
		return
	}
	gain, bestForm := 0.0, p.form
	for form, fit := range p.rivals(ctx) {
		if fall := own.Criterion() - fit.Criterion(); fall > gain {
			gain, bestForm = fall, form
		}
		if gain < clearlyBetter {
			return
		}
	}
	if gain >= clearlyBetter {
		p.warnings.AddMisfit("the %s form fits clearly better than the %s, with a criterion lower by %.0f; "+
			"set `deterrence` to auto, or to %s", wire.Word(bestForm), wire.Word(p.form), gain, wire.Word(bestForm))
	}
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
