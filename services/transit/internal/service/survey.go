package service

import (
	"context"
	"regexp"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/odbayes/odbayes/internal/contract/fault"
	"github.com/odbayes/odbayes/internal/contract/wording"
	"github.com/odbayes/odbayes/internal/contract/zones"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
	"github.com/odbayes/odbayes/services/transit/internal/model"
	"github.com/odbayes/odbayes/services/transit/internal/omitted"
)

// maxSurveyedStops bounds a route that has a survey, for which a hundred tables are balanced.
const maxSurveyedStops = 400

var laterVisit = regexp.MustCompile(` \(visit \d+\)$`)

// A journey is a pair of stops, as a survey names them.
type journey struct{ origin, destination string }

// addSurvey gives each route its part of a survey. Where several routes, or several visits of
// one, serve a journey, they share its surveyed riders as they do its maximum-entropy ones.
func addSurvey(
	ctx context.Context, request *pb.SampleTransitRequest, routes []*model.Route, warnings *fault.Warnings,
) error {
	journeys, riders, err := readSurvey(request.GetSurvey())
	if err != nil {
		return err
	}
	tables, expected := make([][]float64, len(routes)), map[journey]float64{}
	for n, r := range routes {
		if len(r.Stops) > maxSurveyedStops {
			return fault.New(fault.TooLarge, "survey",
				"the trips%s serve %d stops, and a survey allows %d; give each branch a route of its own",
				omitted.Of(r.Name), len(r.Stops), maxSurveyedStops)
		}
		tables[n] = r.Entropy()
		eachJourney(r, tables[n], func(j journey, mean *float64) { expected[j] += *mean })
	}
	var unsurveyed []string
	for n, r := range routes {
		eachJourney(r, tables[n], func(j journey, mean *float64) { *mean *= riders[j] / expected[j] })
		if floats.Sum(tables[n]) > 0 {
			r.AddSurvey(ctx, tables[n], request.GetTripDispersion())
		} else {
			unsurveyed = append(unsurveyed, r.Name)
		}
	}
	if len(unsurveyed) == len(routes) {
		return fault.New(fault.UnknownZone, "survey",
			"it has no rider whose journey the trips in `trips` could carry; "+
				"spell the stops the same way in both, with the origin before the destination")
	}
	if unsurveyed != nil {
		caveat := ""
		if isClassic(request) {
			caveat = ", and the intervals for their pairs of stops are too narrow"
		}
		warnings.Add(fault.Assumption, "`survey` has no riders of %s, so only the counts are used%s: %s",
			wording.Count(len(unsurveyed), "route"), caveat, wording.List(unsurveyed))
	}
	if stray := slices.DeleteFunc(journeys, func(j journey) bool { return expected[j] > 0 }); len(stray) > 0 {
		total := 0.0
		for _, j := range stray {
			total += riders[j]
		}
		warnings.Add(fault.DataRepaired,
			"`survey` has %s on %s that no counted trip could carry, such as %.80q to %.80q, and they were set aside",
			wording.Count(total, "rider"), wording.Count(len(stray), "journey"), stray[0].origin, stray[0].destination)
	}
	return ctx.Err()
}

// readSurvey lists the journeys that have riders, in the survey's order.
func readSurvey(survey *pb.Matrix) (journeys []journey, riders map[journey]float64, err error) {
	entries, err := zones.Listed("survey", survey, zones.Counts)
	riders = map[journey]float64{}
	for _, entry := range entries {
		if origin, destination := entry.Ends(); entry.Value > 1e-9 {
			j := journey{origin, destination}
			journeys = append(journeys, j)
			riders[j] = entry.Value
		}
	}
	return journeys, riders, err
}

// eachJourney visits the positive cells of a route's square table.
func eachJourney(r *model.Route, square []float64, visit func(journey, *float64)) {
	stops := make([]string, len(r.Stops))
	for k, stop := range r.Stops {
		stops[k] = laterVisit.ReplaceAllString(stop, "")
	}
	for cell, mean := range square {
		if mean > 0 {
			visit(journey{stops[cell/len(stops)], stops[cell%len(stops)]}, &square[cell])
		}
	}
}
