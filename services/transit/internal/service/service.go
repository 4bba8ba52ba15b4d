// Package service is the gRPC service for route trip tables from boardings and alightings.
package service

import (
	"context"

	"google.golang.org/grpc"

	"github.com/odbayes/odbayes/internal/contract/fault"
	"github.com/odbayes/odbayes/internal/contract/wire"
	"github.com/odbayes/odbayes/internal/run/inference"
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
func Prepare(ctx context.Context, request *pb.SampleTransitRequest) (inference.Model, fault.Warnings, error) {
	routes, warnings, err := readRoutes(request.GetProblem(), int(request.GetOrder()))
	if err != nil {
		return nil, nil, err
	}
	options := model.Options{
		CountingError: request.GetCountingError(), TotalsOnly: request.GetTotalsOnly(),
		Reference: request.GetSampling().GetSampler() == pb.Sampler_SAMPLER_REFERENCE,
	}
	if err := checkSize(routes, &options, &warnings); err != nil {
		return nil, nil, err
	}
	reportUnlike(routes, &warnings)
	if request.TripDispersion != nil && (request.GetSurvey() == nil || request.GetOrder() > 1) {
		return nil, nil, fault.New(fault.Conflict, "trip_dispersion",
			"it applies only to the first order with `survey`; leave it out")
	}
	if request.GetSurvey() != nil {
		if err := addSurvey(ctx, request, routes, &warnings); err != nil {
			return nil, nil, err
		}
	} else if request.GetOrder() <= 1 {
		warnings.Add(fault.Assumption,
			"these intervals assume that where riders alight does not depend on where they boarded; "+
				"on real lines it does, so the intervals for pairs of stops are too narrow; `survey` mends that")
	}
	warnIfInexact(request, &warnings)
	posterior, err := model.New(ctx, routes, options)
	return posterior, warnings, err
}

func (server) Estimate(_ context.Context, request *pb.EstimateTransitRequest) (*pb.EstimateTransitResponse, error) {
	routes, warnings, err := readRoutes(request.GetProblem(), 1)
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

// warnIfInexact tells a caller who asked for the exact sampler which approximation remains.
func warnIfInexact(request *pb.SampleTransitRequest, warnings *fault.Warnings) {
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
