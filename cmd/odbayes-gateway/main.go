// Command odbayes-gateway routes calls to the families' servers, and merges their chains.
package main

import (
	"github.com/odbayes/odbayes/gateway"
	"github.com/odbayes/odbayes/internal/contract/family"
	"github.com/odbayes/odbayes/internal/server/serve"
	contingency "github.com/odbayes/odbayes/services/contingency/descriptor"
	daytoday "github.com/odbayes/odbayes/services/daytoday/descriptor"
	gravity "github.com/odbayes/odbayes/services/gravity/descriptor"
	privacy "github.com/odbayes/odbayes/services/privacy/descriptor"
	transit "github.com/odbayes/odbayes/services/transit/descriptor"
)

// descriptors is apart from the list in internal/families, so that the gateway links no model.
var descriptors = []family.Descriptor{
	contingency.Family,
	transit.Family,
	gravity.Family,
	daytoday.Family,
	privacy.Family,
}

func main() { serve.Main(gateway.Command(descriptors)) }
