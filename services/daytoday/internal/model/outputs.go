package model

import (
	"math"
	"slices"

	"github.com/odbayes/odbayes/internal/run/inference"
)

// The variables that every model has, in their order. Those with no elements are left out.
const (
	TripsVariable = iota
	MeanVariable
	VolumeVariable
	choiceVariable
	TrendVariable
	SeasonVariable
	ResidualVariable
	GEHVariable
	NegativeVariable
	CountedVariable
	// The scales of the variances follow, in their own order.
	DriftVariable
	LevelVariable
	FlowVariable
	CountVariable
	SharedVariables
)

var scaleNames = [scaleCount]string{
	driftScale: "drift",
	levelScale: "level_drift",
	flowScale:  "flow_dispersion",
	countScale: "count_dispersion",
}

// Outputs lays out the shared variables, with flows from a given day on. It also lists the pairs as those variables do.
func (p *Problem) Outputs(firstDay int, seasons []string) (all []inference.Variable, order []int) {
	days := inference.Axis{Role: inference.Period}
	origins := inference.NewAxisBuilder(inference.Origin)
	destinations := inference.NewAxisBuilder(inference.Destination)
	for _, day := range p.Days[firstDay:] {
		days.Labels = append(days.Labels, day.Label)
	}
	for k, pair := range p.Pairs {
		origins.Place(pair.Origin)
		destinations.Place(pair.Destination)
		order = append(order, k)
	}
	position := func(k int) int {
		return origins.Place(p.Pairs[k].Origin)*len(destinations.Labels) + destinations.Place(p.Pairs[k].Destination)
	}
	slices.SortFunc(order, func(a, b int) int { return position(a) - position(b) })
	byPair := func(name string, periods int, axes ...inference.Axis) inference.Variable {
		v := inference.Variable{Name: name, Axes: append(axes, origins.Axis, destinations.Axis)}
		for t := range periods {
			for _, k := range order {
				v.Present.Add(t*len(origins.Labels)*len(destinations.Labels) + position(k))
			}
		}
		return v
	}
	all = make([]inference.Variable, SharedVariables)
	all[TripsVariable] = byPair("trips", len(days.Labels), days)
	all[MeanVariable] = byPair("mean_trips", len(days.Labels), days)
	all[VolumeVariable] = inference.Real("volume", days, Labelled(p.Links))
	all[SeasonVariable] = inference.Parameter("season", Labelled(seasons))
	if p.Trend {
		all[TrendVariable] = inference.Parameter("trend")
	}
	all[ResidualVariable] = inference.Real("residual", Labelled(p.Links[:p.Counted]))
	all[GEHVariable] = inference.Real("geh", Labelled(p.Links[:p.Counted]))
	all[NegativeVariable] = inference.Real("negative_share")
	all[CountedVariable] = byPair("counted_share", 1)
	all[CountedVariable].Fixed = inference.Spans{{Length: len(p.Pairs)}}
	for k, name := range scaleNames {
		all[DriftVariable+k] = inference.Parameter(name)
	}
	return all, order
}

// Labelled is an axis of links or the like.
func Labelled(labels []string) inference.Axis {
	return inference.Axis{Role: inference.Label, Labels: labels}
}

// GEH is the statistic by which traffic engineers judge a volume against a count.
func GEH(count, volume float64) float64 {
	return math.Abs(count-volume) / math.Sqrt(max(count+volume, 1)/2)
}
