// Package service is the gRPC service for trip tables with known row and column totals.
package service

import (
	"context"

	"gonum.org/v1/gonum/floats"
	"google.golang.org/grpc"

	"github.com/odbayes/odbayes/internal/contract/fault"
	"github.com/odbayes/odbayes/internal/contract/wire"
	"github.com/odbayes/odbayes/internal/run/runner"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
	"github.com/odbayes/odbayes/services/contingency/internal/model"
)

// Register adds the service to a server.
func Register(registrar grpc.ServiceRegistrar) {
	pb.RegisterContingencyServiceServer(registrar, server{})
}

type server struct {
	pb.UnimplementedContingencyServiceServer
}

func (server) Sample(request *pb.SampleContingencyRequest, out grpc.ServerStreamingServer[pb.SampleResponse]) error {
	return runner.Sample(out.Context(), request, Prepare, assess, out.Send)
}

// Prepare turns a valid request into its model.
func Prepare(ctx context.Context, request *pb.SampleContingencyRequest) (*model.Posterior, fault.Warnings, error) {
	sampler := request.GetSampling().GetSampler()
	classic := request.GetModel() == pb.Model_MODEL_CLASSIC || sampler == pb.Sampler_SAMPLER_REFERENCE
	p, err := newProblem(ctx, request.GetProblem(), classic)
	if err != nil {
		return nil, nil, err
	}
	outputs, err := p.outputs(request)
	if err != nil {
		return nil, nil, err
	}
	prior, err := p.prior(ctx, sampler != pb.Sampler_SAMPLER_UNSPECIFIED)
	if err != nil {
		return nil, nil, err
	}
	return model.New(p.table, prior, outputs, sampler == pb.Sampler_SAMPLER_REFERENCE), p.warnings, nil
}

func (server) Furness(ctx context.Context, request *pb.FurnessRequest) (*pb.FurnessResponse, error) {
	given := request.GetProblem()
	p, err := newFractionalProblem(ctx, given)
	if err != nil {
		return nil, err
	}
	switch {
	case given.Survey != nil:
		err = fault.New(fault.Conflict, "problem.survey",
			"the Furness solution learns nothing; to scale these counts to the totals, give them as `seed_matrix`")
	case p.kind == dirichlet:
		err = p.growSeed(ctx)
	case p.kind == randomBeta || (p.kind == overdispersed && p.learnsDeterrence()):
		err = fault.New(fault.Missing, "problem.beta",
			"the Furness solution needs known proportions; give `beta`, `proportions` or `seed_matrix`")
	}
	if err != nil {
		return nil, err
	}
	trips, warnings, err := p.table.Furness(ctx, p.logProportions)
	if err != nil {
		return nil, err
	}
	floats.Scale(1/p.parts, trips)
	return &pb.FurnessResponse{
		Trips:    p.grid.Matrix(trips),
		MeanCost: p.meanCost(trips),
		Warnings: wire.Warnings(append(p.warnings, warnings...)),
	}, nil
}

func (server) JointMode(ctx context.Context, request *pb.JointModeRequest) (*pb.JointModeResponse, error) {
	p, err := newProblem(ctx, request.GetProblem(), true)
	if err != nil {
		return nil, err
	}
	if p.kind != dirichlet {
		return nil, fault.New(fault.Missing, "problem.seed_matrix",
			"the joint mode belongs to the Dirichlet prior; give `seed_matrix`")
	}
	seed, err := p.seed()
	if err != nil {
		return nil, err
	}
	mode, err := p.table.JointMode(ctx, seed, p.concentration())
	if err != nil {
		return nil, err
	}
	return &pb.JointModeResponse{
		Trips: p.grid.Matrix(mode.Trips), Proportions: p.grid.Matrix(mode.Proportions),
		MeanCost: p.meanCost(mode.Trips), Warnings: wire.Warnings(append(p.warnings, mode.Warnings...)),
	}, nil
}

func (p *problem) meanCost(trips []float64) *float64 {
	if p.data.Costs == nil {
		return nil
	}
	return new(floats.Dot(trips, p.data.Costs) / floats.Sum(trips))
}
