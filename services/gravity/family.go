// Package gravity is the family that serves gravity models of observed flows.
package gravity

import (
	"github.com/odbayes/odbayes/internal/contract/family"
	"github.com/odbayes/odbayes/services/gravity/descriptor"
	"github.com/odbayes/odbayes/services/gravity/internal/service"
)

// Family is what a server needs to offer it.
var Family = family.Family{
	Descriptor: descriptor.Family,
	Serves:     "gravity models of observed flows",
	Port:       7073,
	Register:   service.Register,
}
