package gateway_test

import (
	"context"
	"errors"
	"io"
	"log/slog"
	"regexp"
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

	"github.com/odbayes/odbayes/gateway"
	"github.com/odbayes/odbayes/internal/families"
	"github.com/odbayes/odbayes/internal/server/serve"
)

const (
	matrix  = `{"origins": ["a", "b"], "destinations": ["a", "b"], "values": [1, 7, 5, 2]}`
	margins = `{"problem": {"margins": [{"zone": "a", "origins": 4, "destinations": 6}, {"zone": "b", "origins": 4, "destinations": 2}], `
	network = `{"routesPerPair": 2, "links": [{"id": "1", "fromNode": "a", "toNode": "b", "freeFlowTime": 1, "capacity": 9, "power": 4},
		{"id": "2", "fromNode": "b", "toNode": "a", "freeFlowTime": 2, "capacity": 5, "alpha": 0.2}]}`
	route = `{"problem": {"trips": [{"id": "t", "visits": [{"stop": "a", "boardings": 5, "alightings": 0},
		{"stop": "b", "boardings": 3, "alightings": 2}, {"stop": "c", "boardings": 0, "alightings": 6}]}]}`
	days = `{"problem": {"discount": 0.9, "flowVariance": 1, "countVariance": 1,
		"routes": [{"id": "r", "origin": "a", "destination": "b", "links": ["1"]}], "days": [{"label": "1", "counts": {"1": 8}}]}`
	brief = `, "sampling": {"chains": 2, "draws": 4, "warmup": 2, "seed": 1}}}]}`
)

// calls each have a sound request. The calls that sample are reached through the batch.
var calls = []struct{ service, method, request string }{
	{"Contingency", "Furness", margins + `"beta": 0.1, "costs": ` + matrix + `}}`},
	{"Contingency", "JointMode", margins + `"concentration": 2, "seedMatrix": ` + matrix + `}}`},
	{"Transit", "Estimate", route + `}`},
	{"Gravity", "Mode", `{"problem": {"dispersion": 2, "flows": ` + matrix + `, "costs": ` + matrix + `}}`},
	{"DayToDay", "FindRoutes", `{"network": ` + network + `}`},
	{"DayToDay", "Simulate", `{"days": 3, "phi": [0.5], "flowVariance": 1, "offRoute": 0.1, "network": ` + network + `, "demand": ` + matrix + `}`},
	{"DayToDay", "Track", days + `, "wantState": true, "day": {"label": "2", "counts": {"1": 9}}}`},
	{"Privacy", "Release", `{"epsilon": 1, "maxTrips": 2, "riders": [0, 1],
		"journeys": {"stations": ["a", "b"], "days": ["d"], "day": [0, 0], "origin": [0, 1], "destination": [1, 0]}}`},
	{"Privacy", "SimulateTaps", `{"stations": 3, "records": 20, "alpha": 0.001, "seed": 1}`},
	{"Privacy", "SimulateRelease", `{"stations": 3, "days": 2, "epsilon": 1, "seed": 1}`},
	{"Batch", "Sample", `{"runs": [{"tag": "c", "contingency": ` + margins + `"costs": ` + matrix + `}` + brief},
	{"Batch", "Sample", `{"runs": [{"tag": "t", "transit": ` + route + brief},
	{"Batch", "Sample", `{"runs": [{"tag": "g", "gravity": {"problem": {"dispersion": 2, "flows": ` + matrix + `, "costs": ` + matrix + `}` + brief},
	{"Batch", "Sample", `{"runs": [{"tag": "d", "dayToDay": ` + days + brief},
	{"Batch", "Sample", `{"runs": [{"tag": "p", "taps": {"taps": {"stations": ["a", "b", "c"],
		"cards": [1, 1, 2, 2, 1], "times": [0, 900, 5, 70000, 90000], "entries": [0, 2, 1, 2, 0]}` + brief},
	{"Batch", "Sample", `{"runs": [{"tag": "n", "denoised": {"mechanism": {"epsilon": 0.5, "sensitivity": 2},
		"release": {"days": ["1"], "stations": ["a", "b"], "day": [0, 0], "origin": [0, 1], "destination": [1, 0], "trips": [-4.5, 30]}` + brief},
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
// It returns the responses as text.
func ask(t testing.TB, method protoreflect.MethodDescriptor, request proto.Message) (string, error) {
	conn, stop, err := serve.Embed(slog.Default(), gateway.AllInOne(families.Services...))
	if err != nil {
		t.Fatal(err)
	}
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Second)
	defer cancel()
	call, err := conn.NewStream(ctx, &grpc.StreamDesc{ServerStreams: true}, "/"+string(method.Parent().FullName())+"/"+string(method.Name()))
	if err == nil {
		err = call.SendMsg(request)
	}
	var words []string
	for err == nil {
		response := dynamicpb.NewMessage(method.Output())
		err = call.RecvMsg(response)
		words = append(words, strings.Fields(prototext.Format(response))...)
	}
	if err := stop(); err != nil {
		t.Fatal(err)
	}
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return strings.Join(words, " "), err
}

var (
	// undefined matches the diagnostics, which are NaN for a constant or a short run, as the sd of one draw is.
	undefined = regexp.MustCompile(`(sd|rhat|ess_bulk|ess_tail|mcse_mean): nan`)
	// broken matches a NaN, and a run in a batch that failed as UNKNOWN or INTERNAL.
	broken = regexp.MustCompile(`\w: nan |failure: \{ code: (2|13) `)
)

// FuzzCalls leaves hangs to the fuzzer, which fails an input that takes ten seconds.
func FuzzCalls(f *testing.F) {
	for k, call := range calls {
		request, text := dynamicpb.NewMessage(methodOf(f, k).Input()), ""
		err := protojson.Unmarshal([]byte(call.request), request)
		if err == nil {
			text, err = ask(f, methodOf(f, k), request)
		}
		data, _ := proto.Marshal(request)
		if f.Add(uint8(k), data); err != nil || strings.Contains(text, "failure:") {
			f.Errorf("seed %d, for %s: %v %s", k, call.method, err, text)
		}
	}
	f.Fuzz(func(t *testing.T, call uint8, data []byte) {
		method := methodOf(t, int(call)%len(calls))
		request := dynamicpb.NewMessage(method.Input())
		if proto.Unmarshal(data, request) != nil {
			return
		}
		text, err := ask(t, method, request)
		switch status.Code(err) {
		case codes.OK, codes.InvalidArgument, codes.ResourceExhausted, codes.DeadlineExceeded:
		default:
			t.Fatalf("%s of %v: %v", method.Name(), request, err)
		}
		if broken.MatchString(undefined.ReplaceAllString(text, "")) {
			t.Fatalf("%s of %v gave %.2000s", method.Name(), request, text)
		}
	})
}
