package gateway

import (
	"context"
	"errors"
	"io"

	"google.golang.org/grpc"

	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

type contingency struct {
	pb.UnimplementedContingencyServiceServer
	route
}

func (c contingency) Sample(request *pb.SampleContingencyRequest, out outbound) error {
	return c.relay(pb.ContingencyService_Sample_FullMethodName, request, out)
}

func (c contingency) Furness(ctx context.Context, request *pb.FurnessRequest) (*pb.FurnessResponse, error) {
	return forward[pb.FurnessResponse](ctx, c.route, request)
}

func (c contingency) JointMode(ctx context.Context, request *pb.JointModeRequest) (*pb.JointModeResponse, error) {
	return forward[pb.JointModeResponse](ctx, c.route, request)
}

type transit struct {
	pb.UnimplementedTransitServiceServer
	route
}

func (t transit) Sample(request *pb.SampleTransitRequest, out outbound) error {
	return t.relay(pb.TransitService_Sample_FullMethodName, request, out)
}

func (t transit) Estimate(ctx context.Context, request *pb.EstimateTransitRequest) (*pb.EstimateTransitResponse, error) {
	return forward[pb.EstimateTransitResponse](ctx, t.route, request)
}

type gravity struct {
	pb.UnimplementedGravityServiceServer
	route
}

func (g gravity) Sample(request *pb.SampleGravityRequest, out outbound) error {
	return g.relay(pb.GravityService_Sample_FullMethodName, request, out)
}

func (g gravity) Mode(ctx context.Context, request *pb.GravityModeRequest) (*pb.GravityModeResponse, error) {
	return forward[pb.GravityModeResponse](ctx, g.route, request)
}

type privacy struct {
	pb.UnimplementedPrivacyServiceServer
	route
}

func (p privacy) SampleTaps(request *pb.SampleTapsRequest, out outbound) error {
	return p.relay(pb.PrivacyService_SampleTaps_FullMethodName, request, out)
}

func (p privacy) SampleDenoised(request *pb.SampleDenoisedRequest, out outbound) error {
	return p.relay(pb.PrivacyService_SampleDenoised_FullMethodName, request, out)
}

func (p privacy) Release(ctx context.Context, request *pb.ReleaseRequest) (*pb.ReleaseResponse, error) {
	return forward[pb.ReleaseResponse](ctx, p.route, request)
}

func (p privacy) SimulateTaps(ctx context.Context, request *pb.SimulateTapsRequest) (*pb.SimulateTapsResponse, error) {
	return forward[pb.SimulateTapsResponse](ctx, p.route, request)
}

func (p privacy) SimulateRelease(ctx context.Context, request *pb.SimulateReleaseRequest) (*pb.SimulateReleaseResponse, error) {
	return forward[pb.SimulateReleaseResponse](ctx, p.route, request)
}

type daytoday struct {
	pb.UnimplementedDayToDayServiceServer
	route
}

func (d daytoday) Sample(request *pb.SampleDayToDayRequest, out outbound) error {
	return d.relay(pb.DayToDayService_Sample_FullMethodName, request, out)
}

func (d daytoday) FindRoutes(ctx context.Context, request *pb.FindRoutesRequest) (*pb.FindRoutesResponse, error) {
	return forward[pb.FindRoutesResponse](ctx, d.route, request)
}

func (d daytoday) Simulate(ctx context.Context, request *pb.SimulateDaysRequest) (*pb.SimulateDaysResponse, error) {
	return forward[pb.SimulateDaysResponse](ctx, d.route, request)
}

// Track relays in step, since each request has exactly one response.
func (d daytoday) Track(caller grpc.BidiStreamingServer[pb.TrackRequest, pb.TrackResponse]) error {
	backend, err := pb.NewDayToDayServiceClient(d.conn).Track(caller.Context())
	for err == nil {
		var request *pb.TrackRequest
		var response *pb.TrackResponse
		if request, err = caller.Recv(); errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		// If the call has ended, Send gives io.EOF and Recv gives the reason.
		if err = backend.Send(request); err != nil && !errors.Is(err, io.EOF) {
			break
		}
		if response, err = backend.Recv(); err == nil {
			err = caller.Send(response)
		}
	}
	return d.blame(err)
}
