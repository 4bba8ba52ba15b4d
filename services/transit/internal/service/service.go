// Package service is the gRPC service for route trip tables from boardings and alightings.
package service

import (
	"cmp"
	"context"

	"google.golang.org/grpc"

	"github.com/odbayes/odbayes/internal/contract/fault"
	"github.com/odbayes/odbayes/internal/contract/wire"
	"github.com/odbayes/odbayes/internal/run/runner"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
	"github.com/odbayes/odbayes/services/transit/internal/model"
)

// Register adds the service to a server.
func Register(registrar grpc.ServiceRegistrar) {
	pb.RegisterTransitServiceServer(registrar, server{})
}

type server struct {
	pb.UnimplementedTransitServiceServer
}

func (server) Sample(request *pb.SampleTransitRequest, out grpc.ServerStreamingServer[pb.SampleResponse]) error {
	return runner.Sample(out.Context(), request, Prepare, assess, out.Send)
}

// Prepare turns a valid request into its model.
func Prepare(ctx context.Context, request *pb.SampleTransitRequest) (*model.Posterior, fault.Warnings, error) {
	var warnings fault.Warnings
	if err := checkOptions(request); err != nil {
		return nil, nil, err
	}
	classic, sampler := isClassic(request), request.GetSampling().GetSampler()
	options := model.Options{
		TotalsOnly: request.GetTotalsOnly(),
		Reference:  sampler == pb.Sampler_SAMPLER_REFERENCE,
		Exact:      sampler == pb.Sampler_SAMPLER_EXACT,
		Profiles:   !classic || request.Capacity != nil || len(request.GetPeriods()) > 0,
		Capacity:   request.GetCapacity(),
	}
	if classic || options.Exact {
		options.CountingError = request.GetCountingError()
	}
	routes, err := readRoutes(request, &options, &warnings)
	if err != nil {
		return nil, nil, err
	}
	if err := checkSize(routes, &options, &warnings); err != nil {
		return nil, nil, err
	}
	if request.GetSurvey() != nil {
		if err := addSurvey(ctx, request, routes, &warnings); err != nil {
			return nil, nil, err
		}
	}
	if classic {
		warnOfClassic(request, routes, &warnings)
	} else if err := learn(ctx, request, routes, &warnings); err != nil {
		return nil, nil, err
	}
	posterior, err := model.New(ctx, routes, options)
	return posterior, warnings, err
}

// isClassic reports whether a request asks for one of Li's models.
func isClassic(request *pb.SampleTransitRequest) bool {
	return request.GetModel() == pb.Model_MODEL_CLASSIC || request.GetOrder() > 0 ||
		len(request.GetProblem().GetPriors()) > 0 || request.GetSampling().GetSampler() == pb.Sampler_SAMPLER_REFERENCE
}

func checkOptions(request *pb.SampleTransitRequest) error {
	switch {
	case !isClassic(request):
	case request.TripDispersion != nil && (request.GetSurvey() == nil || request.GetOrder() > 1):
		return fault.New(fault.Conflict, "trip_dispersion",
			"among Li's models it applies only to the first order with `survey`; leave it out")
	case request.GetVehicle() != pb.Vehicle_VEHICLE_UNSPECIFIED:
		return fault.New(fault.Conflict, "vehicle", "it sets the prior of the default model, and `order`, `priors` "+
			"and the classic `model` ask for Li's; drop one or the other")
	}
	return nil
}

// readRoutes checks, corrects and groups the trips, and sets the periods among the options.
func readRoutes(
	request *pb.SampleTransitRequest, options *model.Options, warnings *fault.Warnings,
) ([]*model.Route, error) {
	problem := request.GetProblem()
	lines, err := readLines(problem, warnings)
	if err != nil {
		return nil, err
	}
	if !isClassic(request) {
		lines = dropBroken(lines, warnings)
		for _, l := range lines {
			l.rankTrips()
		}
	}
	options.Periods, err = assignPeriods(lines, request.GetPeriods(), warnings)
	if err != nil {
		return nil, err
	}
	routes, err := routesOf(lines, problem.GetPriors(), int(request.GetOrder()), warnings)
	reportCorrections(lines, problem.GetThroughRiders(), warnings)
	return routes, err
}

// learn fits the default model.
func learn(
	ctx context.Context, request *pb.SampleTransitRequest, routes []*model.Route, warnings *fault.Warnings,
) error {
	for _, r := range routes {
		r.Vehicle = cmp.Or(model.Vehicle(request.GetVehicle()), r.Vehicle)
		r.DoubtCounts(request.GetCountingError())
	}
	if request.GetCountingError() == 0 {
		reportCounterError(routes, warnings)
	}
	if request.GetSampling().GetSampler() == pb.Sampler_SAMPLER_EXACT {
		warnings.Add(fault.Assumption, "there is no exact sampler with the default model: "+
			"the pattern's posterior is still a normal approximation, "+
			"and only the tables and the counts are drawn more exactly")
	}
	return model.Learn(ctx, routes, request.GetTripDispersion())
}

func (server) Estimate(_ context.Context, request *pb.EstimateTransitRequest) (*pb.EstimateTransitResponse, error) {
	var warnings fault.Warnings
	routes, err := readRoutes(&pb.SampleTransitRequest{Problem: request.GetProblem(), Order: 1}, new(model.Options),
		&warnings)
	if err != nil {
		return nil, err
	}
	reportUnlike(routes, &warnings)
	response := &pb.EstimateTransitResponse{Warnings: wire.Warnings(warnings)}
	for _, r := range routes {
		e := r.Estimate()
		square := func(values []float64) *pb.Matrix {
			return &pb.Matrix{Origins: r.Stops, Destinations: r.Stops, Values: values}
		}
		estimate := &pb.RouteEstimate{
			Route:             r.Name,
			Probabilities:     square(e.Probabilities),
			ExpectedTrips:     square(e.Expected),
			MaximumLikelihood: square(r.MaximumLikelihood()),
		}
		for stop, a := range e.Posteriors {
			estimate.Posteriors = append(estimate.Posteriors,
				&pb.AlightingPrior{Stop: r.Labels[stop], Alighted: a.Alighted, Stayed: a.Stayed})
		}
		response.Routes = append(response.Routes, estimate)
	}
	return response, nil
}

// warnOfClassic names what Li's models assume, and which approximation remains in the exact sampler.
func warnOfClassic(request *pb.SampleTransitRequest, routes []*model.Route, warnings *fault.Warnings) {
	reportUnlike(routes, warnings)
	if request.GetSurvey() == nil && request.GetOrder() <= 1 {
		warnings.Add(fault.Assumption,
			"these intervals assume that where riders alight does not depend on where they boarded; "+
				"on real lines it does, so the intervals for pairs of stops are too narrow; "+
				"the default model or `survey` mends that")
	}
	switch {
	case request.GetSampling().GetSampler() != pb.Sampler_SAMPLER_EXACT:
	case request.GetSurvey() != nil && request.GetOrder() <= 1:
		warnings.Add(fault.Assumption, "there is no exact sampler with `survey`: each table is drawn stop by stop, "+
			"which is close to its law, and the parameters come from a grid")
	case request.GetCountingError() > 0 && request.GetOrder() > 1:
		warnings.Add(fault.Assumption, "there is no exact sampler for a higher `order` with `counting_error`: "+
			"the alighting chances rest on the corrected counts")
	}
}
