package gateway

import (
	"context"

	"github.com/odbayes/odbayes/libs/client"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

type contingency struct {
	pb.UnimplementedContingencyServiceServer
	backend pb.ContingencyServiceClient
	retry   client.Retry
}

func (c contingency) Sample(request *pb.SampleContingencyRequest, out outbound) error {
	return relay("contingency", c.retry, request, out, c.backend.Sample)
}

func (c contingency) Furness(ctx context.Context, request *pb.FurnessRequest) (*pb.FurnessResponse, error) {
	response, err := c.backend.Furness(ctx, request)
	return response, blame("contingency", err)
}

func (c contingency) JointMode(ctx context.Context, request *pb.JointModeRequest) (*pb.JointModeResponse, error) {
	response, err := c.backend.JointMode(ctx, request)
	return response, blame("contingency", err)
}
