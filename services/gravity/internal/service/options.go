package service

import (
	"github.com/odbayes/odbayes/internal/contract/fault"
	"github.com/odbayes/odbayes/internal/contract/wording"
	"github.com/odbayes/odbayes/internal/contract/zones"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
	"github.com/odbayes/odbayes/services/gravity/internal/model"
)

func (p *problem) readOptions(request *pb.SampleGravityRequest) (o model.Options, err error) {
	o.Reference = request.GetSampling().GetSampler() == pb.Sampler_SAMPLER_REFERENCE
	o.ParametersOnly = request.GetParametersOnly()
	switch {
	case o.ParametersOnly && (request.GetForecastCosts() != nil || len(request.GetSamplingRates()) > 0):
		return o, fault.New(fault.Conflict, "parameters_only",
			"it leaves out the flows that `forecast_costs` and `sampling_rates` act on; drop one or the other")
	case request.GetFixedOrigins() && request.GetForecastCosts() == nil:
		return o, fault.New(fault.Missing, "fixed_origins", "it applies to a forecast; add `forecast_costs`")
	}
	if len(request.GetSamplingRates()) > 0 {
		rates := map[string]float64{}
		for _, r := range request.GetSamplingRates() {
			if _, ok := rates[r.GetZone()]; ok {
				return o, fault.New(fault.Duplicate, "sampling_rates", "zone %.80q is listed twice; keep one", r.GetZone())
			}
			rates[r.GetZone()] = r.GetRate()
		}
		if o.SamplingRates, err = byZone("sampling_rates", p.grid.Origins, rates, 1,
			"give every origin a share above 0 and at most 1, such as 0.05"); err != nil {
			return o, err
		}
	}
	if request.GetForecastCosts() != nil {
		o.Forecast, err = p.readForecast(request.GetForecastCosts(), request.GetFixedOrigins())
	}
	return o, err
}

func (p *problem) readForecast(costs *pb.Matrix, fixedOrigins bool) (*model.Forecast, error) {
	entries, err := p.grid.Entries("forecast_costs", costs, zones.Costs)
	if err != nil {
		return nil, err
	}
	f := &model.Forecast{Closed: make([]bool, p.grid.Cells()), FixedOrigins: fixedOrigins}
	terms := p.costTerms()
	for range terms {
		f.Changes = append(f.Changes, make([]float64, p.grid.Cells()))
	}
	opened := 0
	for _, entry := range entries {
		cell, open := entry.Cell, entry.Value <= zones.MaxCost
		switch {
		case cell == zones.Outside || !p.table.Allowed[cell]:
			if open && (cell == zones.Outside || !p.grid.Intrazonal(cell)) {
				opened++
			}
		case !open:
			f.Closed[cell] = true
		default:
			for k, term := range terms {
				f.Changes[k][cell] = term.Of(entry.Value) - term.Of(p.table.Costs[cell])
			}
		}
	}
	if opened > 0 {
		p.warnings.Add(fault.DataRepaired,
			"`forecast_costs` has %s that can have no trips today, and they stay so; "+
				"to forecast one, give it a cost and list it in `unobserved`",
			wording.Count(opened, "pair"))
	}
	return f, nil
}
