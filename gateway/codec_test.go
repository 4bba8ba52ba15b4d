package gateway

import (
	"testing"

	"google.golang.org/grpc/mem"
	"google.golang.org/protobuf/proto"

	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

// FuzzSealing checks that a caller decodes from the gateway what it would have from the service.
func FuzzSealing(f *testing.F) {
	batch := &pb.DrawBatch{Chain: 1, FirstDraw: 7, Count: 2, More: true, Columns: []*pb.Column{{Variable: "trips", Integers: []int64{3, 900}}, {Reals: []float64{0.5}}}}
	for _, response := range []*pb.SampleResponse{{Event: &pb.SampleResponse_Draws{Draws: batch}}, {Event: &pb.SampleResponse_Progress{Progress: &pb.Progress{Done: 3}}}} {
		data, _ := proto.Marshal(response)
		f.Add(data)
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		direct, sealed, relayed := new(pb.SampleResponse), new(pb.SampleResponse), new(pb.SampleResponse)
		err := sealingCodec{}.Unmarshal(mem.BufferSlice{mem.SliceBuffer(data)}, sealed)
		if proto.Unmarshal(data, direct) != nil {
			return
		}
		if err == nil {
			data, _ = proto.Marshal(sealed)
			err = proto.Unmarshal(data, relayed)
		}
		if err != nil || !proto.Equal(relayed, direct) || sealed.GetDraws().GetFirstDraw() != direct.GetDraws().GetFirstDraw() {
			t.Errorf("%v became %v: %v", direct, relayed, err)
		}
	})
}
