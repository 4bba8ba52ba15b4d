package embedded_test

import (
	"context"
	"errors"
	"io"
	"log/slog"
	"strings"
	"testing"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/encoding/protojson"
	"google.golang.org/protobuf/encoding/prototext"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/reflect/protoregistry"
	"google.golang.org/protobuf/types/dynamicpb"

	"github.com/odbayes/odbayes/internal/embedded"
)

const (
	matrix  = `{"origins": ["a", "b"], "destinations": ["a", "b"], "values": [1, 7, 5, 2]}`
	margins = `{"problem": {"margins": [{"zone": "a", "origins": 4, "destinations": 6}, {"zone": "b", "origins": 4, "destinations": 2}], `
	network = `{"routesPerPair": 2, "links": [{"id": "1", "fromNode": "a", "toNode": "b", "freeFlowTime": 1, "capacity": 9, "power": 4},
		{"id": "2", "fromNode": "b", "toNode": "a", "freeFlowTime": 2, "capacity": 5, "alpha": 0.2}]}`
)

// calls are all but those that sample, whose models each service fuzzes itself. Each has a sound request.
var calls = []struct{ service, method, request string }{
	{"Contingency", "Furness", margins + `"beta": 0.1, "costs": ` + matrix + `}}`},
	{"Contingency", "JointMode", margins + `"concentration": 2, "seedMatrix": ` + matrix + `}}`},
	{"Transit", "Estimate", `{"problem": {"trips": [{"id": "t", "visits": [{"stop": "a", "boardings": 5, "alightings": 0},
		{"stop": "b", "boardings": 3, "alightings": 2}, {"stop": "c", "boardings": 0, "alightings": 6}]}]}}`},
	{"Gravity", "Mode", `{"problem": {"dispersion": 2, "flows": ` + matrix + `, "costs": ` + matrix + `}}`},
	{"DayToDay", "FindRoutes", `{"network": ` + network + `}`},
	{"DayToDay", "Simulate", `{"days": 3, "phi": [0.5], "flowVariance": 1, "offRoute": 0.1, "network": ` + network + `, "demand": ` + matrix + `}`},
	{"DayToDay", "Track", `{"wantState": true, "day": {"label": "2", "counts": {"1": 9}}, "problem": {"discount": 0.9, "flowVariance": 1, "countVariance": 1,
		"routes": [{"id": "r", "origin": "a", "destination": "b", "links": ["1"]}], "days": [{"label": "1", "counts": {"1": 8}}]}}`},
	{"Privacy", "Release", `{"epsilon": 1, "maxTrips": 2, "riders": [0, 1],
		"journeys": {"stations": ["a", "b"], "days": ["d"], "day": [0, 0], "origin": [0, 1], "destination": [1, 0]}}`},
	{"Privacy", "SimulateTaps", `{"stations": 3, "records": 20, "alpha": 0.001, "seed": 1}`},
	{"Privacy", "SimulateRelease", `{"stations": 3, "days": 2, "epsilon": 1, "seed": 1}`},
}

func methodOf(t testing.TB, call int) protoreflect.MethodDescriptor {
	found, err := protoregistry.GlobalFiles.FindDescriptorByName(protoreflect.FullName("odbayes.v1." + calls[call].service + "Service." + calls[call].method))
	method, ok := found.(protoreflect.MethodDescriptor)
	if !ok {
		t.Fatal(err)
	}
	return method
}

// ask makes one call through a system of its own, and then stops that, which waits for the handler.
func ask(t testing.TB, method protoreflect.MethodDescriptor, request proto.Message) (proto.Message, error) {
	conn, stop, err := embedded.Gateway(slog.Default())
	if err != nil {
		t.Fatal(err)
	}
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Second)
	defer cancel()
	response := dynamicpb.NewMessage(method.Output())
	call, err := conn.NewStream(ctx, &grpc.StreamDesc{ServerStreams: true}, "/"+string(method.Parent().FullName())+"/"+string(method.Name()))
	if err == nil {
		if err = call.SendMsg(request); err == nil || errors.Is(err, io.EOF) {
			err = call.RecvMsg(response)
		}
	}
	if err := stop(); err != nil {
		t.Fatal(err)
	}
	return response, err
}

// FuzzCalls leaves hangs to the fuzzer, which fails an input that takes ten seconds.
func FuzzCalls(f *testing.F) {
	for k, call := range calls {
		request := dynamicpb.NewMessage(methodOf(f, k).Input())
		err := protojson.Unmarshal([]byte(call.request), request)
		if err == nil {
			_, err = ask(f, methodOf(f, k), request)
		}
		data, _ := proto.Marshal(request)
		if f.Add(uint8(k), data); err != nil {
			f.Errorf("the seed for %s: %v", call.method, err)
		}
	}
	f.Fuzz(func(t *testing.T, call uint8, data []byte) {
		method := methodOf(t, int(call)%len(calls))
		request := dynamicpb.NewMessage(method.Input())
		if proto.Unmarshal(data, request) != nil {
			return
		}
		response, err := ask(t, method, request)
		switch status.Code(err) {
		case codes.OK, codes.InvalidArgument, codes.ResourceExhausted, codes.DeadlineExceeded:
		default:
			t.Fatalf("%s of %v: %v", method.Name(), request, err)
		}
		if text := prototext.Format(response); strings.Contains(strings.Join(strings.Fields(text), " "), ": nan") {
			t.Fatalf("%s of %v gave %.2000s", method.Name(), request, text)
		}
	})
}
