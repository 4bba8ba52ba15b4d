package gateway

import (
	"context"

	"github.com/odbayes/odbayes/libs/client"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

type transit struct {
	pb.UnimplementedTransitServiceServer
	backend pb.TransitServiceClient
	retry   client.Retry
}

func (t transit) Sample(request *pb.SampleTransitRequest, out outbound) error {
	return relay("transit", t.retry, request, out, t.backend.Sample)
}

func (t transit) Estimate(ctx context.Context, request *pb.EstimateTransitRequest) (*pb.EstimateTransitResponse, error) {
	response, err := t.backend.Estimate(ctx, request)
	return response, blame("transit", err)
}
