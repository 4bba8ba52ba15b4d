// Package service is the gRPC service for flows over time from link counts.
package service

import (
	"context"

	"google.golang.org/grpc"

	"github.com/odbayes/odbayes/internal/contract/fault"
	"github.com/odbayes/odbayes/internal/contract/wire"
	"github.com/odbayes/odbayes/internal/contract/wording"
	"github.com/odbayes/odbayes/internal/run/inference"
	"github.com/odbayes/odbayes/internal/run/runner"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
	"github.com/odbayes/odbayes/services/daytoday/internal/model"
	"github.com/odbayes/odbayes/services/daytoday/internal/model/positive"
)

// maxValues keeps the summaries of the flows and volumes within about three gigabytes.
const maxValues = 400_000

// Register adds the service to a server.
func Register(registrar grpc.ServiceRegistrar) {
	pb.RegisterDayToDayServiceServer(registrar, server{})
}

type server struct {
	pb.UnimplementedDayToDayServiceServer
}

func (server) Sample(request *pb.SampleDayToDayRequest, out grpc.ServerStreamingServer[pb.SampleResponse]) error {
	return runner.Sample(out.Context(), request, Prepare, assess, out.Send)
}

// Prepare turns a valid request into its model.
func Prepare(ctx context.Context, request *pb.SampleDayToDayRequest) (inference.Model, fault.Warnings, error) {
	p, err := newProblem(ctx, request.GetProblem(), request.GetHoldout())
	if err != nil {
		return nil, nil, err
	}
	p.addForecast(int(request.GetForecast()))
	var posterior inference.Model
	if p.wantsClassic(request) {
		posterior, err = p.fitClassic(ctx, request)
	} else {
		posterior, err = p.fitPositive(ctx, request)
	}
	return posterior, p.warnings, err
}

// wantsClassic reports whether the request asks for the paper's model, and says so if only its inputs do.
func (p *problem) wantsClassic(request *pb.SampleDayToDayRequest) bool {
	if request.GetModel() == pb.Model_MODEL_CLASSIC ||
		request.GetSampling().GetSampler() == pb.Sampler_SAMPLER_REFERENCE {
		return true
	}
	if !p.ByPair() && p.CountVariance == nil && p.Discount == 0 {
		return false
	}
	p.warnings.Add(fault.Assumption, "route costs, `discount` or a stated variance choose the paper's normal model, "+
		"whose small flows can be negative and which trusts every counter; leave them out for the default")
	return true
}

// firstDay is the first whose flows are given, out of at most so many.
func (p *problem) firstDay(request *pb.SampleDayToDayRequest, most int) int {
	days := len(p.Days)
	if request.GetLastDays() > 0 {
		days = min(days, int(request.GetLastDays()))
	}
	if most := min(most, max(maxValues/(2*len(p.Pairs)+len(p.Links)), 1)); days > most {
		days = most
		p.warnings.Add(fault.Assumption,
			"to bound memory, flows and volumes are given for the last %s only; for earlier ones, send a shorter series",
			wording.Count(days, "day"))
	}
	return len(p.Days) - days
}

func (p *problem) fitClassic(ctx context.Context, request *pb.SampleDayToDayRequest) (*model.Posterior, error) {
	if request.GetHoldout() > 0 {
		return nil, fault.New(fault.Conflict, "holdout", "only the default model is scored so; leave it out, "+
			"or leave out the classic `model`, `route_costs` and the stated variances")
	}
	if p.Discount > 0 {
		p.warnings.Add(fault.Assumption, "under `discount`, flows that the counts barely identify can stray without bound; "+
			"check negative_share, or leave it out")
	}
	options := model.Options{
		Sampler: model.Sampler(request.GetSampling().GetSampler()), FirstDay: p.firstDay(request, len(p.Days)),
	}
	fit, err := model.NewFit(ctx, &p.Problem)
	if err != nil {
		return nil, err
	}
	return fit.Posterior(ctx, options, p.calendar.seasons(p.Season))
}

func (p *problem) fitPositive(ctx context.Context, request *pb.SampleDayToDayRequest) (*positive.Posterior, error) {
	if err := positive.CheckSize(&p.Problem); err != nil {
		return nil, err
	}
	posterior, err := positive.New(ctx, &p.Problem, positive.Options{
		FirstDay: p.firstDay(request, positive.MostDays(&p.Problem)), Seasons: p.calendar.seasons(p.Season),
		TrustCounts: request.GetTrustCounts(), GuessedRoutes: p.given.GetNetwork() != nil, HeldOut: p.heldOut(),
	})
	if err != nil {
		return nil, err
	}
	if request.GetSampling().GetSampler() == pb.Sampler_SAMPLER_EXACT {
		p.warnings.Add(fault.Assumption, "there is no exact sampler with the default model; the classic `model` has one")
	}
	p.reportFaults(posterior.Review)
	p.checkFit(posterior)
	return posterior, nil
}

func (server) FindRoutes(ctx context.Context, request *pb.FindRoutesRequest) (*pb.FindRoutesResponse, error) {
	var warnings fault.Warnings
	n, err := newNetwork("network", request.GetNetwork())
	if err != nil {
		return nil, err
	}
	routes, err := n.routes(ctx, "prior", request.GetPrior(), &warnings)
	return &pb.FindRoutesResponse{Routes: routes, Warnings: wire.Warnings(warnings)}, err
}
