package gateway

import (
	"context"

	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

type gravity struct {
	pb.UnimplementedGravityServiceServer
	backend pb.GravityServiceClient
}

func (g gravity) Sample(request *pb.SampleGravityRequest, out outbound) error {
	return relay("gravity", request, out, g.backend.Sample)
}

func (g gravity) Mode(ctx context.Context, request *pb.GravityModeRequest) (*pb.GravityModeResponse, error) {
	response, err := g.backend.Mode(ctx, request)
	return response, blame("gravity", err)
}
