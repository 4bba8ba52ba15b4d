package gateway

import (
	"context"

	"github.com/odbayes/odbayes/libs/client"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

type gravity struct {
	pb.UnimplementedGravityServiceServer
	backend pb.GravityServiceClient
	retry   client.Retry
}

func (g gravity) Sample(request *pb.SampleGravityRequest, out outbound) error {
	return relay("gravity", g.retry, request, out, g.backend.Sample)
}

func (g gravity) Mode(ctx context.Context, request *pb.GravityModeRequest) (*pb.GravityModeResponse, error) {
	response, err := g.backend.Mode(ctx, request)
	return response, blame("gravity", err)
}
