// Package service is the gRPC service for flows over time from link counts.
package service

import (
	"context"

	"google.golang.org/grpc"

	"github.com/odbayes/odbayes/internal/contract/fault"
	"github.com/odbayes/odbayes/internal/contract/wire"
	"github.com/odbayes/odbayes/internal/contract/wording"
	"github.com/odbayes/odbayes/internal/run/runner"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
	"github.com/odbayes/odbayes/services/daytoday/internal/model"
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
func Prepare(ctx context.Context, request *pb.SampleDayToDayRequest) (*model.Posterior, fault.Warnings, error) {
	p, err := newProblem(ctx, request.GetProblem())
	if err != nil {
		return nil, nil, err
	}
	p.addForecast(int(request.GetForecast()))
	days := len(p.Days)
	if request.GetLastDays() > 0 {
		days = min(days, int(request.GetLastDays()))
	}
	if most := max(maxValues/(2*len(p.Pairs)+len(p.Links)), 1); days > most {
		days = most
		p.warnings.Add(fault.Assumption,
			"to bound memory, flows and volumes are given for the last %s only; for earlier ones, send a shorter series",
			wording.Count(days, "day"))
	}
	fit, err := model.NewFit(ctx, &p.Problem)
	if err != nil {
		return nil, nil, err
	}
	options := model.Options{Sampler: model.Sampler(request.GetSampling().GetSampler()), FirstDay: len(p.Days) - days}
	posterior, err := fit.Posterior(ctx, options, p.calendar.seasons(p.Season))
	return posterior, p.warnings, err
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
