package serve_test

import (
	"strings"
	"testing"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/reflect/protoregistry"

	"github.com/odbayes/odbayes/internal/families"
	"github.com/odbayes/odbayes/internal/server/serve"
)

// FuzzBodies checks that a body for any call is refused as a bad argument, or else can be sized and judged.
func FuzzBodies(f *testing.F) {
	var methods []protoreflect.MethodDescriptor
	protoregistry.GlobalFiles.RangeFilesByPackage("odbayes.v1", func(file protoreflect.FileDescriptor) bool {
		for s := range file.Services().Len() {
			for m := range file.Services().Get(s).Methods().Len() {
				methods = append(methods, file.Services().Get(s).Methods().Get(m))
			}
		}
		return true
	})
	f.Add(`{"problem": {"margins": [{"zone": "a", "origins": 4, "destinations": "4"}], "beta": "NaN"}, "sampling": {"seed": "1"}}`)
	f.Add(`{"runs": [{"tag": "t", "transit": {"problem": {"trips": [{"visits": [{"stop": "a"}]}]}}}]} {}`)
	f.Add(`null`)
	offer := serve.Services(families.Services...)
	f.Fuzz(func(t *testing.T, body string) {
		for _, method := range methods {
			requests, err := serve.DecodeRequests(strings.NewReader(body), method)
			if err != nil && status.Code(err) != codes.InvalidArgument {
				t.Errorf("%s: %v", method.Name(), err)
			}
			for _, request := range requests {
				if held, err := serve.MebibytesOf(offer, request); err == nil && !(held >= 0) {
					t.Errorf("%s claims %v", method.Name(), held)
				}
			}
		}
	})
}
