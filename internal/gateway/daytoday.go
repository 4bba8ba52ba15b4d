package gateway

import (
	"context"
	"errors"
	"io"

	"google.golang.org/grpc"

	"github.com/odbayes/odbayes/libs/client"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

type daytoday struct {
	pb.UnimplementedDayToDayServiceServer
	backend pb.DayToDayServiceClient
	retry   client.Retry
}

func (d daytoday) Sample(request *pb.SampleDayToDayRequest, out outbound) error {
	return relay("daytoday", d.retry, request, out, d.backend.Sample)
}

func (d daytoday) FindRoutes(ctx context.Context, request *pb.FindRoutesRequest) (*pb.FindRoutesResponse, error) {
	response, err := d.backend.FindRoutes(ctx, request)
	return response, blame("daytoday", err)
}

func (d daytoday) Simulate(ctx context.Context, request *pb.SimulateDaysRequest) (*pb.SimulateDaysResponse, error) {
	response, err := d.backend.Simulate(ctx, request)
	return response, blame("daytoday", err)
}

// Track relays in step, since each request has exactly one response.
func (d daytoday) Track(caller grpc.BidiStreamingServer[pb.TrackRequest, pb.TrackResponse]) error {
	backend, err := d.backend.Track(caller.Context())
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
	return blame("daytoday", err)
}
