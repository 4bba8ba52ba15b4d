package service

import (
	"testing"

	"buf.build/go/protovalidate"
	"google.golang.org/protobuf/proto"

	"github.com/odbayes/odbayes/internal/testenv/stattest"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

// FuzzRequest checks that a valid message is either refused with a reason, or sampled soundly.
func FuzzRequest(f *testing.F) {
	add := func(problem *pb.ContingencyProblem) {
		data, err := proto.Marshal(&pb.SampleContingencyRequest{Problem: problem})
		if err != nil {
			f.Fatal(err)
		}
		f.Add(data)
	}
	for _, m := range mistakes {
		add(changed(m.edit))
	}
	for i, prior := range priors {
		problem := layouts[i%len(layouts)].problem()
		prior.state(problem)
		add(problem)
	}
	for _, c := range priorChoices {
		problem := example2()
		c.edit(problem)
		add(problem)
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		request := new(pb.SampleContingencyRequest)
		if proto.Unmarshal(data, request) != nil || protovalidate.Validate(request) != nil {
			return
		}
		model, _, err := Prepare(t.Context(), request)
		stattest.RefusedOrSound(t, model, err)
	})
}
