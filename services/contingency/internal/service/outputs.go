package service

import (
	"fmt"
	"slices"

	"github.com/odbayes/odbayes/internal/contract/fault"
	"github.com/odbayes/odbayes/internal/contract/zones"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
	"github.com/odbayes/odbayes/services/contingency/internal/model"
)

// outputs reads what the caller wants computed from each draw.
func (p *problem) outputs(request *pb.SampleContingencyRequest) (outputs model.Outputs, err error) {
	if outputs.CostBands, err = p.costBands(request.GetCostBands()); err != nil {
		return outputs, err
	}
	labels := map[string]bool{}
	for i, given := range request.GetSums() {
		field := fmt.Sprintf("sums[%d]", i)
		if labels[given.GetLabel()] {
			return outputs, fault.New(fault.Duplicate, field, "two sums are labelled %.80q; rename one", given.GetLabel())
		}
		labels[given.GetLabel()] = true
		entries, err := p.grid.Entries(field, given.GetWeights(), zones.Reals)
		if err != nil {
			return outputs, err
		}
		sum := model.Sum{Label: given.GetLabel()}
		for _, entry := range entries {
			if entry.Cell != zones.Outside {
				sum.Cells = append(sum.Cells, entry.Cell)
				sum.Weights = append(sum.Weights, entry.Value)
			}
		}
		outputs.Sums = append(outputs.Sums, sum)
	}
	return outputs, nil
}

func (p *problem) costBands(edges []float64) ([]float64, error) {
	if len(edges) == 0 {
		for _, band := range p.given.GetTripLengths() {
			edges = append(edges, band.GetLower(), band.GetUpper())
		}
		slices.Sort(edges)
		return slices.DeleteFunc(slices.Compact(edges), func(edge float64) bool { return edge == 0 }), nil
	}
	if p.data.Costs == nil {
		return nil, fault.New(fault.Missing, "problem.costs", "`cost_bands` needs costs; give `costs` or `zones`")
	}
	for k := 1; k < len(edges); k++ {
		if edges[k] <= edges[k-1] {
			return nil, fault.New(fault.InvalidValue, "cost_bands", "%v follows %v; list the upper edges in ascending order",
				edges[k], edges[k-1])
		}
	}
	return edges, nil
}
