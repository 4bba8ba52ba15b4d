package gateway

import (
	"context"

	"github.com/odbayes/odbayes/libs/client"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

type privacy struct {
	pb.UnimplementedPrivacyServiceServer
	backend pb.PrivacyServiceClient
	retry   client.Retry
}

func (p privacy) SampleTaps(request *pb.SampleTapsRequest, out outbound) error {
	return relay("privacy", p.retry, request, out, p.backend.SampleTaps)
}

func (p privacy) SampleDenoised(request *pb.SampleDenoisedRequest, out outbound) error {
	return relay("privacy", p.retry, request, out, p.backend.SampleDenoised)
}

func (p privacy) Release(ctx context.Context, request *pb.ReleaseRequest) (*pb.ReleaseResponse, error) {
	response, err := p.backend.Release(ctx, request)
	return response, blame("privacy", err)
}

func (p privacy) SimulateTaps(ctx context.Context, request *pb.SimulateTapsRequest) (*pb.SimulateTapsResponse, error) {
	response, err := p.backend.SimulateTaps(ctx, request)
	return response, blame("privacy", err)
}

func (p privacy) SimulateRelease(ctx context.Context, request *pb.SimulateReleaseRequest) (*pb.SimulateReleaseResponse, error) {
	response, err := p.backend.SimulateRelease(ctx, request)
	return response, blame("privacy", err)
}
