package service

import (
	"fmt"
	"testing"

	"github.com/odbayes/odbayes/internal/run/inference"
	"github.com/odbayes/odbayes/internal/testenv/stattest"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

var samplers = map[string]pb.Sampler{"default": pb.Sampler_SAMPLER_UNSPECIFIED, "reference": pb.Sampler_SAMPLER_REFERENCE}

func zoneIDs(n int) (ids []string) {
	for i := range n {
		ids = append(ids, fmt.Sprint("z", i+1))
	}
	return ids
}

func margins[T int64 | float64](origins, destinations []T) (all []*pb.Margin) {
	for i, id := range zoneIDs(len(origins)) {
		all = append(all, &pb.Margin{Zone: id, Origins: float64(origins[i]), Destinations: float64(destinations[i])})
	}
	return all
}

// square labels a dense matrix of n zones.
func square(n int, values ...float64) *pb.Matrix {
	return &pb.Matrix{Origins: zoneIDs(n), Destinations: zoneIDs(n), Values: values}
}

// one is a matrix that lists a single pair.
func one(origin, destination string, value float64) *pb.Matrix {
	return &pb.Matrix{Origins: []string{origin}, Destinations: []string{destination}, Values: []float64{value}}
}

// example2 is Example 2 of Carvalho (2011), with no deterrence stated.
func example2() *pb.ContingencyProblem {
	return &pb.ContingencyProblem{
		Margins: margins([]int64{400, 460, 400, 702}, []int64{260, 400, 500, 802}),
		Costs:   square(4, 3, 11, 18, 22, 12, 3, 13, 19, 15.5, 13, 5, 7, 24, 18, 8, 5),
	}
}

func prepare(t testing.TB, request *pb.SampleContingencyRequest) inference.Model {
	t.Helper()
	model, _, err := Prepare(t.Context(), request)
	if err != nil {
		t.Fatal(err)
	}
	return model
}

// sample runs one chain of the classic model. The reference sampler does not pace itself, so it is thinned.
func sample(t testing.TB, problem *pb.ContingencyProblem, sampler pb.Sampler, draws, referenceThin int) (inference.Model, stattest.Draws) {
	t.Helper()
	model := prepare(t, &pb.SampleContingencyRequest{Problem: problem, Model: pb.Model_MODEL_CLASSIC, Sampling: &pb.Sampling{Sampler: sampler}})
	schedule := inference.Schedule{Warmup: 250, Draws: draws, Thin: 1}
	if sampler == pb.Sampler_SAMPLER_REFERENCE {
		schedule.Thin = referenceThin
	}
	return model, stattest.Collect(t, model, 1, schedule)
}
