// Package service is the gRPC service that fits a gravity model to observed flows.
package service

import (
	"context"
	"math"

	"google.golang.org/grpc"

	"github.com/odbayes/odbayes/internal/contract/fault"
	"github.com/odbayes/odbayes/internal/contract/wire"
	"github.com/odbayes/odbayes/internal/contract/wording"
	"github.com/odbayes/odbayes/internal/run/runner"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
	"github.com/odbayes/odbayes/services/gravity/internal/model"
)

// Register adds the service to a server.
func Register(registrar grpc.ServiceRegistrar) {
	pb.RegisterGravityServiceServer(registrar, server{})
}

type server struct {
	pb.UnimplementedGravityServiceServer
}

func (server) Sample(request *pb.SampleGravityRequest, out grpc.ServerStreamingServer[pb.SampleResponse]) error {
	return runner.Sample(out.Context(), request, Prepare, assess, out.Send)
}

// Prepare turns a valid request into its model.
func Prepare(ctx context.Context, request *pb.SampleGravityRequest) (*model.Posterior, fault.Warnings, error) {
	p, err := newProblem(request.GetProblem())
	if err != nil {
		return nil, nil, err
	}
	fit, compared, err := p.fit(ctx)
	if err != nil {
		return nil, nil, err
	}
	options, err := p.readOptions(request)
	if err != nil {
		return nil, nil, err
	}
	options.Compared = compared
	p.checkRise(fit, options.Forecast != nil)
	p.checkExcess(fit)
	posterior := fit.Posterior(options)
	if misfits := posterior.Misfits(); len(misfits) > 0 {
		p.warnings.AddMisfit(
			"the model does not reproduce the %s, so its forecasts and its predictions for unobserved pairs are doubtful; "+
				"try another `deterrence`, `intrazonal` or a learned `dispersion`, and keep the run with the lowest dic",
			wording.List(misfits))
	}
	if kept := posterior.Abridged(); kept > 0 {
		p.warnings.Add(fault.Assumption,
			"to bound memory, expected flows and random effects are given for the %s largest pairs only; "+
				"the mean of trips is the expected flow of every pair",
			wording.Number(kept))
	}
	return posterior, p.warnings, nil
}

func (server) Mode(ctx context.Context, request *pb.GravityModeRequest) (*pb.GravityModeResponse, error) {
	p, err := newProblem(request.GetProblem())
	if err != nil {
		return nil, err
	}
	fit, _, err := p.fit(ctx)
	if err != nil {
		return nil, err
	}
	p.checkRise(fit, false)
	n := fit.Normal()
	response := &pb.GravityModeResponse{
		Covariance:         n.Covariance,
		Dispersion:         n.Dispersion,
		Scale:              n.Scale,
		OriginEffects:      n.Origins,
		DestinationEffects: n.Destinations,
		ExpectedTrips:      p.grid.Matrix(n.Expected), LogLikelihood: n.LogLikelihood, Warnings: wire.Warnings(p.warnings),
	}
	side := int(math.Sqrt(float64(len(n.Covariance))))
	for k, covariate := range p.table.Covariates {
		response.Coefficients = append(response.Coefficients,
			&pb.Coefficient{Name: covariate.Name, Mode: n.Slopes[k], Sd: math.Sqrt(n.Covariance[k*side+k])})
	}
	return response, nil
}
