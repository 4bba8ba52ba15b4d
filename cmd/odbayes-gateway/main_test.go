package main

import (
	"slices"
	"testing"

	"github.com/odbayes/odbayes/internal/contract/family"
	"github.com/odbayes/odbayes/internal/families"
)

func TestTheTwoListsOfFamiliesAgree(t *testing.T) {
	same := func(d family.Descriptor, f family.Family) bool { return d.Name == f.Name && d.Service == f.Service }
	if !slices.EqualFunc(descriptors, families.Services, same) {
		t.Error("the gateway's descriptors are not those of internal/families")
	}
}

func TestTheGatewayCanRelayEveryCall(t *testing.T) {
	for _, d := range descriptors {
		for k := range d.Service.Methods().Len() {
			method := d.Service.Methods().Get(k)
			samples := method.Output().Name() == "SampleResponse" && method.Input().Fields().ByName("sampling") != nil
			if !samples && method.IsStreamingClient() != method.IsStreamingServer() {
				t.Errorf("%s streams one way, and is not a Sample call", method.FullName())
			}
		}
	}
}
