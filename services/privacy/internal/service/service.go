// Package service is the gRPC service for entry-only taps, noisy releases, and making such releases.
// No request holds a card's or a rider's id, only a number that the caller chose.
package service

import (
	"google.golang.org/grpc"

	"github.com/odbayes/odbayes/internal/contract/fault"
	"github.com/odbayes/odbayes/internal/run/runner"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

// Register adds the service to a server.
func Register(registrar grpc.ServiceRegistrar) {
	pb.RegisterPrivacyServiceServer(registrar, server{})
}

type server struct {
	pb.UnimplementedPrivacyServiceServer
}

func (server) SampleTaps(request *pb.SampleTapsRequest, out grpc.ServerStreamingServer[pb.SampleResponse]) error {
	return runner.Sample(out.Context(), request, PrepareTaps, assessTaps, out.Send)
}

func (server) SampleDenoised(
	request *pb.SampleDenoisedRequest, out grpc.ServerStreamingServer[pb.SampleResponse],
) error {
	return runner.Sample(out.Context(), request, PrepareDenoised, assessDenoised, out.Send)
}

func distinct(field, noun string, ids []string) error {
	seen := make(map[string]bool, len(ids))
	for _, id := range ids {
		if seen[id] || len(id) > 1024 {
			return fault.New(fault.Duplicate, field,
				"%s %.80q is listed twice, or is longer than 1,024 bytes; give each one short id", noun, id)
		}
		seen[id] = true
	}
	return nil
}

// indexes checks that a column has so many elements, each of which picks from a list.
func indexes(field, name string, column []uint32, length, choices int) error {
	if len(column) != length {
		return fault.New(fault.InvalidValue, field,
			"%s has %d elements, and the other columns %d; give each row one of each", name, len(column), length)
	}
	for k, index := range column {
		if int(index) >= choices {
			return fault.New(fault.UnknownZone, field, "element %d of %s is %d; indexes count from 0, and the list has %d",
				k, name, index, choices)
		}
	}
	return nil
}

// checkTable takes the number of rows.
func checkTable(field string, t *pb.DayTable, rows int) error {
	for _, err := range [...]error{
		distinct(field, "day", t.GetDays()), distinct(field, "station", t.GetStations()),
		indexes(field, "day", t.GetDay(), rows, len(t.GetDays())),
		indexes(field, "origin", t.GetOrigin(), rows, len(t.GetStations())),
		indexes(field, "destination", t.GetDestination(), rows, len(t.GetStations())),
	} {
		if err != nil {
			return err
		}
	}
	return nil
}

// wholeTable lists counts that run by day, origin and destination.
func wholeTable(days, stations []string, counts []int64, diagonal bool) *pb.DayTable {
	t, n := &pb.DayTable{Days: days, Stations: stations}, len(stations)
	for cell, count := range counts {
		if origin, destination := cell/n%n, cell%n; diagonal || origin != destination {
			t.Day = append(t.Day, uint32(cell/(n*n)))
			t.Origin = append(t.Origin, uint32(origin))
			t.Destination = append(t.Destination, uint32(destination))
			t.Trips = append(t.Trips, float64(count))
		}
	}
	return t
}
