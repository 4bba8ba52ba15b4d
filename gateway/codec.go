package gateway

import (
	"google.golang.org/grpc"
	"google.golang.org/grpc/encoding"
	protocodec "google.golang.org/grpc/encoding/proto"
	"google.golang.org/grpc/mem"
	"google.golang.org/protobuf/encoding/protowire"
	"google.golang.org/protobuf/proto"

	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

// sealedColumns reads a batch of draws without decoding its columns, which the gateway only passes on.
// They stay in the message as unknown fields, so encoding it again is a copy.
var sealedColumns = grpc.ForceCodecV2(sealingCodec{encoding.GetCodecV2(protocodec.Name)})

// The numbers of SampleResponse.draws and DrawBatch.columns.
const drawsField, columnsField = 4, 4

type sealingCodec struct{ encoding.CodecV2 }

// Unmarshal takes the message as gRPC gives it.
func (sealingCodec) Unmarshal(data mem.BufferSlice, message any) error {
	encoded := data.Materialize()
	response, _ := message.(*pb.SampleResponse)
	number, kind, tagSize := protowire.ConsumeTag(encoded)
	if number == drawsField && kind == protowire.BytesType {
		if fields, size := protowire.ConsumeBytes(encoded[tagSize:]); tagSize+size == len(encoded) {
			batch := new(pb.DrawBatch)
			response.Event = &pb.SampleResponse_Draws{Draws: batch}
			return seal(fields, batch)
		}
	}
	return proto.Unmarshal(encoded, response)
}

// seal reuses the bytes of the fields.
func seal(fields []byte, batch *pb.DrawBatch) error {
	var others []byte
	columns := fields[:0]
	for len(fields) > 0 {
		number, _, size := protowire.ConsumeField(fields)
		if size < 0 {
			return protowire.ParseError(size)
		}
		if number == columnsField {
			columns = append(columns, fields[:size]...)
		} else {
			others = append(others, fields[:size]...)
		}
		fields = fields[size:]
	}
	err := proto.Unmarshal(others, batch)
	batch.ProtoReflect().SetUnknown(append(columns, batch.ProtoReflect().GetUnknown()...))
	return err
}
